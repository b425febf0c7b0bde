import type { TextType } from '../core/rewrite/place.ts'
import type { BeyondAscii, PlannedPlace, Rule } from './plan.ts'

const CONTROLS = Array.from({ length: 32 }, (_, code) => String.fromCharCode(code))

/** A string in the table of values. It is ASCII and has no `<`, so it can stand in any page. */
export const TABLE_STRING: PlannedPlace = {
  escapes: Object.fromEntries([
    ...[...CONTROLS, '"', '\\'].map((character) => [character, JSON.stringify(character).slice(1, -1)]),
    ['<', '\\u003c'],
  ]),
  refused: '',
  beyondAscii: '\\u%04x',
  rules: [],
}

export const NOT_EMPTY: Rule = {
  pattern: '^$',
  reason: 'it is empty, and the text on its two sides would read as one',
}

const cssString = (quote: string): string => `${quote}([^${quote}\\\\\r\n\f]|\\\\[^\r\n\f])*${quote}`
const BREAKS_OUT = 'it holds a semicolon, a brace, a comment, an escape, or an unbalanced quote or bracket'

/** Outside of strings nothing can be escaped in CSS, so a value must stay within its declaration. */
export const CSS_VALUE: Rule[] = [
  {
    pattern: `${cssString('"')}|${cssString("'")}|url[(][-a-zA-Z0-9_.~:/?#@!$&+,;=%]*[)]`,
    replacement: '_',
  },
  { pattern: '[uU][rR][lL][(] *_ *[)]', replacement: '_' },
  { pattern: `[;{}"']|\\\\|(^|/)[*]|[*]/|[uU][rR][lL][(]`, reason: BREAKS_OUT },
  // awk and JavaScript spell square brackets differently in a class, and braces are free by now.
  { pattern: '\\[', replacement: '{' },
  { pattern: '\\]', replacement: '}' },
  { pattern: '[(][^(){}]*[)]|[{][^(){}]*[}]', replacement: '_' },
  { pattern: '[(){}]', reason: BREAKS_OUT },
]

const LOSES_RETURN = 'the page would lose its carriage return'

/** The types of lookups that give text for a place in which the app does not escape all of it. */
export const TEXT_PLACES: ReadonlyMap<string, PlannedPlace> = new Map<TextType, PlannedPlace>([
  ['css-value', { ...TABLE_STRING, rules: CSS_VALUE }],
  ['html-text', { ...TABLE_STRING, rules: [{ pattern: '\r', reason: LOSES_RETURN }] }],
])

/** Why a text cannot be written at a place, if it cannot. `refusal` in places.awk is its twin. */
export function refusal(text: string, place: PlannedPlace): string | undefined {
  let rest = text
  for (const rule of place.rules) {
    const pattern = new RegExp(rule.pattern, 'g')
    if ('reason' in rule && pattern.test(rest)) return rule.reason
    if ('replacement' in rule)
      while (rest.search(pattern) >= 0) rest = rest.replace(pattern, rule.replacement)
  }
  for (const character of text) {
    const isRefused =
      place.refused.includes(character) ||
      (!(character in place.escapes) && isUnfit(character, place.beyondAscii))
    if (isRefused) return `it holds ${nameOf(character)}, which cannot be written there`
  }
  return undefined
}

function isUnfit(character: string, beyondAscii: BeyondAscii): boolean {
  if (character <= '\x7f') return character === '\0'
  return beyondAscii === 'keep' ? !character.isWellFormed() : beyondAscii === 'refuse'
}

function nameOf(character: string): string {
  const code = character.codePointAt(0)!
  return code > 32 && code < 127 ? `"${character}"` : `U+${code.toString(16).toUpperCase().padStart(4, '0')}`
}

export function escape(
  text: string,
  { escapes, beyondAscii }: Pick<PlannedPlace, 'escapes' | 'beyondAscii'>,
): string {
  const other = (character: string): string =>
    character > '\x7f' ? spell(character, beyondAscii) : character
  return text.replace(/[^]/gu, (character) => escapes[character] ?? other(character))
}

function spell(character: string, format: BeyondAscii): string {
  if (!format.includes('%')) return character
  return character.replace(format.includes('%04x') ? /[^]/g : /[^]/gu, (unit) =>
    format.replace(/%(\d*)([xd])/, (_, width: string, base: string) =>
      unit
        .codePointAt(0)!
        .toString(base === 'x' ? 16 : 10)
        .padStart(Number(width), '0'),
    ),
  )
}
