import { escapeRegExp } from '../../core/placeholder/syntax.ts'

/** The letter that stands for a character after a backslash. */
const LETTERS: Record<string, string> = { '\n': 'n', '\r': 'r', '\t': 't' }

/** Each string that is put into another doubles its backslashes. */
const BACKSLASHES = '\\\\{1,8}'
/** Markup may itself stand in markup, in JSON or in a URL. */
const AMPERSAND = `(?:&|${BACKSLASHES}u0026|%26)(?:amp;){0,2}`

/**
 * The source of a RegExp that finds the text as scripts, markup, stylesheets and URLs may spell it, in a string or
 * in bytes that are read as Latin-1. It takes any named entity for any sign but `$`.
 */
export function spellingsOf(text: string): string {
  return Array.from(text, (character, index) =>
    /[a-z\d]/i.test(character) ? character : `(?:${waysToWrite(character, index === 0).join('|')})`,
  ).join('')
}

function waysToWrite(character: string, isFirst: boolean): string[] {
  const code = character.codePointAt(0)!
  const bytes = Buffer.from(character)
  const name = character === '$' ? 'dollar' : '[A-Za-z]{2,16}'
  const units = character.split('').map((unit) => `${BACKSLASHES}u0*${hex(unit.charCodeAt(0))}`)
  return [
    // A pattern with an optional start is searched many times more slowly.
    `${isFirst ? '' : '\\\\{0,8}'}${escapeRegExp(character)}`,
    `${AMPERSAND}(?:#0*${code}|#[xX]0*${hex(code)}|${name})(?:;|%3[Bb])`,
    Array.from(bytes, (byte) => `%(?:25)?0?${hex(byte)}`).join(''),
    units.join(''),
    `${BACKSLASHES}(?:x?0*${hex(code)} ?|u\\{0*${hex(code)}\\}|${LETTERS[character] ?? '(?!)'})`,
    ...(bytes.length > 1 ? [bytes.toString('latin1')] : []),
    ...(character === ' ' ? ['\\+'] : []),
  ]
}

function hex(code: number): string {
  return code.toString(16).replace(/[a-f]/g, (digit) => `[${digit}${digit.toUpperCase()}]`)
}
