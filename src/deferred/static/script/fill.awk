# Works out the values of the plan, and drafts the files that change. It is the twin of
# src/deferred/static/values.ts and fill.ts, and a test holds them equal. `plan` holds plan.json, by path.

BEGIN {
  VERSION = 1
  DIR = ENVIRON["_dir"]
  PLAN = ENVIRON["_plan"]
  DRAFTS = ENVIRON["_drafts"]
  USE_THE_COMMAND = "Use the command: placeholders fill " DIR
  # A template has this character wherever a value goes.
  RS = "\001"

  read_plan()
  check_files()
  check_values()
  if (failures) exit 3

  if (!succeeds("mkdir -p " quoted(ENVIRON["_out"]) " && mkdir -m 700 " quoted(DRAFTS))) exit 1
  for (file = 0; file < plan["/files/#"]; file++) draft_file("/files/" file)
  for (copy in original_of) draft_copy(copy)
  for (at = 0; at < plan["/serviceWorkers/#"]; at++) draft_worker(plan["/serviceWorkers/" at])
  count = split(ENVIRON["_workers"], workers, "\n")
  for (at = 1; at <= count; at++) draft_worker(substr(workers[at], 3))
  write(DRAFTS "/list", list)
  report()
  exit
}

function read_plan(    is_json, at) {
  split("", plan)
  is_json = read_json(read_file(PLAN "/plan.json"), plan)
  if (is_json && plan["/version"] + 0 > VERSION)
    stop("unsupported: the plan in " DIR " has version " plan["/version"] ", and this script reads up to version " VERSION,
         "Use the fill.sh of the newer release that made the build.")
  if (!is_json || !is_plan_whole()) damaged("the plan in " PLAN " is damaged")
  for (at = 0; at < plan["/keys/#"]; at++) key_entry[plan["/keys/" at "/key"]] = "/keys/" at
}

function check_values(    at, gap, entry) {
  for (at = 0; at < plan["/files/#"]; at++) {
    entry = "/files/" at
    current_file = plan[entry "/path"]
    for (gap = 0; gap < plan[entry "/values/#"]; gap++) value(plan[entry "/values/" gap])
  }
  if (!failures) for (at = 0; at < plan["/guards/#"]; at++) guard("/guards/" at)
  for (at = 0; at < plan["/checks/#"]; at++) check("/checks/" at)
}

# A part that is a secret by itself has been judged under its own key.
function guard(entry,    at, each, piece, text) {
  for (at = 0; at < plan[entry "/parts/#"]; at++) {
    each = entry "/parts/" at
    if (!(each in plan) && !((each "/default/#") in plan) && variable_of(plan[each "/key"]) == "") continue
    if (has_secret_form(piece = part(each))) return
    text = text piece
  }
  if (has_secret_form(text)) leak(plan[entry "/key"], "the value of \"" plan[entry "/key"] "\"")
}

function leak(key, what) {
  return fault("secret: " what " is a secret, and this output may reach a browser",
               "Read it on the server. If it is safe to publish, add \"" key "\" to secrets.allow, and build again.")
}

function check(entry,    key, type) {
  key = required_key = plan[entry "/key"]
  type = plan[entry "/type"]
  if (plan[entry "/needsConfig"])
    complain("warning: unsupported: the schema of \"" key "\" was not run", USE_THE_COMMAND)
  else if (type !~ /[?]$/ || !(key in key_entry) || variable_of(key) != "" || (entry "/parts/0/default/#") in plan)
    converted(entry "/parts", type == "" ? "string" : type, key)
}

function value(id) {
  if (!(id in known)) known[id] = join("/values/" id)
  return known[id]
}

function join(parts,    at, text) {
  for (at = 0; at < plan[parts "/#"]; at++) text = text part(parts "/" at)
  return text ""
}

function part(entry) {
  if (entry in plan) return plan[entry]
  if ((entry "/key") in plan) return key_part(entry, plan[entry "/key"])
  if ((entry "/type") in plan) return typed_part(entry, first_key(entry "/parts"))
  # A digest is known only once its file is drafted.
  if (!(plan[entry "/of"] in draft_of)) return ""
  return base64(digest(plan[entry "/algorithm"], draft_of[plan[entry "/of"]]))
}

