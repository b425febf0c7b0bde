import { joined, type Piece } from '../core/placeholder/grammar.ts'
import { deferredIn } from '../core/rewrite/deferral.ts'
import { BEYOND_ASCII, type EscapeTable } from '../core/rewrite/marker-places.ts'
import { CSS_VALUE, escape, NOT_EMPTY, refusal, TABLE_STRING, TEXT_PLACES } from './places.ts'
import { type BeyondAscii, idOf, type PlannedPart, type Plan, type PlannedPlace } from './plan.ts'
import type { LookupUse, Marker, DeferredUse } from './uses.ts'

/** Turns uses into the values and places of a plan, and names each once. */
export class Parts {
  readonly values: Plan['values'] = {}
  readonly places: Plan['places'] = {}
  /** The uses with a default that cannot be written at their place, and why. */
  readonly unfit: Map<DeferredUse, string> = new Map()
  /** For each table of escapes, the ids of the values that were made for it. */
  readonly #ids = new Map<EscapeTable, Map<string, { id: string; reason?: string }>>()
  readonly #isConverter: (type: string) => boolean

  constructor(isConverter: (type: string) => boolean) {
    this.#isConverter = isConverter
  }

  /** Another collection, for the same converters. */
  empty(): Parts {
    return new Parts(this.#isConverter)
  }

  addAll({ values, places, unfit }: Parts): void {
    Object.assign(this.values, values)
    Object.assign(this.places, places)
    for (const [use, reason] of unfit) this.unfit.set(use, reason)
  }

  /** Gives the id of the value. */
  add(parts: PlannedPart[]): string {
    const id = idOf(parts)
    this.values[id] = parts
    return id
  }

  /** Gives the id of a marker's value. Thousands of markers may have the same. */
  addMarker(marker: Marker, found: EscapeTable, refusesEmpty: boolean): string {
    const { type, urlPrefix } = marker
    const ids = this.#ids.get(found) ?? new Map<string, { id: string; reason?: string }>()
    this.#ids.set(found, ids)
    const identity = `${marker.valueId} ${refusesEmpty} ${urlPrefix?.prefix} ${urlPrefix?.when}`
    if (!ids.has(identity)) {
      const place = placeOf({ ...found, refusesEmpty })
      const parts = this.#of(marker, place, type)
      const prefixed = urlPrefix && [{ prefix: escape(urlPrefix.prefix, place), when: urlPrefix.when, parts }]
      ids.set(identity, { id: this.add(prefixed ?? parts), reason: this.unfit.get(marker) })
    }
    const { id, reason } = ids.get(identity)!
    if (reason) this.unfit.set(marker, reason)
    return id
  }

  /** The JSON that a runtime reads. Text stands in it as it is, and any other type as JSON in a list. */
  table(lookups: readonly LookupUse[]): PlannedPart[] {
    const entries = lookups.map((lookup, index): PlannedPart[] => {
      const label = `${index > 0 ? ',' : ''}"${escape(lookup.name, TABLE_STRING)}":`
      const place = lookup.type === 'string' ? TABLE_STRING : TEXT_PLACES.get(lookup.type)
      if (place) return [`${label}"`, ...this.#of(lookup, place), '"']
      return [`${label}["`, ...this.#of(lookup, TABLE_STRING, lookup.type), '"]']
    })
    return joinTexts(['{', ...entries.flat(), '}'])
  }

  /** What a use gives at a place. Text that is known now is escaped now. */
  #of(use: DeferredUse, place: PlannedPlace, type?: string): PlannedPart[] {
    const id = idOf(place)
    this.places[id] = place
    if (type !== undefined)
      return [
        { type, parts: partsOf(use.pieces), needsConfig: this.#isConverter(type) || undefined, place: id },
      ]
    for (const { deferred } of deferredIn(use.pieces)) {
      // What the author wrote is in the file's own language, and is no data.
      const isData = deferred!.fallback?.every((piece) => !piece.authored && !piece.deferred)
      const reason = isData && refusal(joined(deferred!.fallback!), place)
      if (reason) this.unfit.set(use, reason)
    }
    return partsOf(use.pieces, { id, place })
  }
}

export function partsOf(pieces: readonly Piece[], at?: { id: string; place: PlannedPlace }): PlannedPart[] {
  const parts = pieces.map(({ text, authored, deferred }): PlannedPart => {
    if (!deferred) return !at ? text : authored ? requote(text, at.place) : escape(text, at.place)
    const { key, fallback, replacesEmpty } = deferred
    return { key, default: fallback && partsOf(fallback, at), replacesEmpty, place: at?.id }
  })
  return joinTexts(parts)
}

export function placeOf({
  escapes,
  refused,
  refusesEmpty,
  beyondAscii: sample,
  isCssValue,
}: EscapeTable): PlannedPlace {
  const rules = [...(refusesEmpty ? [NOT_EMPTY] : []), ...(isCssValue ? CSS_VALUE : [])]
  const fits = (beyondAscii: BeyondAscii): boolean =>
    escape(BEYOND_ASCII, { escapes: {}, beyondAscii }) === sample
  const beyondAscii = (['keep', '\\u%04x', '&#%d;', '\\%x '] as const).find(fits) ?? 'refuse'
  return { escapes, refused, beyondAscii, rules }
}

/**
 * A default is the author's own markup or CSS. But a minifier may have changed the quotes around it, and its ends
 * must not fuse with the text beside them.
 */
function requote(text: string, { escapes }: PlannedPlace): string {
  const isCss = escapes['\\'] === '\\5c '
  return text.replace(/\\[\da-f]{1,6} ?|\\[^]|["'() ]|^[\w{/!*#;]/gi, (found, at: number) => {
    const isOpenEscape = isCss && /^\\[\da-f]+$/i.test(found) && at + found.length === text.length
    return escapes[found] ?? (isOpenEscape ? `${found} ` : found)
  })
}

function joinTexts(parts: readonly PlannedPart[]): PlannedPart[] {
  const joined: PlannedPart[] = []
  for (const part of parts) {
    if (typeof part === 'string' && typeof joined.at(-1) === 'string')
      joined.push(`${joined.pop() as string}${part}`)
    else if (part !== '') joined.push(part)
  }
  return joined
}
