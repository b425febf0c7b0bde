import { LIMITS } from '../../text/limits.ts'
import { language, type Language, type Mark, fault, relocate, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { languageOfElement } from '../file-types.ts'
import { OPT_OUT } from '../opt-outs.ts'
import type { Place } from '../place.ts'
import { INLINE_MODULE } from '../script/places.ts'
import type { InputText } from '../input-text.ts'
import type { Element } from './tokens.ts'

/** The other named entities can only be part of a string or a word, where they need no decoding. */
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

/** Reads a range in another language. Its values are escaped for that language, then for `outer`. */
export async function embed(input: InputText, range: Range, inner: Language, outer?: Place): Promise<Mark[]> {
  const text = input.slice(range)
  if (!input.holds(range) && !text.includes(INLINE_MODULE) && !text.includes(OPT_OUT)) return []
  if (input.depth >= LIMITS.embedding) {
    return [fault(range, 'limit', `languages nest deeper than the limit of ${LIMITS.embedding} levels`)]
  }
  return relocate(await inner(input.part(text)), (offset) => range.start + offset, outer)
}

/** The inner language as it stands in an attribute or in XML, where entities are decoded first. */
export function withEntities(inner: Language): Language {
  return async (input) => {
    if (!input.text.includes('&')) return inner(input)
    const offsets: number[] = []
    let text = ''
    for (const { 0: raw, 1: name, 2: code, index } of input.text.matchAll(
      /&(amp|lt|gt|quot|apos);|&#(\d{1,5}|x[\da-f]{1,4});|[^]/gi,
    )) {
      const character = name
        ? ENTITIES[name.toLowerCase()]
        : code && String.fromCharCode(Number(code.replace(/^x/i, '0x')))
      text += character || raw
      offsets.push(index)
    }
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
