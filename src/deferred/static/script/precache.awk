# Gives each filled file its new hash in a service worker's list, as src/deferred/static/precache.ts does.

BEGIN {
  REVISION = "revision[\"'`]?: *(null|[\"'`][^\"'`]*[\"'`])"
}

function find_lists(files, count,    at, path, scripts, may_list, is_known) {
  for (at = 1; at <= count; at++) if (files[at] ~ /[.][cm]?js$/) scripts[files[at]] = 1
  search_all("revision", DIR, scripts, may_list)
  for (at = 0; at < plan["/serviceWorkers/#"]; at++) is_known[plan["/serviceWorkers/" at]] = 1
  for (at = 1; at <= count; at++) {
    path = files[at]
    if (path in may_list) {
      if (!has_old_hashes++) read_old_hashes()
      if (has_record(DIR, path) && !(path in is_filled)) is_known[path] = 1
      if (!(path in is_known) && !is_precache_list(read_file(DIR "/" path))) continue
    } else if (path !~ /(^|\/)ngsw[.]json$/) continue
    lists[++list_count] = path
  }
}

function read_old_hashes(    path) {
  digest_all("md5", DIR, is_filled, old_hash)
  for (path in old_hash) if (is_page(path)) page_with_hash[old_hash[path]] = path
}

# Any object may have a url and a revision. Only a precache list has the hash of a file that is filled.
function is_precache_list(script,    pieces, at, entry, file) {
  for (at = split_at("{", script, pieces); at > 1; at--) {
    entry = substr(pieces[at], 1, index(pieces[at], "}"))
    if (!index(entry, "revision") || revision_in(entry) !~ ("^" MD5 "$") || (file = file_of(entry)) == "") continue
    if (file == SCRIPT || old_hash[file] == revision_in(entry)) return 1
  }
  return 0
}

# A large script has many braces, so text is copied only where an entry changes.
function with_revisions(script,    pieces, count, at, start, done, entry, changed, revised) {
  count = split_at("{", script, pieces)
  for (at = 2; at <= count; at++) {
    start += length(pieces[at - 1]) + 1
    entry = substr(pieces[at], 1, index(pieces[at], "}"))
    if (!index(entry, "revision") || (changed = revise(entry)) == entry) continue
    revised = revised substr(script, done + 1, start - done) changed
    done = start + length(entry)
  }
  return revised substr(script, done + 1)
}

# A revision that is no hash is the user's own.
function revise(entry,    file, head, algorithm) {
  if (entry !~ /revision["'`]?: *null/ && revision_in(entry) !~ ("^" MD5 "$")) return entry
  # The plan's folder is not deployed, and a URL that fails would fail the worker's install.
  sub(/_placeholders\/[^"'`]*/, SCRIPT, entry)
  if ((file = file_of(entry)) == "") return entry

  match(entry, REVISION)
  head = substr(entry, 1, RSTART + RLENGTH - 1)
  entry = substr(entry, RSTART + RLENGTH)
  sub(/(null|["'`][^"'`]*["'`])$/, "", head)
  entry = head url_quote digest("md5", draft_of[file]) url_quote entry
  if (!match(entry, /integrity["'`]?: *["'`]sha[0-9]+-[A-Za-z0-9+\/=]+/)) return entry
  head = substr(entry, 1, RSTART + RLENGTH - 1)
  entry = substr(entry, RSTART + RLENGTH)
  # BusyBox has no SHA-384.
  algorithm = (head ~ /sha256-[^-]*$/) ? "sha256" : "sha512"
  sub(/sha[0-9]+-[^-]*$/, "", head)
  return head algorithm "-" base64(digest(algorithm, draft_of[file])) entry
}

function with_angular_hashes(json,    pieces, count, at, start, done, file, revised) {
  count = split_at("\"", json, pieces)
  for (at = 1; at <= count; at++) {
    if (at > 2 && length(pieces[at]) == 40 && pieces[at] !~ /[^0-9a-f]/ && pieces[at - 1] ~ /^: *$/ &&
        index(pieces[at - 2], "/") && (file = file_at(pieces[at - 2])) != "") {
      revised = revised substr(json, done + 1, start - done) digest("sha1", draft_of[file])
      done = start + 40
    }
    start += length(pieces[at]) + 1
  }
  return revised substr(json, done + 1)
}

function revision_in(entry) {
  if (!match(entry, REVISION)) return ""
  entry = substr(entry, RSTART, RLENGTH - 1)
  sub(/.*["'`]/, "", entry)
  return entry
}

# A page may be listed under the URL of a route, so its hash counts where the URL tells nothing. It sets `url_quote`.
function file_of(entry,    url, file) {
  if (!match(entry, /url["'`]?: *["'`]/)) return ""
  url_quote = substr(entry, RSTART + RLENGTH - 1, 1)
  url = substr(entry, RSTART + RLENGTH)
  file = file_at(index(url, url_quote) ? substr(url, 1, index(url, url_quote) - 1) : url)
  return (file == "" && (revision_in(entry) in page_with_hash)) ? page_with_hash[revision_in(entry)] : file
}

# The base is not known, so the longest end of the URL that names a file is taken.
function file_at(url,    longer, count, file) {
  if (url ~ /(^|\/)$/) url = url "index.html"
  while ((file = filled_file(url)) == "" && index(url, "/")) {
    if (url ~ /^[^.\/]/) longer[++count] = url
    url = substr(url, index(url, "/") + 1)
  }
  while (file != "" && count > 0) if (succeeds("test -e " quoted(DIR "/" longer[count--]))) return ""
  return file
}

function filled_file(path) {
  if (path in is_filled) return path
  if ((path ".html") in is_filled) return path ".html"
  return ((path "/index.html") in is_filled) ? path "/index.html" : ""
}
