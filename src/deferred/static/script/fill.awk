# Works out the values of the plan, and drafts the files that change, as src/deferred/static/fill.ts does.
# A test holds the two equal. `plan` holds plan.json, by path.

BEGIN {
  VERSION = 2
  DIR = ENVIRON["_dir"]
  OUT = ENVIRON["_out"]
  PLAN = ENVIRON["_plan"]
  DRAFTS = ENVIRON["_drafts"]
  SCRIPT = "placeholders.js"
  USE_THE_COMMAND = "Use the command: placeholders fill " DIR
  # A template has this character on both sides of each value's id.
  RS = "\001"

  read_plan()
  read_variables()
  check_values()
  if (!failures) warn_of_variables()
  if (failures) exit 3

  if (!succeeds("mkdir -p " quoted(DRAFTS) " && chmod 700 " quoted(DRAFTS))) exit 1
  check_folder()
  if (failures) exit 3
  draft_site("")
  draft_site(record_of_drafts())
  list_drafts()
  if (!has_flag("--force")) refuse_losses()
  if (failures) exit 3
  report()
  exit
}

function has_flag(flag) {
  return index(ENVIRON["_flags"], flag) > 0
}

function read_plan(    is_json, at) {
  split("", plan)
  is_json = read_json(read_file(PLAN "/plan.json"), plan)
  if (is_json && plan["/version"] + 0 > VERSION)
    stop("unsupported: the plan in " DIR " has version " plan["/version"] ", and this script reads version " VERSION,
         "Use the fill.sh of the newer release that made the build.")
  if (is_too_deep) stop("limit: the defaults in this build nest deeper than this script can follow", USE_THE_COMMAND)
  if (!is_json || !is_plan_whole()) damaged("the plan in " PLAN " is damaged")
  if (plan["/version"] + 0 < VERSION) stop("unsupported: an older release has made the plan in " DIR, USE_THE_COMMAND)
  for (at = 0; at < plan["/keys/#"]; at++) key_entry[plan["/keys/" at "/key"]] = "/keys/" at
  for (at = 0; at < plan["/files/#"]; at++) file_entry[plan["/files/" at "/path"]] = "/files/" at
}

# It runs twice. The second time it adds the record, and drafts anew what holds a digest.
function draft_site(record,    at, path) {
  for (at = 0; at < plan["/files/#"]; at++) {
    path = plan["/files/" at "/path"]
    if (record == "" || path == SCRIPT || (path in has_digests)) draft_template(path, "/files/" at, path == SCRIPT ? record : "")
  }
  for (at = 1; at <= copy_count; at++)
    if (record == "" || (copies[at] in has_digests)) draft_template(copies[at], file_entry[original_of[copies[at]]], "")
  for (at = 1; at <= list_count; at++) draft_list(lists[at])
}

# Each piece goes straight to the file. To join them first would take quadratic time.
function draft_template(path, entry, ending,    template, draft, piece, is_id, size) {
  template = PLAN "/" plan[entry "/template"]
  draft = draft_for(path)
  while ((getline piece < template) > 0) {
    if (is_id) piece = (piece in text_of) ? text_of[piece] : digest_for(path, "/values/" piece "/0")
    else if (template in has_crlf) gsub(/\r/, "", piece)
    printf "%s", piece > draft
    size += length(piece)
    is_id = !is_id
  }
  close(template)
  write(draft, ending)
  draft_size[path] = size + length(ending)
}

function digest_for(path, entry) {
  has_digests[path] = 1
  return base64(digest(plan[entry "/algorithm"], draft_of[plan[entry "/of"]]))
}

function draft_list(path,    file, text) {
  file = ((path in file_entry) || (path in original_of)) ? draft_of[path] : DIR "/" path
  text = read_file(file)
  if (length(text) != size_of(file)) stop("unsupported: this awk cannot read every byte of " path, USE_THE_COMMAND)
  text = (path ~ /[.]json$/) ? with_angular_hashes(text) : with_revisions(text)
  write(draft_for(path), text)
  draft_size[path] = length(text)
  has_digests[path] = 1
}

# Drafts are numbered in the order of writing, so that of placeholders.js is the first.
function draft_for(path) {
  if (!(path in draft_of)) {
    drafted[++draft_count] = path
    draft_of[path] = DRAFTS "/" draft_count
  }
  return draft_of[path]
}

function write(file, text) {
  printf "%s", text > file
  close(file)
}

# Tells fill.sh the path of each draft. Not every awk notices a full disk, so the bytes are counted.
function list_drafts(    at, line, size) {
  for (at = 1; at <= draft_count; at++) {
    line = at " " (at == 1 && plan["/files/0/isPrivate"] ? "private " : "shared ") drafted[at] "\n"
    printf "%s", line > (DRAFTS "/list")
    size += length(line) + draft_size[drafted[at]]
  }
  close(DRAFTS "/list")
  if (first_word("cd " quoted(DRAFTS) " && cat list [0-9]* | wc -c") + 0 != size) exit 1
}

# fill.sh sends all before this line to the standard error. No value is printed, as a deployment's output ends up in logs.
function report(    at, key, width, origin) {
  print "-- report --"
  for (key in key_entry) if (length(suggestion_for(key)) > width) width = length(suggestion_for(key))
  for (at = 0; at < plan["/keys/#"]; at++) {
    key = plan["/keys/" at "/key"]
    if (!(key in given)) origin = "its default"
    else if (key in is_mounted) origin = "the file in " variable_of[key]
    else origin = "process env" (variable_of[key] == suggestion_for(key) ? "" : " (" variable_of[key] ")")
    printf "%-" width "s  from %s\n", suggestion_for(key), origin
  }
  print (has_flag("--dry-run") ? "Would fill " : "Filled ") draft_count " file" (draft_count == 1 ? "" : "s")
}

# With a key, it adds what the key is for.
function fault(message, cure, key,    about) {
  failures++
  about = (key in key_entry) ? plan[key_entry[key] "/about"] : checked_about
  if (about != "") cure = cure (cure == "" ? "" : "\n  ") ((key in key_entry) ? suggestion_for(key) ": " : "") about
  if (!told[message]++) print message (cure == "" ? "" : "\n  " cure)
  return ""
}

function warn(message, cure) {
  if (has_flag("--strict")) fault(message, cure)
  else print "warning: " message "\n  " cure
}

function stop(message, cure) {
  fault(message, cure)
  exit 3
}

function damaged(what) {
  stop("invalid-source: " what, "Copy the whole build again, as it was built.")
}
