# Reads each key from its variables, as src/deferred/variables.ts does. The rules stand in the plan.

# It leaves the text of each key that is set in `given`, and marks those that are at fault in `is_broken`.
function read_variables(    at, names, key) {
  for (at = split_at(",", ENVIRON["PLACEHOLDERS_VERBATIM"], names); at > 0; at--) is_verbatim[trim(names[at])] = 1
  take_variables("/keys")
  take_variables("/inlined")
  for (at = 0; at < plan["/keys/#"]; at++) read_key(plan["/keys/" at "/key"], "/keys/" at)
  for (at = 0; at < plan["/keys/#"]; at++) {
    key = plan["/keys/" at "/key"]
    if ((key in given) && !(key in is_broken) && ("/keys/" at "/kind") in plan) refuse_secret(key, plan["/keys/" at "/kind"])
  }
}

function take_variables(keys,    at, each) {
  for (at = 0; at < plan[keys "/#"]; at++)
    for (each = 0; each < plan[keys "/" at "/variables/#"]; each++) is_taken[plan[keys "/" at "/variables/" each]] = 1
}

function read_key(key, entry,    at, name, variable, file, before) {
  before = failures
  for (at = plan[entry "/variables/#"] - 1; at >= 0; at--) {
    name = plan[entry "/variables/" at]
    if (is_set(name)) variable = name
    else if (name in ENVIRON) why_unset[key] = reason_unset(unset_variable[key] = name)
    if (!((name "_FILE") in is_taken) && is_set(name "_FILE")) file = name "_FILE"
  }
  if (variable != "" && file != "") fault("ambiguous: both " variable " and " file " are set", "Unset one of them.", key)
  else if (file != "") read_mounted(key, file)
  else if (variable != "") read_variable(key, variable)
  refuse_list(key, entry)
  if (failures > before) is_broken[key] = 1
}

function read_variable(key, variable,    start) {
  variable_of[key] = variable
  given[key] = ENVIRON[variable] ""
  if (refuse_mistake(key, variable, "/rules/inVariable") || refuse_mistake(key, variable, "/rules/standIns")) return
  start = index(given[key], plan["/options/syntax/prefix"])
  if (start && index(substr(given[key], start + length(plan["/options/syntax/prefix"])), plan["/options/syntax/suffix"]))
    fault("unsupported: " subject(key) " may hold a placeholder", USE_THE_COMMAND, key)
}

# The path stays out of the message: it may be the secret itself, set under the wrong name.
function read_mounted(key, variable,    file, text) {
  file = (ENVIRON[variable] ~ /^\// ? "" : "./") ENVIRON[variable]
  if (!succeeds("test -f \"$" variable "\" && test -r \"$" variable "\""))
    return fault("source-not-found: cannot read the file that " variable " names",
                 "Give it the path of a text file that this user may read.", key)
  text = read_file(file)
  if (!succeeds("test $(tr -d '\\000' <\"$" variable "\" | wc -c) = " length(text) " -a $(wc -c <\"$" variable "\") = " length(text)))
    return fault("unsupported: the file that " variable " names is not UTF-8 text", USE_THE_COMMAND, key)
  if (substr(text, 1, 3) == "\357\273\277") text = substr(text, 4)
  sub(/\r?\n$/, "", text)
  variable_of[key] = variable
  given[key] = text ""
  is_mounted[key] = 1
  refuse_mistake(key, substr(variable, 1, length(variable) - 5), "/rules/standIns")
}

function refuse_mistake(key, variable, mistakes,    at) {
  if (variable in is_verbatim) return 0
  for (at = 0; at < plan[mistakes "/#"]; at++) {
    if (given[key] !~ plan[mistakes "/" at "/pattern"]) continue
    fault("ambiguous: " subject(key) " " plan[mistakes "/" at "/problem"],
          plan[mistakes "/" at "/cure"] " If it is meant as it is, add " variable " to PLACEHOLDERS_VERBATIM.", key)
    return 1
  }
  return 0
}

# Only the command can put a list together from its items.
function refuse_list(key, entry,    at, name) {
  if (is_set(name = suggestion_for(key) "_0"))
    return fault("unsupported: " name " sets one item of \"" key "\"", USE_THE_COMMAND)
  for (at = 0; at < plan[entry "/list/variables/#"]; at++)
    if (is_set(name = plan[entry "/list/variables/" at]))
      return fault("unsupported: " name " changes the list \"" plan[entry "/list/key"] "\"", USE_THE_COMMAND)
}

function is_set(name) {
  return (name in ENVIRON) && reason_unset(name) == ""
}

# Why a variable counts as not set, if it does.
function reason_unset(name,    stem) {
  if (name in is_verbatim) return ""
  if (ENVIRON[name] == "") return "is empty"
  stem = substr(name, 1, length(name) - length(plan["/rules/serviceLink/ending"]))
  if (stem plan["/rules/serviceLink/ending"] != name || !((stem plan["/rules/serviceLink/siblingEnding"]) in ENVIRON)) return ""
  return (ENVIRON[name] ~ plan["/rules/serviceLink/pattern"]) ? "is a service link of Kubernetes" : ""
}

function suggestion_for(key) {
  return ((key in key_entry) && (key_entry[key] "/suggestion") in plan) ? plan[key_entry[key] "/suggestion"] : key
}
