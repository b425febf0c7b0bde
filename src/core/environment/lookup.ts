import type { Syntax } from '../placeholder/syntax.ts'
import {
  findAll,
  kindOf,
  type Property,
  type PropertySource,
  type SourceKind,
  tableOf,
} from './property-source.ts'

/** A property, and the source that has it. */
export interface Match extends Property {
  source: PropertySource
  /** Its place among all sources and their documents. A lower number wins. */
  rank: number
  /** The key is this item of the property, whose value is a whole list. */
  item?: { list: string; index: number }
  /** The higher list that has replaced the one that the property belongs to. */
  replacedBy?: Match
}

/** More than the documents of any source. */
const RANKS_PER_SOURCE = 2 ** 24

/** Finds the definitions of a key in a list of sources, so that a list and its items agree. */
export class Lookup {
  readonly sources: readonly PropertySource[]
  readonly #syntax: Syntax
  /** The most items that each list which is written with commas can have. */
  readonly #lengths = new Map<string, number>()

  constructor(sources: readonly PropertySource[], syntax: Syntax) {
    this.sources = sources
    this.#syntax = syntax
  }

  /** Whether some source writes an array or `key[n]` for the key. */
  isList(key: string): boolean {
    return this.sources.some((source) => tableOf(source)?.hasList(key))
  }

  /** Every definition of a key, the winner first. */
  matches(key: string): Match[] {
    let found = [...this.written(key)]
    if (this.isList(key)) found = this.#asWholeList(key, found)
    for (const { index, 0: brackets, 1: item } of key.matchAll(/\[(\d+)\]/g)) {
      const list = key.slice(0, index)
      const whole = this.isList(list) ? this.written(list).next().value : undefined
      if (!whole) continue
      const isItem = index + brackets.length === key.length && this.#mayHaveItem(list, whole, Number(item))
      found = [
        ...found.filter(({ rank }) => rank <= whole.rank),
        ...(isItem ? [{ ...whole, item: { list, index: Number(item) } }] : []),
        ...leftOver(found, whole),
      ]
    }
    return found
  }

  winner(key: string): Match | undefined {
    // The sources below the winner are not asked, as one of the user's own may be slow.
    return key.includes('[') || this.isList(key) ? this.matches(key)[0] : this.written(key).next().value
  }

  /** The winner, unless it is left over from a list that has been replaced. */
  current(key: string): Match | undefined {
    const match = this.winner(key)
    return match?.replacedBy ? undefined : match
  }

  /** The items of a list, from the first on, for as long as each is defined by itself. */
  items(key: string, from = 0): Match[] {
    const items: Match[] = []
    for (;;) {
      const item = this.current(`${key}[${from + items.length}]`)
      if (!item || item.item !== undefined) return items
      items.push(item)
    }
  }

  /** What the sources write under this very key, highest first. */
  *written(key: string): Generator<Match, undefined> {
    for (const [index, source] of this.sources.entries()) {
      for (const property of findAll(source, key))
        yield { ...property, source, rank: index * RANKS_PER_SOURCE - (property.document ?? 0) }
    }
  }

  /** What a source of this kind writes under this very key. */
  writtenIn(kind: SourceKind, key: string): Match | undefined {
    return [...this.written(key)].find(({ source }) => kindOf(source) === kind)
  }

  /** A list that no source writes as text still reads whole, if its items are text. */
  #asWholeList(key: string, found: Match[]): Match[] {
    const [top] = found
    const texts = found.filter(({ array }) => array?.hasText !== false)
    if (top && top === texts[0]) return texts
    const items = this.items(key)
    if (items.length === 0 || items.length < (top?.array?.length ?? 0)) return top ? leftOver(texts, top) : []
    const { source, rank, location, format } = top ?? items[0]!
    const array = { length: items.length, hasText: false }
    return [{ key, value: rawList(items), source, rank, location, format, array }, ...texts]
  }

  /** How many items a text with references has shows only when it is resolved. */
  #mayHaveItem(list: string, { array, value }: Match, index: number): boolean {
    if (array) return false
    if (typeof value !== 'string') return true
    if (!this.#lengths.has(list)) {
      const hasReferences = value.includes('$') || value.includes(this.#syntax.prefix)
      // In `HOSTS=$<hosts[0]>`, the item is that of the list below.
      const isMadeOfItems = hasReferences && value.includes(`${this.#syntax.prefix}${list}[`)
      this.#lengths.set(list, isMadeOfItems ? 0 : hasReferences ? Infinity : splitList(value).length)
    }
    return index < this.#lengths.get(list)!
  }
}

/** Under Spring Boot's rules nothing is left over. Elsewhere it can still be read, with a warning. */
function leftOver(found: readonly Match[], whole: Match): Match[] {
  return found
    .filter(
      ({ rank, format }) => rank > whole.rank && format !== 'spring-boot' && whole.format !== 'spring-boot',
    )
    .map((match) => ({ ...match, replacedBy: whole }))
}

export function rawList(items: readonly Match[]): string {
  return items.map(({ value }) => (typeof value === 'string' ? value : '')).join(',')
}

export function splitList(text: string): string[] {
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim())
}
