import { decodeHTML } from 'entities/decode'
import { inCharset } from '../charset.ts'
import type { Language } from '../language.ts'
import { type Dialect, markTokens, tokensOfInterest } from '../markup/markup.ts'
import type { Element, Token } from '../markup/tokens.ts'
import { encodable, type Place, unsafe } from '../place.ts'

export const html: Language = async (input) => {
  const dialect: Dialect = {
    isBundled: input.depth === 0 ? isInlineModule : undefined,
    check: input.options.isParsedLater ? checkSvgStyle : undefined,
  }
  return inCharset(await markTokens(input, tokensOfInterest(input, 'html'), dialect), input)
}

function isInlineModule({ name, attributes }: Element): boolean {
  return (
    name === 'script' &&
    attributes.get('type') === 'module' &&
    !attributes.has('src') &&
    !attributes.has('vite-ignore')
  )
}

/** Vite undoes the entities and the escapes of a `<style>`, though within `<svg>` a browser reads it as markup. */
function checkSvgStyle(value: string, { kind, element, isXml }: Token): void {
  if (!isXml || element?.name !== 'style' || kind === 'attribute') return
  if (/<(?![\s\d=])/.test(value) || decodeHTML(value) !== value)
    unsafe('a browser would read its < or & as markup', 'Move the <style> out of the <svg>.')
}

/** Not even an entity can stand for these. */
const NOT_XML = /(?![\t\n\r\x7f-\x9f])\p{Cc}|[\ufffe\uffff]/u

function inXml(place: Place): Place {
  return { ...place, write: (value) => place.write(encodable(value, NOT_XML)) }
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
