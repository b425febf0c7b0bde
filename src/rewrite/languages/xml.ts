import type { Language } from '../language.ts'
import { markTokens } from '../markup/markup.ts'
import { maskMarkup, tokenize } from '../markup/tokens.ts'
import { encodable, type Place } from '../place.ts'

/** Not even an entity can stand for these. */
const NOT_XML = /(?![\t\n\r\x7f-\x9f])\p{Cc}|[\ufffe\uffff]/u

export const xml: Language = (input) => {
  const isUtf8 = !/^\W?<\?xml[^>]*encoding=["'](?!utf-?8)/i.test(input.text)
  const place = (base: Place): Place => ({
    ...base,
    write(value) {
      const text = base.write(encodable(value, NOT_XML))
      return isUtf8 ? text : text.replace(/\P{ASCII}/gu, base.protect!)
    },
  })
  const tokens = tokenize(maskMarkup(input), 'xml')
  // Elsewhere than in SVG and XHTML, `<script>` and `style=` are names like any other.
  const holdsCode = tokens.some(({ element }) => element?.name === 'svg' || element?.name === 'html')
  const asData = tokens.map((token) => ({ ...token, element: undefined, attribute: undefined }))
  return markTokens(input, holdsCode ? tokens : asData, { place })
}