function key_part(entry, key,    variable, text, suggestion, other) {
  variable = variable_of(key)
  text = variable == "" ? "" : ENVIRON[variable] ""
  suggestion = plan[key_entry[key] "/suggestion"]
  if (suggestion != "" && (suggestion "_0") in ENVIRON)
    return fault("unsupported: " suggestion "_0 sets one item of \"" key "\"", USE_THE_COMMAND)
  if ((other = first_set(key_entry[key] "/list/variables")) != "")
    return fault("unsupported: " other " changes the list \"" plan[key_entry[key] "/list/key"] "\"", USE_THE_COMMAND)
  if ((entry "/default/#") in plan && (variable == "" || text == "" && plan[entry "/replacesEmpty"]))
    return join(entry "/default")
  if (variable == "") return missing(key, suggestion == "" ? USE_THE_COMMAND : "Set " suggestion ".")
  if (text == "" && plan[entry "/replacesEmpty"])
    return fault("unresolved: \"" key "\" is empty, and a ${" key ":?} needs it", "Give it a value.")
  if (index(text, plan["/options/syntax/prefix"]))
    return fault("unsupported: " subject(key) " may hold a placeholder", USE_THE_COMMAND)
  if (plan[key_entry[key] "/isGuarded"] && has_secret_form(text)) return leak(key, subject(key))
  return (entry "/place") in plan ? escape(text, plan[entry "/place"], key) : text
}

# A key that a file needs is named once, though a check requires it too.
function missing(key, cure) {
  if (key == required_key && !(key in is_unresolved))
    return fault("missing-required: the required key \"" key "\" has no value", cure)
  is_unresolved[key] = 1
  return fault("unresolved: no value for \"" key "\"", cure)
}

function typed_part(entry, key,    json) {
  if (plan[entry "/needsConfig"])
    return fault("unsupported: \"" key "\" needs the converter \"" plan[entry "/type"] "\"", USE_THE_COMMAND)
  json = converted(entry "/parts", plan[entry "/type"], key)
  return json == "" ? "" : escape(json, plan[entry "/place"], key)
}

function converted(parts, type, key,    before, text, json) {
  before = failures
  text = join(parts)
  if (failures > before) return ""
  json = convert(text, type)
  sub(/[?]$/, "", type)
  if (undecided != "") return fault("unsupported: " subject(key) " " undecided ", which this script cannot judge", USE_THE_COMMAND)
  if (expected != "") return fault("invalid-value: " subject(key) " is not a valid " type ": expected " expected, "")
  return json
}

function first_key(parts,    at) {
  for (at = 0; at < plan[parts "/#"]; at++) if ((parts "/" at "/key") in plan) return plan[parts "/" at "/key"]
}

function variable_of(key) {
  return key in key_entry ? first_set(key_entry[key] "/variables") : ""
}

function first_set(names,    at) {
  for (at = 0; at < plan[names "/#"]; at++) if (plan[names "/" at] in ENVIRON) return plan[names "/" at]
  return ""
}

function subject(key) {
  if (variable_of(key) != "") return "the value of \"" key "\" (" variable_of(key) ")"
  return "the " (key in key_entry ? "default" : "value") " of \"" key "\""
}

function escape(text, id, key,    escaped) {
  refused = refusal(text, "/places/" id)
  escaped = escape_characters(text, "/places/" id)
  if (refused == "") return escaped
  return fault("unsafe-value: cannot write " subject(key) " into " current_file ": " refused, "Mend the value.")
}

# It sets `refused` at a character that cannot be written. awk copies a string at each step, so a long one is halved.
function escape_characters(text, place,    size, at, character, escaped) {
  size = length(text)
  if (size > 200) {
    for (at = int(size / 2); at < size / 2 + 4 && substr(text, at + 1, 1) ~ /[\200-\277]/; at++) continue
    escaped = escape_characters(substr(text, 1, at), place)
    return escaped escape_characters(substr(text, at + 1), place)
  }
  for (at = 1; at <= size && refused == ""; at += length(character)) {
    character = character_at(text, at)
    if (code_point < 0) refused = "it is not UTF-8"
    else if (index(plan[place "/refused"], character)) refused = cannot_hold(character)
    else if ((place "/escapes/" character) in plan) escaped = escaped plan[place "/escapes/" character]
    else if (code_point < 128 || plan[place "/beyondAscii"] == "keep") escaped = escaped character
    else if (plan[place "/beyondAscii"] != "refuse") escaped = escaped spell(code_point, plan[place "/beyondAscii"])
    else refused = cannot_hold(character)
  }
  return escaped ""
}

function refusal(text, place,    at, rule) {
  for (at = 0; at < plan[place "/rules/#"]; at++) {
    rule = place "/rules/" at
    if ((rule "/replacement") in plan) while (gsub(plan[rule "/pattern"], plan[rule "/replacement"], text)) continue
    else if (text ~ plan[rule "/pattern"]) return plan[rule "/reason"]
  }
  return ""
}

function cannot_hold(character) {
  character = code_point > 32 && code_point < 127 ? "\"" character "\"" : sprintf("U+%04X", code_point)
  return "it holds " character ", which cannot be written there"
}

