import { escapeRegExp, type Syntax } from '../placeholder/syntax.ts'
import { answersBoot } from './matching.ts'
import {
  findAll,
  hasText,
  kindOfSource,
  type Property,
  type PropertySource,
  type SourceKind,
  tableOf,
  TableSource,
} from './property-source.ts'
import { lettersOf } from './relaxed-names.ts'

/** A property, and the source that has it. */
export interface Match extends Property {
  source: PropertySource
  /** Its place among all sources and their documents. A lower number wins. */
  rank: number
  /** The key is this item of the property, whose value is a whole list. */
  item?: { list: string; index: number }
}

/** More than the documents of any source. */
const RANKS_PER_SOURCE = 2 ** 24
/** The number in `hosts[1]`, `HOSTS_1` or `hosts.1`. */
const INDEX = /\[(0|[1-9]\d*)\]|[._](0|[1-9]\d*)(?=$|[._[])/g
/** A key that starts with this noncharacter finds what Spring Boot would find for the rest of it. */
export const AS_BOOT = '\uFDD2'

/** Finds the definitions of a key in a list of sources, so that a list and its items agree. */
export class Lookup {
  readonly sources: readonly PropertySource[]
  readonly #syntax: Syntax
  /** The most items that each list which is written with commas can have. */
  readonly #lengths = new Map<string, number>()
  readonly #lists = new Map<string, boolean>()
  readonly #listings = new Map<PropertySource, TableSource>()

  constructor(sources: readonly PropertySource[], syntax: Syntax) {
    this.sources = sources
    this.#syntax = syntax
  }

  /** Whether some source writes an array or `key[n]` for the key. */
  isList(key: string): boolean {
    if (!this.#lists.has(key))
      this.#lists.set(
        key,
        this.sources.some((source) => this.namesIn(source).hasList(key)),
      )
    return this.#lists.get(key)!
  }

  /** Every definition of a key, the winner first. */
  matches(key: string): Match[] {
    let found = [...this.written(key)]
    if (this.isList(key)) found = this.#asWholeList(key, found)
    for (const { index, 0: step, 1: inBrackets, 2: bare } of key.matchAll(INDEX)) {
      const item = { list: key.slice(0, index), index: Number(inBrackets ?? bare) }
      const whole = this.isList(item.list) ? this.written(item.list).next().value : undefined
      if (!whole) continue
      found = found.filter(({ rank }) => rank <= whole.rank)
      if (index + step.length === key.length && this.#mayHaveItem(item.list, whole, item.index))
        found.push({ ...whole, item })
    }
    return found
  }

  winner(key: string): Match | undefined {
    const lists = [key, ...Array.from(key.matchAll(INDEX), ({ index }) => key.slice(0, index))]
    // The sources below the winner are not asked, as one of the user's own may be slow.
    return lists.some((list) => this.isList(list)) ? this.matches(key)[0] : this.written(key).next().value
  }

  /** The items of a list, from the first on, for as long as each is defined by itself. */
  items(key: string, from = 0): Match[] {
    const items: Match[] = []
    for (;;) {
      const item = this.winner(`${key}[${from + items.length}]`)
      if (!item || item.item !== undefined) return items
      items.push(item)
    }
  }

  /** An item that stands apart from the first `length`, after a gap in the numbers. */
  itemAfterGap(key: string, length: number): Match | undefined {
    const start = lettersOf(key).length
    for (const { key: name } of this.sources.flatMap((source) => this.namesIn(source).startingWith(key))) {
      const index = lettersOf(name).slice(start)
      const item = /^\d+$/.test(index) && Number(index) > length ? this.winner(`${key}[${index}]`) : undefined
      if (item && !item.item) return item
    }
    return undefined
  }

  /** What the sources write for this very key, in any spelling, highest first. */
  *written(key: string): Generator<Match, undefined> {
    for (const [index, source] of this.sources.entries()) {
      const found = key.startsWith(AS_BOOT) ? this.#findAsBoot(source, key.slice(1)) : this.#find(source, key)
      for (const property of found)
        yield { source, rank: index * RANKS_PER_SOURCE - (property.document ?? 0), ...property }
    }
  }

  /** The source, or for one of the user's own, a table of the keys that it lists. */
  namesIn(source: PropertySource): TableSource {
    const known = tableOf(source) ?? this.#listings.get(source)
    if (known) return known
    const list = (keys: Iterable<string>): void =>
      void this.#listings.set(
        source,
        new TableSource(
          source.name,
          Array.from(keys, (key) => ({ key, value: '' })),
          'custom',
        ),
      )
    // It may read the Environment while it is asked, which must not start this again.
    list([])
    list(source.keys?.() ?? [])
    return this.#listings.get(source)!
  }

  /** What a source of this kind writes under this very key. */
  writtenIn(kind: SourceKind, key: string): Match | undefined {
    return [...this.written(key)].find(({ source }) => kindOfSource(source) === kind)
  }

  #find(source: PropertySource, key: string): Property[] {
    const found = findAll(source, key)
    const other = found.length > 0 || tableOf(source) ? undefined : this.namesIn(source).findAll(key)[0]
    return (other ? findAll(source, other.key) : found).filter((each) => !this.#isMadeFrom(each, key))
  }

  /** To Boot, a list is its items, and only an empty one is a value. */
  #findAsBoot(source: PropertySource, key: string): Property[] {
    const kind = kindOfSource(source)
    if (kind !== 'spring-boot' && kind !== 'process') return this.#find(source, key).filter(hasText)
    const found = this.namesIn(source).findAll(key, answersBoot)
    return found.filter(({ array }) => !array || (array.hasText && array.length === 0))
  }

  /**
   * In `port: $<PORT:3000>`, the reference means another definition than the one that it stands in. But
   * `LOOP=$<loop>` is a cycle, as that is how a variable is usually named.
   */
  #isMadeFrom({ key: name, value, interpolated, format }: Property, key: string): boolean {
    if (name === key || typeof value !== 'string' || !value.includes(key)) return false
    const starts = [format !== 'dotenv' && escapeRegExp(this.#syntax.prefix), interpolated && '\\$\\{?']
    return starts.some((start) => start && new RegExp(`${start}${escapeRegExp(key)}(?![\\w.[])`).test(value))
  }

  /** A list that no source writes as text still reads whole, if its items are text. */
  #asWholeList(key: string, found: Match[]): Match[] {
    const [top] = found
    const texts = found.filter(hasText)
    if (top && top === texts[0]) return texts
    const items = this.items(key)
    const first = items[0] ?? this.itemAfterGap(key, 0)
    if (!first || items.length < (top?.array?.length ?? 0)) return []
    const { source, rank, location, ranges, format } = top ?? first
    const array = { length: items.length, hasText: false }
    return [{ key, value: rawList(items), source, rank, location, ranges, format, array }, ...texts]
  }

  /** How many items a text with references has shows only when it is resolved. */
  #mayHaveItem(list: string, { array, value }: Match, index: number): boolean {
    if (array) return false
    if (typeof value !== 'string') return true
    if (!this.#lengths.has(list)) {
      const hasReferences = value.includes('$') || value.includes(this.#syntax.prefix)
      this.#lengths.set(list, hasReferences ? Infinity : splitList(value).length)
    }
    return index < this.#lengths.get(list)!
  }
}

export function rawList(items: readonly Match[]): string {
  return items.map(({ value }) => (typeof value === 'string' ? value : '')).join(',')
}

export function splitList(text: string): string[] {
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim())
}
