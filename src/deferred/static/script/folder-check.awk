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

# It leaves each copy of a filled page, such as a 404.html, in `original_of`.
function check_files(    at, entry, path, signs, has_pages) {
  signs = "phdeferred"
  for (at = 0; at < plan["/files/#"]; at++) {
    entry = "/files/" at
    path = plan[entry "/path"]
    check_untouched(entry, DIR "/" path)
    is_planned[path] = 1
    if (path !~ /[.]html?$/) continue
    has_pages = 1
    page_with_sum[plan[entry "/built"]] = path
    if (plan[entry "/sign"] != "" && !index(signs, plan[entry "/sign"])) signs = signs "\n" plan[entry "/sign"]
  }
  if (has_pages) find_copies(signs)
}

# A file is filled from its template, which would silently undo what a later step has done to it.
function check_untouched(entry, file,    text) {
  text = read_file(file)
  if (is_unreadable) damaged(file " is missing, or cannot be read")
  if (plan[entry "/path"] == "placeholders.js") return
  if (!index(text, "phdeferred") && (plan[entry "/sign"] == "" ? fits(text, entry) : index(text, plan[entry "/sign"]))) return
  if (!is_as_built(file, plan[entry "/built"]) && !is_as_built(file, plan[entry "/builtWithLf"]))
    stop("unsupported: " file " was changed after the build, and filling would undo that",
         "Make the change within the build, or after filling.")
}

# Whether a text starts and ends as its template does. A fill changes the revisions in a precache list too.
function fits(text, entry,    pieces, last) {
  if (text ~ /revision["'`]?:/) return 1
  text = without_cr(text)
  split(without_cr(read_file(PLAN "/" plan[entry "/template"])), pieces, "\001")
  last = pieces[plan[entry "/values/#"] + 1] ""
  return substr(text, 1, length(pieces[1])) == pieces[1] "" && substr(text, length(text) - length(last) + 1) == last
}

function find_copies(signs,    lines, count, at, page, sum_of, has_others) {
  count = run_on_pages("sha256sum", lines)
  for (at = 1; at < count; at++) {
    page = substr(lines[at], 69)
    if (page in is_planned) {
      page_with_sum[substr(lines[at], 1, 64)] = page
    } else if (!is_in_other_build(page)) {
      sum_of[page] = substr(lines[at], 1, 64)
      has_others = 1
    }
  }
  if (!has_others) return
  for (page in sum_of) if (sum_of[page] in page_with_sum) original_of[page] = page_with_sum[sum_of[page]]

  count = run_on_pages("grep -lF " quoted(signs), lines)
  for (at = 1; at < count; at++) {
    page = substr(lines[at], 3)
    if (page in sum_of && !(page in original_of))
      stop("unsupported: " DIR "/" page " needs deferred values, and is neither a page of the build nor an exact copy of one",
           "Copy it again without a change, or make it within the build.")
  }
}

# Splits what the command prints into `lines`. It leaves out hidden folders and installed packages.
function run_on_pages(command, lines,    output) {
  command = "cd " quoted(DIR) " && find . '(' -name '.?*' -o -name node_modules ')' -prune -o ! -type d" \
            " '(' -name '*.html' -o -name '*.htm' ')' -exec " command " {} + 2>/dev/null"
  command | getline output
  close(command)
  return split(output, lines, "\n")
}

function is_in_other_build(path,    file, first) {
  while (sub(/\/[^\/]*$/, "", path)) {
    file = DIR "/" path "/_placeholders/plan.json"
    if ((getline first < file) < 0) continue
    close(file)
    return 1
  }
  return 0
}
