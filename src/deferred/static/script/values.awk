# Works out the text of each value, as src/deferred/static/value-texts.ts does.

function check_values(    at, gap, entry, id) {
  for (at = 0; at < plan["/files/#"]; at++) {
    entry = "/files/" at
    current_file = plan[entry "/path"]
    for (gap = 0; gap < plan[entry "/values/#"]; gap++) {
      id = plan[entry "/values/" gap]
      # A digest is known only once its file is drafted.
      if (!(id in text_of) && !(("/values/" id "/0/of") in plan)) text_of[id] = join("/values/" id)
    }
  }
  if (!failures) for (at = 0; at < plan["/guards/#"]; at++) guard("/guards/" at)
  for (at = 0; at < plan["/checks/#"]; at++) check("/checks/" at)
  checked_about = ""
}

# A part that is a secret by itself has been judged under its own key.
function guard(entry,    at, each, piece, text) {
  for (at = 0; at < plan[entry "/parts/#"]; at++) {
    each = entry "/parts/" at
    if (!(each in plan) && !((each "/default/#") in plan) && !(plan[each "/key"] in given)) continue
    if (verdict("plain", piece = part(each)) == "secret") return
    text = text piece
  }
  if (verdict(plan[entry "/kind"], text) == "secret") leak(plan[entry "/key"], secret_reason)
}

function check(entry,    key, type, before, text, at, is_choice) {
  key = plan[entry "/key"]
  type = plan[entry "/type"]
  checked_about = ""
  if (plan[entry "/needsConfig"] && !has_flag("--skip-schemas"))
    fault("unsupported: the schema of \"" key "\" is code, which this script cannot run",
          USE_THE_COMMAND ", where the config file is. To go on without it, use --skip-schemas.")
  # Whether a key is set can be checked even where its schema cannot.
  if (plan[entry "/needsConfig"] && type != "") type = (type ~ /[?]$/) ? "string?" : "string"

  checked_about = plan[entry "/about"]
  if ((key in key_entry) && !(key in given) && !(key in is_broken) && !((entry "/parts/0/default/#") in plan)) {
    if (plan[entry "/isRequired"] || type ~ /[^?]$/) missing(key, "missing-required: the required key \"" key "\" has no value")
    return
  }
  before = failures
  text = join(entry "/parts")
  if (failures > before) return
  if (text == "" && plan[entry "/isRequired"])
    return fault("missing-required: the required key \"" key "\" is empty", "Give " suggestion_for(first_key(entry "/parts")) " a value.", key)
  for (at = 0; at < plan[entry "/oneOf/#"]; at++) if (plan[entry "/oneOf/" at] == text) is_choice = 1
  if (at > 0 && !is_choice && !(text == "" && type ~ /[?]$/))
    fault("invalid-value: " subject(key, entry "/parts") " is none of its choices", "", key)
  else if (type != "") converted(text, type, key, entry "/parts")
}

function join(parts,    at, text) {
  for (at = 0; at < plan[parts "/#"]; at++) text = text part(parts "/" at)
  return text ""
}

function part(entry,    text) {
  if (entry in plan) return plan[entry]
  if ((entry "/prefix") in plan) {
    text = join(entry "/parts")
    return (text ~ plan[entry "/when"] ? plan[entry "/prefix"] : "") text
  }
  return ((entry "/key") in plan) ? key_part(entry, plan[entry "/key"]) : typed_part(entry, first_key(entry "/parts"))
}

function key_part(entry, key,    text) {
  # Its fault has been told, but text with a gap in it must be judged no further.
  if (key in is_broken) {
    failures++
    return ""
  }
  if ((entry "/replacesEmpty") in plan && !plan[entry "/replacesEmpty"] && !(key in given) && why_unset[key] == "is empty")
    return ""
  text = (key in given) ? given[key] : ""
  if ((entry "/default/#") in plan && (!(key in given) || text == "" && plan[entry "/replacesEmpty"]))
    return join(entry "/default")
  if (!(key in given)) return missing(key, "unresolved: no value for \"" key "\"")
  if (text == "" && plan[entry "/replacesEmpty"])
    return fault("unresolved: \"" key "\" is empty, and a ${" key ":?} needs it", "Give " variable_of[key] " a value.", key)
  return ((entry "/place") in plan) ? escape(text, plan[entry "/place"], key) : text
}

# A key that a file needs is named once, though a check requires it too.
function missing(key, message,    cure, slip) {
  is_broken[key] = 1
  cure = ((key_entry[key] "/suggestion") in plan) ? "Set " suggestion_for(key) "." : USE_THE_COMMAND
  if (why_unset[key] != "") cure = unset_variable[key] " " why_unset[key] ", and so counts as not set. " cure
  else if ((slip = slip_for(key)) != "") cure = cure " Is " slip " meant as that?"
  return fault(message, cure, key)
}

function typed_part(entry, key,    before, text) {
  if (plan[entry "/needsConfig"])
    return fault("unsupported: \"" key "\" needs the converter \"" plan[entry "/type"] "\"", USE_THE_COMMAND)
  before = failures
  text = join(entry "/parts")
  if (failures == before) text = converted(text, plan[entry "/type"], key, entry "/parts")
  return (failures > before || text == "") ? "" : escape(text, plan[entry "/place"], key)
}

function converted(text, type, key, parts,    json) {
  json = convert(text, type)
  sub(/[?]$/, "", type)
  if (undecided != "")
    return fault("unsupported: " subject(key, parts) " " undecided ", which this script cannot judge", USE_THE_COMMAND, key)
  if (expected != "") return fault("invalid-value: " subject(key, parts) " is not a valid " type ": expected " expected, "", key)
  return json
}

function first_key(parts,    at) {
  for (at = 0; at < plan[parts "/#"]; at++) if ((parts "/" at "/key") in plan) return plan[parts "/" at "/key"]
}

# Names the key, and the variables that went into its `parts`.
function subject(key, parts,    at, each, variables) {
  for (at = 0; at < plan[parts "/#"]; at++)
    if ((parts "/" at "/key") in plan && (each = plan[parts "/" at "/key"]) in variable_of)
      variables = variables (variables == "" ? "" : ", ") variable_of[each]
  if (variables == "" && (key in variable_of)) variables = variable_of[key]
  if (variables != "") return "the value of \"" key "\" (" variables ")"
  return "the " ((key in key_entry) ? "default" : "value") " of \"" key "\""
}
