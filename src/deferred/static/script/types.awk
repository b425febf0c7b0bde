# The built-in types, as src/core/environment/conversion.ts has them. A test holds the two equal.

BEGIN {
  # What JavaScript's trim() removes, in UTF-8.
  SPACE = "([ \t\n\r\013\014]|\302\240|\341\232\200|\342\200[\200-\212\250\251\257]|\342\201\237|\343\200\200|\357\273\277)+"
  split("ms 1 s 1000 m 60000 h 3600000 d 86400000", units, " ")
  for (at = 1; at in units; at += 2) MILLISECONDS[units[at]] = units[at + 1] + 0
}

# Gives the JSON of a text as a type. If it cannot, it sets `expected`, or `undecided` where the command may do better.
function convert(text, type) {
  expected = undecided = ""
  if (sub(/[?]$/, "", type) && text == "") return ""
  if (type == "string") return json_string(text)
  if (type == "list") return to_list(text)
  if (type == "json") return to_json(text)
  if (type == "url") return to_url(text)
  text = tolower(trim(text))
  if (type == "number") return to_number(text)
  if (type == "integer") return to_integer(text)
  if (type == "boolean") return to_boolean(text)
  if (type == "duration") return to_duration(text)
  undecided = "has the type \"" type "\""
}

function trim(text) {
  if (text ~ /^[!-~]/ && text ~ /[!-~]$/) return text
  sub("^" SPACE, "", text)
  sub(SPACE "$", "", text)
  return text
}

function to_number(text,    sign, number) {
  if (text ~ /^[-+]?([0-9]+([.][0-9]*)?|[.][0-9]+)(e[-+]?[0-9]+)?$/) {
    sign = text ~ /^-/ ? "-" : ""
    sub(/^[-+]/, "", text)
    number = decimal(text)
    # Some awks take a number that is too small to hold for an error, and some for zero.
    if (text ~ /e-0*[1-9][0-9][0-9]/ || length(text) > 100) undecided = "is an unusual number"
    if (text ~ /^[0-9]+([.]0*)?$/ && number >= 9007199254740992 && text !~ ("^0*" sprintf("%.0f", number) "([.]|$)"))
      expected = "a number that JavaScript can hold exactly. Read a long id as a string"
    if (sprintf("%e", number) ~ /^[0-9]/) return sign json_number(number)
  }
  expected = "a decimal number such as 1.5"
}

function to_integer(text,    json) {
  json = to_number(text)
  sub(/^[-+]/, "", text)
  if (text ~ /^[0-9]+$/ && decimal(text) <= 9007199254740991) return json
  expected = "a whole number within \302\261(2^53 - 1)"
}

function to_boolean(text) {
  if (text ~ /^(true|on|yes|1)$/) return "true"
  if (text ~ /^(false|off|no|0)$/) return "false"
  expected = "true, on, yes, 1, false, off, no or 0"
}

function to_list(text,    items, count, at, json) {
  if (trim(text) ~ /^\[[ \t\r\n]*["'].*\]$/)
    expected = "items between commas, without brackets and quotes. Read an array as json"
  count = trim(text) == "" ? 0 : split_at(",", text, items)
  for (at = 1; at <= count; at++) json = json (at > 1 ? "," : "") json_string(trim(items[at]))
  return "[" json "]"
}

function to_json(text,    unused, at) {
  split("", unused)
  if (read_json(text, unused)) {
    for (at = 1; at <= tokens; at++)
      if (token[at] ~ /^-?[0-9]/ && (length(token[at]) > 15 && token[at] !~ /[.]/ || token[at] ~ /[eE]/))
        undecided = "holds an unusual number"
    return text
  }
  if (is_too_deep) undecided = "nests deeply"
  else expected = "valid JSON"
}

function to_duration(text,    total, unit) {
  if (text ~ /^[0-9]+([.][0-9]+)? ?(ms|[smhd])$/ ||
      text ~ /^p([0-9]+d)?(t([0-9]+h)?([0-9]+m)?([0-9]+([.,][0-9]+)?s)?)?$/ && text !~ /[pt]$/) {
    gsub(/[ pt]/, "", text)
    sub(/,/, ".", text)
    while (match(text, /ms|[smhd]/)) {
      if (RSTART > 17) undecided = "is an unusual duration"
      total += decimal(substr(text, 1, RSTART - 1)) * MILLISECONDS[substr(text, RSTART, RLENGTH)]
      text = substr(text, RSTART + RLENGTH)
    }
    # Beyond 15 digits, printf and JavaScript round a half differently.
    if (total >= 1e12) undecided = "is an unusual duration"
    return json_number(sprintf("%.14e", total) + 0)
  }
  expected = "a number and a unit (250ms, 30s, 5m, 2h or 1d), or an ISO duration such as PT1.5S"
}

# Takes the usual forms, and leaves the rest of the URL standard to the command.
function to_url(url,    host, port) {
  if (url != trim(url)) {
    expected = "a URL with no white space at its ends"
    return
  }
  if (url ~ /^[_a-zA-Z0-9]+:\/\/[_a-zA-Z0-9]+:\/\//) {
    expected = "a URL with one scheme"
    return
  }
  if (url ~ /^(mailto|tel|sms|data|urn):[^\/]/ && url !~ /[\t\n\r]/) return json_string(url)
  if (!index(url, ":") || url ~ /^[-_.a-zA-Z0-9]+:[0-9]+(\/|$)/ || url ~ /^[\/.]/) {
    expected = "an absolute URL such as https://example.com"
    return
  }

  host = tolower(url)
  if (sub(/^[a-z][-+.a-z0-9]*:\/\/([-_.~%:a-z0-9]*@)?/, "", host) && tolower(url) !~ /^file:/) {
    if (match(host, /[\/?#]/)) host = substr(host, 1, RSTART - 1)
    if (match(host, /:[0-9]*$/)) {
      port = substr(host, RSTART + 1)
      host = substr(host, 1, RSTART - 1)
    }
    if (decimal(port) < 65536 && is_usual_host(host)) return json_string(url)
  }
  undecided = "is not a usual url"
}

function is_usual_host(host,    byte) {
  byte = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])"
  if (host ~ /^([-_a-z0-9]+[.])*[_a-z][-_a-z0-9]*[.]?$/) return host !~ /(^|[.])xn--/
  return host == "[::1]" || host ~ ("^" byte "[.]" byte "[.]" byte "[.]" byte "$")
}
