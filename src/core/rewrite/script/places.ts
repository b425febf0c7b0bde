import { PlaceholderError } from '../../text/error.ts'
import { tooDeep } from '../../placeholder/grammar.ts'
import { LIMITS } from '../../text/limits.ts'
import { escaper, hex, type Place } from '../place.ts'

export const INLINE_MODULE = 'unplugin-placeholders/inline'

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

export function unicodeEscape(character: string): string {
  return character.replace(/[^]/g, (unit) => `\\u${hex(unit, 4)}`)
}

function escape(character: string): string {
  return /[\\"'`$]/.test(character)
    ? `\\${character}`
    : (SHORT_ESCAPES[character] ?? unicodeEscape(character))
}

const ESCAPE =
  /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|([0-3][0-7]{0,2}|[4-7][0-7]?)|(\r\n|[^])|$)|\r\n?/gi
const CONTROLS: Record<string, string> = { b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }

/** The text that the inside of a string or a template spells. */
function unescape(written: string): string {
  return written.replace(
    ESCAPE,
    (all, ...[point, unit, byte, octal, other = '']: Array<string | undefined>) => {
      const digits = point ?? unit ?? byte
      if (digits) return String.fromCodePoint(Math.min(Number.parseInt(digits, 16), 0x10ffff))
      if (octal) return String.fromCharCode(Number.parseInt(octal, 8))
      if (all.startsWith('\r')) return '\n'
      return /[\r\n\u2028\u2029]/.test(other) ? '' : (CONTROLS[other] ?? other)
    },
  )
}

function stringPlace(special: string, clashes: Place['clashes'] = []): Place {
  // `</script` and `<!--` are escaped everywhere, as any script may end up inside a page.
  const pattern = new RegExp(`\\\\|${special}|[\\p{Cc}\\p{Cs}\\u2028\\u2029]|<(?=[/!])`, 'gu')
  return {
    write: escaper(pattern, escape),
    protect: unicodeEscape,
    clashes: [[/\\\d{1,2}$/, /^\d/], ...clashes],
    strayBackslash: '',
    read: unescape,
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

/** The same text of a string or an untagged template, on a line of its own. */
export function onOwnLine(text: string, place: Place, gap: string): string {
  const continued = gap.replaceAll('\n', '\\\n')
  return [DOUBLE_QUOTED, SINGLE_QUOTED, TEMPLATE].includes(place) ? continued + text + continued : text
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
  read: (authored) => authored.replace(/\r\n?/g, '\n'),
}

/** JavaScript that evaluates to the value. */
export function toLiteral(value: unknown, depth = 0): string {
  if (depth > LIMITS.depth) throw tooDeep()
  const inner = (item: unknown): string => toLiteral(item, depth + 1)

  if (typeof value === 'string') return quoted(value)
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value)
  if (typeof value === 'boolean' || value === null) return String(value)
  if (value === undefined) return 'void 0'
  if (Array.isArray(value)) return `[${value.map(inner).join(', ')}]`
  if (typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    // Unless it is computed, a `__proto__` key sets the prototype.
    const name = (key: string): string => (key === '__proto__' ? `[${quoted(key)}]` : quoted(key))
    return `{ ${Object.entries(value)
      .map(([key, item]) => `${name(key)}: ${inner(item)}`)
      .join(', ')} }`
  }
  throw new PlaceholderError(
    'unsupported',
    `inline() cannot write a ${value.constructor?.name ?? typeof value} as a literal`,
    { hint: 'Let the converter return plain data: text, numbers, booleans, lists and plain objects.' },
  )
}
