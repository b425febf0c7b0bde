import { asExpression } from '../markup/jsx.ts'
import { encodable, type Place, unsafe } from '../place.ts'

const entity = (character: string): string => `&#${character.codePointAt(0)};`

/** The marks of Markdown, of MDX, and of the usual extensions: tables, math, directives and smart punctuation. */
const MARK = /[\\`*_{}[\]<>&|~$^()"'\t\n\r\f]|([-. ])(?=\1)|:(?=[a-z:])/
/** At either end of a value, any sign may join the text beside it, and a space may be trimmed. */
const AT_AN_END = /^[\s!#+\-.:;=]|[\s!#+\-.:=]$/
const SPECIAL = new RegExp(`${MARK.source}|${AT_AN_END.source}`, 'g')

/** Markdown has no entity for these. */
const CONTROL = /(?![\t\n\r\f])\p{Cc}/u

/** Text in which no expression can stand, such as the description of an image. */
export const STATIC_TEXT: Place = {
  write: (value) => encodable(value, CONTROL).replace(SPECIAL, entity),
  protect: entity,
  clashes: [[/&#?\w*$/, /^[\w#;]/]],
  strayBackslash: '\\',
}

/** An expression would show in the heading's id, and in a table of contents. */
export const HEADING_TEXT: Place = {
  ...STATIC_TEXT,
  write: (value) =>
    /[\r\n]/.test(value) ? unsafe('a heading cannot hold a line break') : STATIC_TEXT.write(value),
}

/** A space would end an address. */
export const LINK_TARGET: Place = {
  ...STATIC_TEXT,
  write: (value) => STATIC_TEXT.write(value).replaceAll(' ', entity),
}

/** White space beside a line break is trimmed, even where entities spell it. */
const LOOSE_SPACE = /([\r\n]+|^[ \t]+|(?<![ \t])[ \t]+$)/

export const PROSE: Place = {
  ...STATIC_TEXT,
  write(value) {
    // With nothing between them, the stars of `**$<key>**` would be text.
    if (value === '') return asExpression('')
    return value
      .split(LOOSE_SPACE)
      .map((part, index) => (index % 2 ? asExpression(part) : STATIC_TEXT.write(part)))
      .join('')
  },
}

/** Text in the JSX of an expression, which is no Markdown. */
export const JSX_TEXT: Place = {
  write: (value) => (/[&<>{}|`$\p{Cc}\p{Cs}]|[^\S ]|^ | $/u.test(value) ? asExpression(value) : value),
  protect: asExpression,
  clashes: STATIC_TEXT.clashes,
}

/** A value that ends up at the start of a line must not open a numbered list or a script. */
const BLOCK_START = /^(?:\d+[.)](?:\s|$)|(?:import|export)\b)/
/** GitHub's Markdown takes a bare URL as it is written, entities and all. */
const BARE_URL = /(https?|www)(:(?=\/\/)|\.)(?=[^\s<]*(?:&#\d+;|\{"))/gi

/** Mends what only the whole of a piece of prose shows, once its values are in. */
export function mendProse(text: string, before: string, startsLine: boolean): string {
  const opensBlock = startsLine && BLOCK_START.test(text) && !BLOCK_START.test(before)
  const inert = opensBlock ? entity(text[0]!) + text.slice(1) : text
  return inert.replace(BARE_URL, (_, start: string, sign: string) => start + entity(sign))
}