# Gives the bytes of one character. It sets `code_point`, to -1 if they are not UTF-8.
function character_at(text, at,    size, byte, next_byte) {
  code_point = BYTE[substr(text, at, 1)]
  if (code_point < 128) return substr(text, at, 1)
  size = code_point >= 240 ? 4 : code_point >= 224 ? 3 : 2
  code_point = code_point < 194 || code_point > 244 ? -1 : code_point % (size == 4 ? 8 : size == 3 ? 16 : 32)
  for (byte = 1; byte < size && code_point >= 0; byte++) {
    next_byte = BYTE[substr(text, at + byte, 1)]
    code_point = next_byte >= 128 && next_byte < 192 ? code_point * 64 + next_byte - 128 : -1
  }
  if (code_point < (size == 4 ? 65536 : size == 3 ? 2048 : 128) || code_point > 1114111) code_point = -1
  if (code_point >= 55296 && code_point < 57344) code_point = -1
  return substr(text, at, size)
}

function spell(code, format) {
  if (code < 65536 || !index(format, "%04x")) return sprintf(format, code)
  return sprintf(format format, 55296 + int((code - 65536) / 1024), 56320 + code % 1024)
}

function draft_file(entry,    template, gap, piece, text, id) {
  template = PLAN "/" plan[entry "/template"]
  for (gap = 0; gap <= plan[entry "/values/#"]; gap++) {
    if ((getline piece < template) <= 0) piece = ""
    if (template in has_crlf) gsub(/\r/, "", piece)
    text = text piece
    if (gap == plan[entry "/values/#"]) break
    id = plan[entry "/values/" gap]
    if (("/values/" id "/0/of") in plan) delete known[id]
    text = text value(id)
  }
  close(template)
  draft(plan[entry "/path"], filled[plan[entry "/path"]] = text)
}

function draft_copy(path) {
  is_planned[path] = 1
  draft(path, filled[original_of[path]])
}

function draft_worker(path,    file, script, revised) {
  if (path in is_revised) return
  is_revised[path] = 1
  file = path in draft_of ? draft_of[path] : DIR "/" path
  script = read_file(file)
  revised = with_revisions(script)
  if (!is_listed) return
  if (length(script) != size_of(file)) stop("unsupported: this awk cannot read every byte of " path, USE_THE_COMMAND)
  draft(path, revised)
}

function draft(path, text) {
  if (!(path in draft_of)) {
    draft_of[path] = DRAFTS "/" (++drafted)
    list = list drafted " " path "\n"
  }
  write(draft_of[path], text)
}

# Not every awk notices a full disk.
function write(file, text) {
  printf "%s", text > file
  close(file)
  if (size_of(file) != length(text)) exit 1
}

function read_file(file,    status, piece, count, text) {
  while ((status = (getline piece < file)) > 0) text = text (count++ ? RS : "") piece
  close(file)
  is_unreadable = status < 0
  return text ""
}

function size_of(file) {
  return first_word("wc -c <" quoted(file)) + 0
}

function digest(algorithm, file) {
  return first_word(algorithm "sum <" quoted(file))
}

function base64(hex,    at, bits, text) {
  for (at = 1; at <= length(hex); at += 3) {
    bits = from_hex(substr(substr(hex, at, 3) "00", 1, 3))
    text = text base64_digit(int(bits / 64)) (at < length(hex) ? base64_digit(bits % 64) : "")
  }
  while (length(text) % 4) text = text "="
  return text
}

function base64_digit(number) {
  return substr("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", number + 1, 1)
}

# Commands hold quoted paths, and never a value.
function first_word(command,    output, words) {
  if ((command | getline output) <= 0) exit 1
  close(command)
  split(output, words, " ")
  return words[1] ""
}

function succeeds(command) {
  return system(command) == 0
}

function quoted(path) {
  gsub(/'/, "'\"'\"'", path)
  return "'" path "'"
}

# No value is printed: the output of a deployment ends up in logs.
function report(    at, key, width) {
  for (key in key_entry) if (length(key) > width) width = length(key)
  for (at = 0; at < plan["/keys/#"]; at++) {
    key = plan["/keys/" at "/key"]
    printf "%-" width "s  from %s\n", key, variable_of(key) == "" ? "its default" : variable_of(key)
  }
  print "Filled " drafted " file" (drafted == 1 ? "" : "s")
}

function fault(message, cure) {
  failures++
  complain(message, cure)
  return ""
}

function complain(message, cure) {
  if (!told[message]++) print message (cure == "" ? "" : "\n  " cure) > "/dev/stderr"
}

function stop(message, cure) {
  complain(message, cure)
  exit 3
}

function damaged(what) {
  stop("invalid-source: " what, "Copy the whole build again, as it was built.")
}
