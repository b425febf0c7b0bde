# Files and programs. Commands hold quoted paths and the names of variables, and never a value.

function read_file(file,    piece, count, text) {
  while ((getline piece < file) > 0) text = text (count++ ? RS : "") piece
  close(file)
  return text ""
}

function size_of(file) {
  return first_word("wc -c <" quoted(file)) + 0
}

function digest(algorithm, file) {
  return first_word(algorithm "sum <" quoted(file))
}

# Leaves the digest of each of the `paths` in `sums`, unless the folder has no such file.
function digest_all(algorithm, folder, paths, sums,    lines, count, at, line, path) {
  split("", sums)
  count = run_on(folder, algorithm "sum", paths, lines)
  for (at = 1; at <= count; at++) {
    line = lines[at]
    path = substr(line, index(line, " ./") + 3)
    # GNU's programs double each backslash of a name, and then start the line with one.
    if (sub(/^\\/, "", line)) path = without_doubled_backslashes(path)
    sums[path] = substr(line, 1, index(line, " ") - 1)
  }
}

function without_doubled_backslashes(text,    at, done) {
  while ((at = index(text, "\\\\")) > 0) {
    done = done substr(text, 1, at)
    text = substr(text, at + 2)
  }
  return done text
}

# Leaves in `found` those of the `paths` that hold one of the lines of `texts`.
function search_all(texts, folder, paths, found,    lines, count, at) {
  count = run_on(folder, "grep -lF " quoted(texts), paths, lines)
  for (at = 1; at <= count; at++) found[substr(lines[at], 3)] = 1
}

# Runs a command on many files at once, since a process for each would take seconds. Gives the number of `lines`.
function run_on(folder, command, paths, lines,    path, words, output) {
  command = "cd " quoted(folder) " 2>/dev/null && " command
  for (path in paths) {
    words = words " " quoted("./" path)
    if (length(words) < 30000) continue
    output = output output_of(command words " 2>/dev/null")
    words = ""
  }
  if (words != "") output = output output_of(command words " 2>/dev/null")
  return split(output, lines, "\n") - 1
}

function output_of(command,    output) {
  command | getline output
  close(command)
  return output ""
}

function first_word(command,    words) {
  if (!split(output_of(command), words, " ")) exit 1
  return words[1] ""
}

function succeeds(command) {
  return system(command) == 0
}

function quoted(path) {
  gsub(/'/, "'\"'\"'", path)
  return "'" path "'"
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

# As `checksum` in src/deferred/static/plan.ts.
function checksum(text,    at, size, sum) {
  size = length(text)
  for (at = 1; at <= size; at++) sum = (sum * 257 + BYTE[substr(text, at, 1)]) % 2147483647
  return sprintf("%d", sum)
}
