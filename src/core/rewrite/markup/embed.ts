import { decodeHTMLStrict } from 'entities/decode'
import { LIMITS } from '../../text/limits.ts'
import { faultMark, language, type Language, type Mark, relocate, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { languageOfElement } from '../file-types.ts'
import { OPT_OUT } from '../opt-outs.ts'
import type { Place } from '../place.ts'
import { INLINE_MODULE } from '../script/places.ts'
import type { InputText } from '../input-text.ts'
import type { Element } from './tokens.ts'

/** Reads a range in another language. Its values are escaped for that language, then for `outer`. */
export async function embed(input: InputText, range: Range, inner: Language, outer?: Place): Promise<Mark[]> {
  const text = input.slice(range)
  if (!input.holds(range) && !text.includes(INLINE_MODULE) && !text.includes(OPT_OUT)) return []
  if (input.depth >= LIMITS.embedding) {
    return [faultMark(range, 'limit', `languages nest deeper than the limit of ${LIMITS.embedding} levels`)]
  }
  return relocate(await inner(input.part(text)), (offset) => range.start + offset, outer)
}

/** The inner language as it stands in an attribute or in XML, where entities are decoded first. */
export function withEntities(inner: Language): Language {
  return async (input) => {
    if (!input.text.includes('&')) return inner(input)
    const offsets: number[] = []
    const text = input.text.replace(/&#?\w+;|[^&]+|&/g, (written, start: number) => {
      const decoded = decodeHTMLStrict(written)
      for (let index = 0; index < decoded.length; index++) offsets.push(start + index)
      return decoded
    })
    return relocate(await inner(input.part(text)), (offset) => offsets[offset] ?? input.text.length)
  }
}

/** The language inside `<script>` or `<style>`. */
export function languageInside({ name, attributes }: Element): Language | undefined {
  return name === 'script' || name === 'style' ? language(languageOfElement(name, attributes)) : undefined
}

/** A language whose whole text is one slot. */
export function whole(place: Place): Language {
  return ({ text }) => [slot({ start: 0, end: text.length }, place)]
}
