# The record of a fill in placeholders.js, as src/deferred/static/record.ts writes and reads it.

BEGIN {
  RECORD_LABEL = "// Filled files:"
  for (at = 0; at < 32; at++) MD5 = MD5 "[0-9a-f]"
  DIGESTS = "sha(256|512)-[A-Za-z0-9+/=]+|[\"'`]" MD5 "[0-9a-f]*[\"'`]"
}

function record_of_drafts(    at, numbers, sums, path, sum, record) {
  for (at = 1; at <= draft_count; at++) numbers[at] = 1
  digest_all("sha256", DRAFTS, numbers, sums)
  for (at = 1; at <= draft_count; at++) {
    path = drafted[at]
    sum = (path in has_digests) ? sum_without(DIGESTS, read_file(draft_of[path])) : sums[at]
    record = record " " checksum(path) ":" substr(sum, 1, 12) ((path in original_of) ? ":" checksum(original_of[path]) : "")
  }
  return RECORD_LABEL record "\n"
}

# Those of earlier fills, and of fills that are still at work or were killed.
function read_records(folder,    words, at, fields) {
  at = split(output_of("cd " quoted(folder) " 2>/dev/null && cat " SCRIPT " .placeholders-drafts-*/known 2>/dev/null | grep '^" RECORD_LABEL "'"), words, " ")
  for (; at > 0; at--) {
    if (words[at] !~ /^[0-9]+:/) continue
    if (split(words[at] ":" words[at], fields, ":") > 4) has_recorded_copies = 1
    is_recorded[folder, fields[1], fields[2]] = 1
    # The third field is the name of the original, or else the file's own again.
    recorded_original[folder, fields[1]] = fields[3] ""
  }
}

function has_record(folder, path) {
  return (folder, checksum(path)) in recorded_original
}

# Whether a fill gave the file its content, which has this SHA-256.
function was_written(folder, path, sum,    text) {
  if ((folder, checksum(path), substr(sum, 1, 12)) in is_recorded) return 1
  if (path != SCRIPT && !has_record(folder, path)) return 0
  text = read_file(folder "/" path)
  # Until it is filled, the script holds nothing that could be lost.
  if (path == SCRIPT && !index(text, RECORD_LABEL)) return 1
  sum = sum_without(path == SCRIPT ? RECORD_LABEL "[^\n]*\n?" : DIGESTS, text)
  return (folder, checksum(path), substr(sum, 1, 12)) in is_recorded
}

function sum_without(pattern, text) {
  gsub(pattern, "", text)
  write(DRAFTS "/scratch", text)
  return digest("sha256", DRAFTS "/scratch")
}
