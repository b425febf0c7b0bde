import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import { asText } from '../../files/output.ts'

const ENTITIES: Record<string, string> = {
  lt: '<',
  gt: '>',
  amp: '&',
  quot: '"',
  apos: "'",
  dollar: '$',
  period: '.',
  colon: ':',
}
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' }

/** Each string that is put into another doubles its backslashes. */
const BACKSLASHES = '\\\\{1,8}'
/** Markup may itself stand in markup, in JSON or in a URL. */
const AMPERSAND = `(?:&|${BACKSLASHES}u0026|%26)(?:amp;){0,2}`

/** The source of a Unicode RegExp that finds the text as scripts, markup, stylesheets and URLs may spell it. */
export function spellingsOf(text: string): string {
  return Array.from(text, (character, index) =>
    /[a-z\d]/i.test(character) ? character : `(?:${waysToWrite(character, index === 0).join('|')})`,
  ).join('')
}

function waysToWrite(character: string, isFirst: boolean): string[] {
  const code = character.codePointAt(0)!
  const nameIn = (table: Record<string, string>): string[] =>
    Object.keys(table).filter((name) => table[name] === character)
  const names = nameIn(ENTITIES).flatMap((name) => [name, name.toUpperCase()])
  const units = character.split('').map((unit) => `${BACKSLASHES}u0*${hex(unit.charCodeAt(0))}`)
  return [
    // A pattern with an optional start is searched many times more slowly.
    `${isFirst ? '' : '\\\\{0,8}'}${escapeRegExp(character)}`,
    `${AMPERSAND}(?:${[`#0*${code}`, `#[xX]0*${hex(code)}`, ...names].join('|')})(?:;|%3[Bb])`,
    Array.from(Buffer.from(character), (byte) => `%(?:25)?0?${hex(byte)}`).join(''),
    units.join(''),
    `${BACKSLASHES}(?:${[`x?0*${hex(code)} ?`, `u\\{0*${hex(code)}\\}`, ...nameIn(CONTROLS)].join('|')})`,
    ...(character === ' ' ? ['\\+'] : []),
  ]
}

function hex(code: number): string {
  return code.toString(16).replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`)
}

const ESCAPE =
  /&(?:#(\d{1,6})|#x([\da-f]{1,5})|([a-z]+));|((?:%[\da-f]{2})+)|\\+(?:u([\da-f]{4})|x([\da-f]{2})|(\w)?)/gi

/** Undoes the escapes in a short text, well enough to compare its words with another's. */
export function unescaped(text: string): string {
  const once = (escaped: string): string =>
    escaped.replace(ESCAPE, (_, decimal, hexadecimal, name, bytes, unit, byte, letter = '') => {
      if (name) return ENTITIES[name.toLowerCase()] ?? '\uFFFD'
      if (bytes) return Buffer.from(bytes.replaceAll('%', ''), 'hex').toString()
      const code = decimal ? Number(decimal) : Number.parseInt(hexadecimal ?? unit ?? byte, 16)
      return Number.isNaN(code) ? (CONTROLS[letter] ?? letter) : String.fromCodePoint(code)
    })
  return once(once(text))
}

const DATA_URI =
  /(sourceMappingURL=)?data:[\w+./-]*(?:svg|xml|json|text|script|yaml|octet)[\w+./;=-]*?;base64,/g
/** A loop over megabytes of base64 can overflow the stack of a RegExp, so its end is searched for. */
const NOT_BASE64 = /[^\w+/=]|$/g

/** The texts that a file holds as data URIs in base64, which no spelling reaches. */
export function* embeddedTexts(
  text: string,
  { withMaps = false } = {},
): Generator<{ offset: number; text: string }> {
  if (!text.includes(';base64,')) return
  for (const { index, 0: head, 1: isMap } of text.matchAll(DATA_URI)) {
    if (isMap && !withMaps) continue
    const start = (NOT_BASE64.lastIndex = index + head.length)
    const decoded = asText(Buffer.from(text.slice(start, NOT_BASE64.exec(text)!.index), 'base64'))
    if (decoded) yield { offset: index, text: decoded }
  }
}
