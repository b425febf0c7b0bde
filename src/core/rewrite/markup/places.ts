import { encodable, escaper, forbidden, type Place, unsafe } from '../place.ts'

const NAMED: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const numeric = (character: string): string => `&#${character.codePointAt(0)};`

/** Parsers normalise a carriage return everywhere, and XML parsers all white space in an attribute. */
export function escaping(special: RegExp, refused = /\0/): Place {
  const escape = escaper(special, (character) => NAMED[character] ?? numeric(character))
  return {
    write: (value) => escape(encodable(value, refused)),
    protect: numeric,
    clashes: [
      [/&#?\w*$/, /^[\w#;]/],
      [/<$/, /^[a-z/!?]/i],
      [/\]$/, /^\]?>/],
      [/\{$/, /^\{/],
      [/\r$/, /^\n/],
    ],
  }
}

export const TEXT: Place = escaping(/[&<>\r]/g)
const DOUBLE_QUOTED = escaping(/[&<>"\r\n\t]/g)
const SINGLE_QUOTED = escaping(/[&<>'\r\n\t]/g)

export function attributeIn(quote: string | undefined): Place {
  return quote === "'" ? SINGLE_QUOTED : DOUBLE_QUOTED
}

/** The inside of `<script>` and `<style>`, where there are no entities. */
export const RAW_TEXT: Place = {
  write: (value) =>
    /<\/[a-z]|<!--/i.test(value)
      ? unsafe('it holds a closing tag or a comment, which could end this element')
      : encodable(value, /[\0\r]/),
  clashes: [
    [/<$/, /^[/!]/],
    [/<\/[a-z]*$/i, /^[a-z]/i],
    [/<!-?$/, /^-/],
  ],
}

const CDATA_BREAK = (text: string): string => `]]>${text}<![CDATA[`

export const CDATA: Place = {
  write: (value) =>
    encodable(value, /\0/).replace(/(?<=\]\])>|\r/g, (character) => CDATA_BREAK(numeric(character))),
  protect: (character) => CDATA_BREAK(numeric(character)),
  clashes: [[/\]$/, /^\]?>/]],
}

export const VOID_ELEMENT: RegExp = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/

export const NAME: Place = forbidden(
  'it would be the name of a tag or an attribute',
  'Put the placeholder in text, or in the value of an attribute.',
)
