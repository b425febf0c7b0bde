# Keeps secrets out of browser output. The plan has the tables of src/core/environment/secrets.ts and secret-forms.ts.

function refuse_secret(key, kind,    found, other) {
  found = verdict(kind, given[key])
  if (found == "secret") leak(key, secret_reason)
  else if (found == "" && (other = secret_within(given[key], variable_of[key])) != "")
    leak(key, "It holds the value of " other ". ")
}

function leak(key, reason) {
  is_broken[key] = 1
  fault("secret: " subject(key) " is a secret, and this output may reach a browser",
        reason "Read it on the server. If it is safe to publish, add \"" key "\" to secrets.allow, and build again.", key)
}

# The first rule that fits gives it. It sets `secret_reason`.
function verdict(kind, text,    at, rule) {
  for (at = 0; at < plan["/rules/secrets/verdicts/#"]; at++) {
    rule = "/rules/secrets/verdicts/" at
    if ((rule "/name") in plan && plan[rule "/name"] != kind || !has_form(text, rule "/value")) continue
    secret_reason = ((rule "/holds") in plan) ? "Its value holds " plan[rule "/holds"] ". " : ""
    return plan[rule "/verdict"]
  }
  return ""
}

function has_form(text, form,    at) {
  for (at = 0; at < plan[form "/matches/#"]; at++) if (text !~ plan[form "/matches/" at]) return 0
  return !((form "/unless") in plan) || text !~ plan[form "/unless"]
}

function verdict_on(variable,    at, name) {
  name = words_of(variable)
  for (at = 0; at < plan["/rules/secrets/names/#"]; at++)
    if (has_form(name, "/rules/secrets/names/" at "/name"))
      return verdict(plan["/rules/secrets/names/" at "/kind"], all_values[variable])
  return verdict("plain", all_values[variable])
}

# The words of a name in lower case, joined by "_".
function words_of(name) {
  while (match(name, /[a-z0-9][A-Z]|[A-Z][A-Z][a-z]/)) name = substr(name, 1, RSTART) "_" substr(name, RSTART + 1)
  gsub(/[-._]+/, "_", name)
  gsub(/^_|_$/, "", name)
  return tolower(name)
}

# The variable of a secret whose value or password stands in the text. Verdicts are slow, so they come last.
function secret_within(text, own,    at) {
  if (!has_gathered++) gather_candidates()
  for (at = 1; at <= candidate_count; at++) {
    if (owner[at] == own || !index(text, candidate[at])) continue
    if (candidate[at] == all_values[owner[at]] && words_of(owner[at]) ~ plan["/rules/secrets/pointer"]) continue
    if (verdict_on(owner[at]) == "secret" && !is_shared(candidate[at])) return owner[at]
  }
  return ""
}

function is_shared(text,    at) {
  for (at = 1; at <= candidate_count; at++) if (candidate[at] == text && verdict_on(owner[at]) == "public") return 1
  return 0
}

# Each value and each password within one, as it is written and as a client reads it.
function gather_candidates(    name, text, password) {
  for (name in ENVIRON) all_values[name] = ENVIRON[name] ""
  for (name in is_mounted) all_values[substr(variable_of[name], 1, length(variable_of[name]) - 5)] = given[name]
  for (name in all_values) {
    add_candidate(name, text = all_values[name])
    while (match(tolower(text), /:\/\/[^ \t\n\r\/?#:]*:[^ \t\n\r@"<>]+@|(^|[?&;, ])(password|pwd|accountkey|sharedaccesskey)=[^ \t\n\r&;]+/)) {
      password = substr(text, RSTART, RLENGTH)
      text = substr(text, RSTART + RLENGTH)
      if (sub(/^:\/\/[^:]*:/, "", password)) sub(/@$/, "", password)
      else sub(/^[^=]*=/, "", password)
      if (verdict("plain", all_values[name]) != "secret") break
      add_candidate(name, password)
      add_candidate(name, percent_decoded(password))
    }
  }
}

function add_candidate(name, text,    characters) {
  characters = text
  gsub(/[\200-\277]/, "", characters)
  if (length(characters) < plan["/rules/secrets/shortestSearchable"] + 0) return
  owner[++candidate_count] = name
  candidate[candidate_count] = text ""
}

function percent_decoded(text,    done) {
  while (match(text, /%[0-9a-fA-F][0-9a-fA-F]/)) {
    done = done substr(text, 1, RSTART - 1) sprintf("%c", from_hex(substr(text, RSTART + 1, 2)))
    text = substr(text, RSTART + 3)
  }
  return done text
}
