import { asciiOnly, declaresOtherCharset } from '../charset.ts'
import type { Language, Mark } from '../language.ts'
import { markTokens } from '../markup/markup.ts'
import { type Element, maskMarkup, tokenize } from '../markup/tokens.ts'
import { encodable, type Place } from '../place.ts'
import { unicodeEscape } from '../script/places.ts'

export const html: Language = async (input) => {
  const tokens = tokenize(maskMarkup(input), 'html')
  if (input.depth > 0) return markTokens(input, tokens)
  const marks = await markTokens(input, tokens, { isBundled: isInlineModule })
  return declaresOtherCharset(input.text) ? marks.map(inAscii) : marks
}

function isInlineModule({ name, attributes }: Element): boolean {
  return (
    name === 'script' &&
    attributes.get('type') === 'module' &&
    !attributes.has('src') &&
    !attributes.has('vite-ignore')
  )
}

function inAscii(mark: Mark): Mark {
  if (mark.kind === 'call') return { ...mark, place: asciiOnly(mark.place, unicodeEscape) }
  if (mark.kind !== 'slot') return mark
  const place = asciiOnly(mark.place)
  // HTML reads an entity for one of these as a character of Windows-1252.
  return { ...mark, place: { ...place, write: (value) => place.write(encodable(value, /[\x80-\x9f]/)) } }
}

/** Not even an entity can stand for these. */
const NOT_XML = /(?![\t\n\r\x7f-\x9f])\p{Cc}|[\ufffe\uffff]/u

/** SVG, and any other XML. */
export const xml: Language = (input) => {
  const isAscii = declaresOtherCharset(input.text)
  function place(base: Place): Place {
    const inXml = { ...base, write: (value: string) => base.write(encodable(value, NOT_XML)) }
    return isAscii ? asciiOnly(inXml) : inXml
  }
  const tokens = tokenize(maskMarkup(input), 'xml')
  // Elsewhere than in SVG and XHTML, `<script>` and `style=` are names like any other.
  const holdsCode = tokens.some(({ element }) => element?.name === 'svg' || element?.name === 'html')
  const asData = tokens.map((token) => ({ ...token, element: undefined, attribute: undefined }))
  return markTokens(input, holdsCode ? tokens : asData, { place })
}
