# Gives each filled file its new revision in a Workbox precache list, as src/deferred/static/precache.ts does.

# It sets `is_listed` if the script lists a filled file.
# A large script has many braces, so text is copied only where an entry changes.
function with_revisions(script,    pieces, count, at, start, done, entry, changed, revised) {
  is_listed = 0
  count = split(script, pieces, "{")
  for (at = 2; at <= count; at++) {
    start += length(pieces[at - 1]) + 1
    entry = substr(pieces[at], 1, index(pieces[at], "}"))
    if (!index(entry, "revision") || (changed = revise(entry)) == entry) continue
    revised = revised substr(script, done + 1, start - done) changed
    done = start + length(entry)
  }
  return revised substr(script, done + 1)
}

function revise(entry,    url, quote, file, head) {
  if (entry !~ /revision["'`]?: *(null|["'`][^"'`]*["'`])/) return entry
  # The plan's folder is not deployed, and a URL that fails would fail the worker's install.
  sub(/_placeholders\/[^"'`]*/, "placeholders.js", entry)
  if (!match(entry, /url["'`]?: *["'`]/)) return entry
  quote = substr(entry, RSTART + RLENGTH - 1, 1)
  url = substr(entry, RSTART + RLENGTH)
  file = file_at(index(url, quote) ? substr(url, 1, index(url, quote) - 1) : url)
  if (file == "") return entry
  is_listed = 1

  match(entry, /revision["'`]?: *(null|["'`][^"'`]*["'`])/)
  head = substr(entry, 1, RSTART + RLENGTH - 1)
  entry = substr(entry, RSTART + RLENGTH)
  sub(/(null|["'`][^"'`]*["'`])$/, "", head)
  return head quote digest("md5", draft_of[file]) quote entry
}

# The base is not known, so the longest end of the URL that names a file is taken.
function file_at(url,    longer, count, file) {
  if (url ~ /(^|\/)$/) url = url "index.html"
  while ((file = planned_file(url)) == "" && index(url, "/")) {
    if (url ~ /^[^.\/]/) longer[++count] = url
    url = substr(url, index(url, "/") + 1)
  }
  while (file != "" && count > 0) if (succeeds("test -e " quoted(DIR "/" longer[count--]))) return ""
  return file
}

function planned_file(path) {
  if (path in is_planned) return path
  if ((path ".html") in is_planned) return path ".html"
  return (path "/index.html") in is_planned ? path "/index.html" : ""
}
