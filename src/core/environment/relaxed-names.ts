import { stepsOf, withoutBrackets } from './key-steps.ts'

/** A pattern for the letters of every script takes milliseconds to compile, and few keys need one. */
const isAscii = (key: string): boolean => /^[ -~]*$/.test(key)

function splitCamelCase(key: string): string {
  const camelCase = isAscii(key)
    ? /(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g
    : /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu
  return key.replace(camelCase, '_')
}

/** The words of a key, in lower case: it splits at `.`, `_`, `-`, brackets and camel case. */
export function wordsOf(key: string): string[] {
  return splitCamelCase(key)
    .toLowerCase()
    .split(/[._\-[\]/\s]+/)
    .filter(Boolean)
}

/** What all spellings of a key have in common, and so what an index sorts them by. The type `Squeezed` does the same. */
export function lettersOf(key: string): string {
  return key.replace(/[._\-[\]]/g, '').toUpperCase()
}

/** Whether two names are spellings of one key. A dash or a capital may go unmarked, and a dot may not. */
export function isSameKey(a: string, b: string): boolean {
  if (a === b) return true
  const forms = formsOf(a)
  return formsOf(b).some((form) => forms.includes(form))
}

/** `my-api.baseUrl[0]` gives `MY_API_BASE_URL_0`, `MY_API_BASEURL_0` and `MYAPI_BASEURL_0`. */
function formsOf(key: string): string[] {
  const form = (change: (text: string) => string): string =>
    key.replace(/\[(\d+)\]|(\[[^\]]*\])|[^[]+/g, (text, index?: string, brackets?: string) =>
      index ? `_${index}` : (brackets ?? change(text).replace(/[.-]/g, '_').toUpperCase()),
    )
  return [
    form((text) => (text === text.toUpperCase() ? text : splitCamelCase(text))),
    form((text) => text),
    form((text) => text.replaceAll('-', '')),
  ]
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

/** The usual names of a key's variable, the closest first. Where nothing can be listed, only these are asked for. */
export function relaxedNames(key: string): string[] {
  // A separator at either end is a slip, and must not be forgiven by splitting into words.
  const words = isAscii(key)
    ? /^[a-z\d]([\w.[\]-]*[a-z\d\]])?$/i
    : /^[\p{L}\d]([\p{L}\d_.[\]-]*[\p{L}\d\]])?$/u
  const byWords = words.test(key) ? [variableName(key)] : []
  return [...new Set([...plainNames(key), ...byWords, undotted(key).replaceAll('-', '').toUpperCase()])]
}

/** The key with `_` for its dots, its dashes or both, and the same in capitals. */
export function plainNames(key: string): string[] {
  const names = [key, undotted(key), key.replaceAll('-', '_'), undotted(key).replaceAll('-', '_')]
  return [...names, ...names.map((name) => name.toUpperCase())]
}

function undotted(key: string): string {
  return key.replace(/\[(\d+)\]/g, '_$1').replaceAll('.', '_')
}

/** The names that answer for a key in the process env. The system's own variables answer only as they are spelled. */
export function processNames(key: string): string[] {
  return relaxedNames(key).filter((name) => name === key || !isSystemVariable(name))
}

/** What Spring Boot compares: case, `-` and `_` do not count, except within brackets. */
export function canonicalName(key: string): string {
  const canonical = (step: string): string =>
    step.startsWith('[') ? withoutBrackets(step) : step.replace(/[-_]/g, '').toLowerCase()
  return stepsOf(key).map(canonical).join('\n')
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
