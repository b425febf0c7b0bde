/** A pattern for the letters of every script takes milliseconds to compile, and few keys need one. */
const isAscii = (key: string): boolean => /^[ -~]*$/.test(key)

/** The words of a key, in lower case: it splits at `.`, `_`, `-`, brackets and camel case. */
export function wordsOf(key: string): string[] {
  const camelCase = isAscii(key)
    ? /(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g
    : /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu
  return key
    .replace(camelCase, '_')
    .toLowerCase()
    .split(/[._\-[\]/\s]+/)
    .filter(Boolean)
}

/** The variable that a user would set for a key: `api.baseUrl` gives `API_BASE_URL`. */
export function variableName(key: string): string {
  return wordsOf(key).join('_').toUpperCase()
}

/** The name to tell an operator. It is the key itself where the usual one would not answer, as `PATH` for `path`. */
export function variableFor(key: string): string {
  const usual = variableName(key)
  return processNames(key).includes(usual) ? usual : key
}

/** The names under which a variable answers for a key, the closest first. */
export function relaxedNames(key: string): string[] {
  const undotted = key.replace(/\[(\d+)\]/g, '_$1').replaceAll('.', '_')
  const names = [key, undotted, key.replaceAll('-', '_'), undotted.replaceAll('-', '_')]
  const upper = names.map((name) => name.toUpperCase())
  // A separator at either end is a slip, and must not be forgiven by splitting into words.
  const words = isAscii(key)
    ? /^[a-z\d]([\w.[\]-]*[a-z\d\]])?$/i
    : /^[\p{L}\d]([\p{L}\d_.[\]-]*[\p{L}\d\]])?$/u
  const byWords = words.test(key) ? [variableName(key)] : []
  return [...new Set([...names, ...upper, ...byWords, undotted.replaceAll('-', '').toUpperCase()])]
}

/** The names that answer for a key in the process env. The system's own variables answer only as they are spelled. */
export function processNames(key: string): string[] {
  return relaxedNames(key).filter((name) => name === key || !isSystemVariable(name))
}

/** What Spring Boot compares: case, `-` and `_` do not count, except within brackets. */
export function canonicalName(key: string): string {
  return key.replace(
    /(\[[^\]]*\])|[^[]+/g,
    (text, brackets?: string) => brackets ?? text.replace(/[-_]/g, '').toLowerCase(),
  )
}

/** Set by the system, the shell or npm rather than for the app, so `$<path:/api>` must not find `PATH`. */
const SYSTEM_VARIABLES = new Set(
  `APPDATA BROWSER CLIENTNAME COLOR COLORTERM COLUMNS COMPUTERNAME COMSPEC DISPLAY EDITOR GROUP HOME HOMEDRIVE HOMEPATH
  HOST HOSTNAME HOSTTYPE INIT_CWD LANG LANGUAGE LINES LOCALAPPDATA LOGNAME MAIL NAME NODE OLDPWD OS OSTYPE PAGER
  PATH PATHEXT PROMPT PUBLIC PWD SESSIONNAME SHELL SHLVL SYSTEMROOT TEMP TERM TMP TMPDIR TZ UID USER
  USERDOMAIN USERNAME USERPROFILE VISUAL WINDIR`.split(/\s+/),
)

export function isSystemVariable(name: string): boolean {
  return SYSTEM_VARIABLES.has(name) || /^(LC|XDG)_/.test(name)
}
