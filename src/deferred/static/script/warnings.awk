# Advice about variables that a fill does not use, as src/deferred/static/warnings.ts gives it.

function warn_of_variables(    at, key, name) {
  for (at = 0; at < plan["/keys/#"]; at++) {
    key = plan["/keys/" at "/key"]
    if (!(key in given) && (name = slip_for(key)) != "")
      warn("ambiguous: " suggestion_for(key) " is not set, so its default is used, while " name " is set and unused",
           "If they are one, correct the spelling. If not, set " suggestion_for(key) " too.")
  }
  for (at = 0; at < plan["/inlined/#"]; at++) warn_if_in_vain("/inlined/" at, plan["/inlined/" at "/key"])
}

function warn_if_in_vain(entry, key,    at, name) {
  for (at = plan[entry "/variables/#"] - 1; at >= 0; at--)
    if (is_set(plan[entry "/variables/" at])) name = plan[entry "/variables/" at]
  if (name == "") return
  for (at = 0; at < plan[entry "/sums/#"]; at++) if (plan[entry "/sums/" at] == checksum(ENVIRON[name])) return
  warn("ambiguous: " name " is set in vain: \"" key "\" is not deferred, and the build gave it another value",
       "Unset it, or add \"" key "\" to deferred and build again.")
}

# A variable that is set and unused, and is spelled nearly like the key's.
function slip_for(key,    name) {
  for (name in ENVIRON) if (!(name in is_taken) && is_slip_of(suggestion_for(key), name) && is_set(name)) return name
  return ""
}

# One letter is missing, added, changed or swapped.
function is_slip_of(a, b,    before, after) {
  if (length(a) < 5 || length(b) < 5 || length(a) > length(b) + 1 || length(b) > length(a) + 1) return 0
  for (before = "_"; a != "" && substr(a, 1, 1) == substr(b, 1, 1); b = substr(b, 2)) {
    before = substr(a, 1, 1)
    a = substr(a, 2)
  }
  for (after = "_"; a != "" && b != "" && substr(a, length(a)) == substr(b, length(b)); b = substr(b, 1, length(b) - 1)) {
    after = substr(a, length(a))
    a = substr(a, 1, length(a) - 1)
  }
  if ((a b) ~ /[0-9]/ || before after == "__" && length(a) == 1 && length(b) == 1) return 0
  return length(a) < 2 && length(b) < 2 && a b != "" || length(a) == 2 && b == substr(a, 2) substr(a, 1, 1)
}
