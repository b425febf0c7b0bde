import type { Piece } from '../../core/placeholder/grammar.ts'
import { BEYOND_ASCII, type MarkerPlace } from '../../core/rewrite/marker-places.ts'
import { CSS_VALUE, escape, NOT_EMPTY, TABLE_STRING } from './places.ts'
import { type BeyondAscii, idOf, type Part, type Plan, type PlannedPlace } from './plan.ts'
import type { Lookup, Use } from './uses.ts'

/** Turns uses into the values and places of a plan, and names each once. */
export class Parts {
  readonly values: Plan['values'] = {}
  readonly places: Plan['places'] = {}
  readonly #isConverter: (type: string) => boolean

  constructor(isConverter: (type: string) => boolean) {
    this.#isConverter = isConverter
  }

  /** Gives the id of the value. */
  add(parts: Part[]): string {
    const id = idOf(parts)
    this.values[id] = parts
    return id
  }

  /** The JSON that a runtime reads. Text stands in it as it is, and any other type as JSON in a list. */
  table(lookups: readonly Lookup[]): Part[] {
    const entries = lookups.map(({ name, pieces, type }, index): Part[] => {
      const label = `${index > 0 ? ',' : ''}"${escape(name, TABLE_STRING)}":`
      if (type === 'string') return [`${label}"`, ...this.of({ pieces }, TABLE_STRING), '"']
      if (type === 'css-value')
        return [`${label}"`, ...this.of({ pieces }, { ...TABLE_STRING, rules: CSS_VALUE }), '"']
      return [`${label}["`, ...this.of({ pieces, type }, TABLE_STRING), '"]']
    })
    return joinTexts(['{', ...entries.flat(), '}'])
  }

  /** What a use gives at a place. Text that is known now is escaped now. */
  of({ pieces, type }: Pick<Use, 'pieces'> & { type?: string }, place: PlannedPlace): Part[] {
    const id = idOf(place)
    this.places[id] = place
    if (type === undefined) return partsOf(pieces, { id, place })
    return [{ type, parts: partsOf(pieces), needsConfig: this.#isConverter(type) || undefined, place: id }]
  }
}

export function partsOf(pieces: readonly Piece[], at?: { id: string; place: PlannedPlace }): Part[] {
  const parts = pieces.map(({ text, authored, deferred }): Part => {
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
}: MarkerPlace): PlannedPlace {
  const rules = [...(refusesEmpty ? [NOT_EMPTY] : []), ...(isCssValue ? CSS_VALUE : [])]
  const fits = (beyondAscii: BeyondAscii): boolean =>
    escape(BEYOND_ASCII, { escapes: {}, beyondAscii }) === sample
  const beyondAscii = (['keep', '\\u%04x', '&#%d;', '\\%x '] as const).find(fits) ?? 'refuse'
  return { escapes, refused, beyondAscii, rules }
}

/** A default is the author's own markup or CSS. But a minifier may have changed the quotes around it. */
function requote(text: string, { escapes }: PlannedPlace): string {
  return text.replace(/\\[\da-f]{1,6} ?|\\[^]|["'() ]/gi, (found) => escapes[found] ?? found)
}

function joinTexts(parts: readonly Part[]): Part[] {
  const joined: Part[] = []
  for (const part of parts) {
    if (typeof part === 'string' && typeof joined.at(-1) === 'string')
      joined.push(`${joined.pop() as string}${part}`)
    else if (part !== '') joined.push(part)
  }
  return joined
}
