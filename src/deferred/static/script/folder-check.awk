# Looks at what was done to the folder after the build, as src/deferred/static/folder-check.ts does.

# The checksums vouch for the plan's shape and for every template.
function is_plan_whole(    lines, count, at, file) {
  if (succeeds("(cd " quoted(PLAN) " && grep -q ' plan.json$' checksums && sha256sum -c checksums) >/dev/null 2>&1"))
    return 1
  count = split(without_cr(read_file(PLAN "/checksums")), lines, "\n")
  for (at = 1; at < count; at++) {
    file = PLAN "/" substr(lines[at], 67)
    if (!succeeds("test -r " quoted(file)) || !is_as_built(file, substr(lines[at], 1, 64))) return 0
  }
  return file == PLAN "/plan.json"
}

# Git may have turned the line ends into CRLF. Such a file is noted in `has_crlf`.
function is_as_built(file, sum) {
  if (digest("sha256", file) == sum) return 1
  has_crlf[file] = 1
  return first_word("tr -d '\\r' <" quoted(file) " | sha256sum") == sum
}

function without_cr(text) {
  gsub(/\r/, "", text)
  return text
}

# It leaves the copies of planned files in `copies`, the precache lists in `lists`, and the edited files in `edited`.
function check_folder(    files, count, at, path, searched, sums, by_sum, by_name, sign, signs, others, has_sign) {
  read_records(DIR)
  count = files_to_search(files)
  for (at = 1; at <= count; at++) searched[files[at]] = 1
  for (path in file_entry) searched[path] = 1
  digest_all("sha256", DIR, searched, sums)

  signs = "phdeferred"
  for (at = 0; at < plan["/files/#"]; at++) {
    path = plan["/files/" at "/path"]
    if (!(path in sums)) damaged(DIR "/" path " is missing, or cannot be read")
    if (!is_untouched("/files/" at, path, sums[path])) edited[path] = sums[path]
    is_filled[path] = 1
    by_name[checksum(path)] = path
    if (path != SCRIPT) by_sum[plan["/files/" at "/built"]] = path
    # Any other file may have the bytes of a filled one by chance.
    if (is_page(path)) by_sum[sums[path]] = path
    if ((sign = plan["/files/" at "/sign"]) != "" && !index(signs, sign)) signs = signs "\n" sign
  }

  for (at = 1; at <= count; at++)
    if (!((path = files[at]) in file_entry) && (path in sums) && !is_copy(path, sums[path], by_sum, by_name)) others[path] = 1
  search_all(signs, DIR, others, has_sign)
  for (at = 1; at <= count; at++)
    if (files[at] in has_sign)
      fault("unsupported: " DIR "/" files[at] " needs deferred values, and is neither a file of the build nor an exact copy of one",
            "Copy it again without a change, or make it within the build.")
  find_lists(files, count)
}

function is_untouched(entry, path, sum) {
  if (sum == plan[entry "/built"] || was_written(DIR, path, sum)) return 1
  return is_as_built(DIR "/" path, plan[entry "/built"]) || is_as_built(DIR "/" path, plan[entry "/builtWithLf"])
}

function is_copy(path, sum, by_sum, by_name,    recorded) {
  # The checksum of each name in a large site takes time, so it is worked out only where a record has a copy.
  if (has_recorded_copies && has_record(DIR, path)) recorded = by_name[recorded_original[DIR, checksum(path)]]
  if (recorded == "" && !(sum in by_sum)) return 0
  if (recorded != "" && was_written(DIR, path, sum)) original_of[path] = recorded
  else if (sum in by_sum) original_of[path] = by_sum[sum]
  else {
    original_of[path] = recorded
    edited[path] = sum
  }
  copies[++copy_count] = path
  return is_filled[path] = 1
}

function is_page(path) {
  return tolower(path) ~ /[.]html?$/
}

# Gives the number of `files`, in the order of their bytes. It leaves out installed packages and the builds of other apps.
function files_to_search(files,    at, test, found, total, count) {
  for (at = 0; at < plan["/rules/mediaEndings/#"]; at++) test = test " ! -name '*." plan["/rules/mediaEndings/" at] "'"
  total = list_files("-name _placeholders -o -name node_modules -o -name .git", test, found)
  for (at = 1; at <= total; at++) if (!is_in_other_build(found[at])) files[++count] = found[at]
  return count
}

function list_files(pruned, test, files,    count, at) {
  pruned = "'(' " pruned " -o -name '.placeholders-drafts-*' ')' -prune"
  count = split(output_of("cd " quoted(DIR) " && find -L . " pruned " -o -type f" test " -print 2>/dev/null | sort"), files, "\n") - 1
  for (at = 1; at <= count; at++) files[at] = substr(files[at], 3)
  return count
}

function is_in_other_build(path,    file, first) {
  while (sub(/\/[^\/]*$/, "", path)) {
    if (!(path in has_plan)) {
      file = DIR "/" path "/_placeholders/plan.json"
      has_plan[path] = (getline first < file) >= 0
      close(file)
    }
    if (has_plan[path]) return 1
  }
  return 0
}

# Stops a fill that would undo an edit, or replace a file that no fill has written.
function refuse_losses(    at, path) {
  for (at = 1; at <= draft_count; at++)
    if (((path = drafted[at]) in edited) && digest("sha256", draft_of[path]) != edited[path]) was_edited(DIR "/" path)
  if (OUT != DIR && succeeds("test -d " quoted(OUT))) check_out()
}

function check_out(    was_filled, files, count, at, path, targets, found, wanted, built) {
  was_filled = index(read_file(OUT "/" SCRIPT), "function define(name, values) {")
  read_records(OUT)
  count = list_files("-path ./_placeholders", "", files)
  for (at = 1; at <= count; at++) {
    path = files[at]
    if (!was_filled) targets[path] = targets[path ".gz"] = targets[path ".br"] = targets[path ".zst"] = 1
    else if (has_record(OUT, path)) targets[path] = 1
  }
  digest_all("sha256", OUT, targets, found)
  digest_all("sha256", DIR, found, built)
  for (path in found) {
    if (was_filled && was_written(OUT, path, found[path])) continue
    wanted = (path in draft_of) ? digest("sha256", draft_of[path]) : built[path]
    if (found[path] == wanted) continue
    if (was_filled) was_edited(OUT "/" path)
    else stop("invalid-option: " OUT "/" path " would be replaced, and no fill has made " OUT,
              "Name a new folder. To write over its files, use --force.")
  }
}

function was_edited(file) {
  fault("unsupported: " file " was changed after the build or the last fill, and filling would undo that",
        "Make the change within the build. To discard it, use --force.")
}
