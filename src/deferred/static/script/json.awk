# Reads and writes JSON. All text is bytes here, as fill.sh sets LC_ALL=C.
# Parameters after the wide gap are local variables, as is the custom in awk.

BEGIN {
  for (code = 1; code < 256; code++) BYTE[sprintf("%c", code)] = code
  split("\" \\ / b f n r t", letters, " ")
  split("34 92 47 8 12 10 13 9", codes, " ")
  for (code = 1; code < 32; code++) ESCAPED[sprintf("%c", code)] = sprintf("\\u%04x", code)
  for (at in letters) {
    UNESCAPED[letters[at]] = sprintf("%c", codes[at] + 0)
    if (letters[at] != "/") ESCAPED[UNESCAPED[letters[at]]] = "\\" letters[at]
  }
  # mawk's stack is small.
  DEEPEST = 30
}

# The awk of macOS splits at line ends too, unless it gets a pattern. For the others a pattern is slower.
function split_at(character, text, pieces) {
  return split(text, pieces, split("\n", pieces, character) > 1 ? "[" character "]" : character)
}

# Tells whether the text is JSON. It leaves each scalar in `into` by its path, such as "/files/0/path",
# and the length of each list at "/files/#".
function read_json(text, into) {
  is_too_deep = 0
  next_token = 1
  return tokenize(text) && read_value("", into, 0) && next_token > tokens
}

# Splitting at the quotes keeps this linear. A string's token keeps its opening quote.
function tokenize(text,    pieces, count, at, between, words, word_count, word, string) {
  split("", token)
  tokens = 0
  if (text ~ /[\001-\010\013\014\016-\037]/) return 0
  count = split_at("\"", text, pieces)
  for (at = 1; at <= count; at++) {
    between = pieces[at]
    gsub(/\[|]|[{},:]/, " & ", between)
    gsub(/\r/, " ", between)
    word_count = split(between, words, " ")
    for (word = 1; word <= word_count; word++) token[++tokens] = words[word] ""
    if (at == count) break
    string = pieces[++at]
    while (at < count && match(pieces[at], /\\+$/) && RLENGTH % 2) string = string "\"" pieces[++at]
    if (at == count) return 0
    token[++tokens] = "\"" string
  }
  return 1
}

function read_value(path, into, depth,    first, closer, count, name) {
  first = token[next_token++]
  if (first != "[" && first != "{") {
    if (substr(first, 1, 1) == "\"") return read_string(first) && store(into, path, string_read)
    into[path] = first == "false" || first == "null" ? "" : first
    return first ~ /^(true|false|null|-?(0|[1-9][0-9]*)([.][0-9]+)?([eE][-+]?[0-9]+)?)$/
  }

  if (depth > DEEPEST) return !(is_too_deep = 1)
  closer = first == "[" ? "]" : "}"
  for (count = 0; token[next_token] != closer; count++) {
    if (count > 0 && token[next_token++] != ",") return 0
    name = count
    if (first == "{") {
      if (!read_string(token[next_token++]) || token[next_token++] != ":") return 0
      name = string_read
    }
    if (!read_value(path "/" name, into, depth + 1)) return 0
  }
  next_token++
  return first == "{" || store(into, path "/#", count)
}

function store(into, path, value) {
  into[path] = value
  return 1
}

# Leaves the text in `string_read`. A plan uses \u only for control characters, so no other is decoded.
function read_string(rest,    at, letter, code) {
  if (substr(rest, 1, 1) != "\"" || rest ~ /[\t\n\r]/) return 0
  rest = substr(rest, 2)
  string_read = ""
  while ((at = index(rest, "\\")) > 0) {
    string_read = string_read substr(rest, 1, at - 1)
    letter = substr(rest, at + 1, 1)
    rest = substr(rest, at + 2)
    if (letter in UNESCAPED) {
      string_read = string_read UNESCAPED[letter]
    } else {
      if (letter != "u" || rest !~ /^[0-9a-fA-F][0-9a-fA-F][0-9a-fA-F][0-9a-fA-F]/) return 0
      code = from_hex(substr(rest, 1, 4))
      string_read = string_read (code > 0 && code < 128 ? sprintf("%c", code) : "\\u" substr(rest, 1, 4))
      rest = substr(rest, 5)
    }
  }
  string_read = string_read rest
  return 1
}

function from_hex(digits,    at, number) {
  for (at = 1; at <= length(digits); at++)
    number = number * 16 + index("123456789abcdef", tolower(substr(digits, at, 1)))
  return number
}

function json_string(text) {
  return "\"" json_characters(text) "\""
}

# awk copies a string at each step, so a long one is halved.
function json_characters(text,    at, size, byte, json) {
  size = length(text)
  if (size > 200) return json_characters(substr(text, 1, int(size / 2))) json_characters(substr(text, int(size / 2) + 1))
  for (at = 1; at <= size; at++) {
    byte = substr(text, at, 1)
    json = json (byte in ESCAPED ? ESCAPED[byte] : byte)
  }
  return json ""
}

# Spells a number that is not negative as JavaScript does: with the fewest digits that read back as it.
function json_number(number,    precision, spelled, digits, point) {
  if (number == 0) return "0"
  do spelled = sprintf("%." (precision++ + 0) "e", number)
  while (spelled + 0 != number && precision < 17)
  digits = substr(spelled, 1, index(spelled, "e") - 1)
  sub(/[.]/, "", digits)
  point = decimal(substr(spelled, index(spelled, "e") + 2))
  point = index(spelled, "e-") ? 1 - point : 1 + point

  if (point > 21 || point < -5)
    return substr(spelled, 1, index(spelled, "e") + 1) (point > 0 ? point - 1 : 1 - point)
  if (point <= 0) return "0." substr("00000", 1, -point) digits
  while (length(digits) < point) digits = digits "0"
  return substr(digits, 1, point) (length(digits) > point ? "." substr(digits, point + 1) : "")
}

# BusyBox reads digits after a zero as octal.
function decimal(digits) {
  sub(/^0+/, "", digits)
  return digits ~ /^([1-9]|[.][0-9])/ ? digits + 0 : 0
}
