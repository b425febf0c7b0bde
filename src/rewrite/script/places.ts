import { escaper, hex, type Place } from '../place.ts'

export const INLINE_MODULE = 'unplugin-placeholders/inline'

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

export function unicodeEscape(character: string): string {
  return `\\u${hex(character, 4)}`
}

function escape(character: string): string {
  return /[\\"'`$]/.test(character)
    ? `\\${character}`
    : (SHORT_ESCAPES[character] ?? unicodeEscape(character))
}

function stringPlace(special: string, clashes: Place['clashes'] = []): Place {
  // `</script` and `<!--` are escaped everywhere, as any script may end up inside a page.
  const pattern = new RegExp(`\\\\|${special}|[\\p{Cc}\\p{Cs}\\u2028\\u2029]|<(?=[/!])`, 'gu')
  return {
    write: escaper(pattern, escape),
    protect: unicodeEscape,
    clashes: [[/\\\d{1,2}$/, /^\d/], ...clashes],
    strayBackslash: '',
  }
}

export const DOUBLE_QUOTED: Place = stringPlace('"')
const SINGLE_QUOTED = stringPlace("'")
export const TEMPLATE: Place = stringPlace('`|\\$(?=\\{)', [
  [/\$$/, /^\{/],
  [/\r$/, /^\n/],
])

export function stringIn(quote: string | undefined): Place {
  return quote === '"' ? DOUBLE_QUOTED : SINGLE_QUOTED
}

export function quoted(value: string): string {
  return `"${DOUBLE_QUOTED.write(value)}"`
}

const interpolate = (value: string): string => `\${${quoted(value)}}`

/** `String.raw` knows no escapes, so what cannot stand in it as it is becomes an interpolation. */
export const RAW_TEMPLATE: Place = {
  write: (value) => (/[\\`$<\p{Cc}\p{Cs}]/u.test(value) ? interpolate(value) : value),
  protect: (character) => `\${"${unicodeEscape(character)}"}`,
  clashes: TEMPLATE.clashes,
  strayBackslash: '\\',
}
