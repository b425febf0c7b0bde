# Writes a text for its place, as src/deferred/static/places.ts does.

function escape(text, id, key,    escaped) {
  refused = refusal(text, "/places/" id)
  escaped = escape_characters(text, "/places/" id)
  if (refused == "") return escaped
  return fault("unsafe-value: cannot write " subject(key) " into " current_file ": " refused, "Mend " suggestion_for(key) ".", key)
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
