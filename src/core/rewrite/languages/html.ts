import { inCharset } from '../charset.ts'
import type { Language } from '../language.ts'
import { type Dialect, markTokens, tokensOfInterest } from '../markup/markup.ts'
import type { Element } from '../markup/tokens.ts'
import { encodable, type Place } from '../place.ts'

export const html: Language = async (input) => {
  const dialect: Dialect = {
    isBundled: input.depth === 0 ? isInlineModule : undefined,
    rewritesStyles: input.options.isParsedLater,
  }
  return inCharset(await markTokens(input, tokensOfInterest(input, 'html'), dialect), input)
}

export function isInlineModule({ name, attributes }: Element): boolean {
  return (
    name === 'script' &&
    attributes.get('type') === 'module' &&
    !attributes.has('src') &&
    !attributes.has('vite-ignore')
  )
}

/** Not even an entity can stand for these. */
const NOT_XML = /(?![\t\n\r\x7f-\x9f])\p{Cc}|[\ufffe\uffff]/u

/** One place for each way of writing, so that the thousands of markers in a sitemap share a table of escapes. */
const xmlPlaces = new WeakMap<Place['write'], Place>()

function inXml(place: Place): Place {
  const { write } = place
  if (!xmlPlaces.has(write))
    xmlPlaces.set(write, { ...place, write: (value) => write(encodable(value, NOT_XML)) })
  return xmlPlaces.get(write)!
}

/** SVG, and any other XML. */
export const xml: Language = async (input) => {
  const tokens = tokensOfInterest(input, 'xml')
  // Elsewhere than in SVG and XHTML, `<script>` and `style=` are names like any other.
  const holdsCode = tokens.some(({ element }) => element?.name === 'svg' || element?.name === 'html')
  const readable = holdsCode
    ? tokens
    : tokens.map((token) => ({ ...token, element: undefined, attribute: undefined }))
  return inCharset(await markTokens(input, readable, { place: inXml }), input)
}
