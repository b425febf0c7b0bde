// Spring Boot's own settings, such as `spring.config.import`, are lists.
import { splitList } from '../../core/environment/lookup.ts'
import type { Property } from '../../core/environment/property-source.ts'
import { canonicalName } from '../../core/environment/relaxed-names.ts'
import type { ErrorCode } from '../../core/text/diagnostic.ts'
import { PlaceholderError } from '../../core/text/error.ts'

export const MAVEN_TOKEN = /@[\w.-]+@/

/** An item of a setting. */
export interface Item {
  text: string
  /** Where it is written, if that is in the folder. */
  property?: Property
  /** A reference in it has no value, so that `text` is as it is written. */
  unresolved?: PlaceholderError
}

/** What a document writes for a setting: its text, or else its items. An empty list is text. */
export function writtenFor(properties: readonly Property[], key: string): Property[] {
  const wanted = canonicalName(key)
  const byIndex = new Map<number, Property>()
  for (const property of properties) {
    const [, name, index = -1] = /^(spring\..*?)(?:\[(\d+)\])?$/is.exec(property.key) ?? []
    const isValue = !property.array || (property.array.hasText && property.array.length === 0)
    if (name && isValue && canonicalName(name) === wanted) byIndex.set(Number(index), property)
  }
  const whole = byIndex.get(-1)
  return whole ? [whole] : [...byIndex].toSorted(([a], [b]) => a - b).map(([, property]) => property)
}

/** `resolve` gives the text of one item. A comma within `${…}` parts nothing. */
export function itemsOf(
  written: readonly Property[],
  resolve: (item: Item) => Item = (item) => item,
): Item[] {
  return written.flatMap((property) => {
    const texts = String(property.value).split(/,(?![^{]*\})/)
    return texts
      .map((text) => resolve({ text, property }))
      .flatMap((item) =>
        splitList(item.text)
          .filter(Boolean)
          .map((text) => ({ ...item, text })),
      )
  })
}

export function faultAt(
  { property }: Pick<Item, 'property'>,
  code: ErrorCode,
  message: string,
  hint?: string,
): PlaceholderError {
  return new PlaceholderError(code, message, {
    hint,
    location: property?.location,
    range: property?.ranges?.value,
  })
}
