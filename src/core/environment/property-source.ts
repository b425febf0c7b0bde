import { PlaceholderError } from '../text/error.ts'
import type { ErrorCode } from '../text/diagnostic.ts'
import type { Location, Range } from '../text/range.ts'
import { LIMITS } from '../text/limits.ts'
import type { PropertyReader } from './property-reader.ts'
import { keyBelow } from './key-steps.ts'
import { answers, closest, type Matching } from './matching.ts'
import type { Mistake, Written } from './mistakes.ts'
import { lettersOf } from './relaxed-names.ts'

/** A name and one lookup. Write your own to read from anywhere. */
export interface PropertySource {
  /** Tells the source apart in the list and in messages. */
  readonly name: string
  /** The raw value, whose placeholders are resolved later, or `undefined` if the source lacks the key. */
  getProperty(key: string): string | undefined
  /** The keys, where they can be listed. Suggestions and `placeholders list` use them. */
  keys?(): Iterable<string>
}

/** Computes a property from others, once per build. `undefined` leaves the key to the sources below. */
export type ComputedProperty = {
  // As a method, it also admits a function that declares its parameter as an `Environment`.
  compute(env: PropertyReader): string | number | boolean | undefined
}['compute']

/** A value in {@link Properties}. `null` reads as empty, and `undefined` as absent. */
export type PropertyValue =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | ComputedProperty
  | readonly PropertyValue[]
  | Properties

/** Properties as an object. Nested objects flatten to `a.b`, and lists to `list[0]`. */
export interface Properties {
  readonly [key: string]: PropertyValue
}

/** A property with all that its source knows of it. */
export interface Property {
  /** As the source spells it. */
  key: string
  value: string | ComputedProperty
  location?: Location
  /** Where its key and its value are written. In nested data, the key's range is that of its last step. */
  ranges?: { key: Range; value: Range }
  /** The names on the way to it in nested data. Without them, its key is read as a path. */
  steps?: readonly string[]
  /** The format of its file. */
  format?: string
  /** How its line in a dotenv file is written. */
  written?: Written
  /** Whether `${VAR}` in the value is a reference. */
  interpolated?: boolean
  /** Which of its source's documents it stands in. A later one wins. */
  document?: number
  /** It is written as an array. One that holds more than scalars has no text, and only marks the list. */
  array?: { length: number; hasText: boolean }
  /** It is written as `{}`. */
  isEmptyMap?: boolean
  /** No `=` or `:` follows the key, as a `.properties` file allows. */
  hasNoSign?: boolean
  /** Using the value is this fault. */
  fault?: Mistake & { code: ErrorCode }
  /** The dotenv source that this variable was probably copied from. */
  copyOf?: string
  /** What `explain` adds to its place. */
  note?: string
  /** Its key may be a part of a secret, so no list and no suggestion shows it. */
  isUnlisted?: boolean
}

/** What a source is. Its name is only for people. */
export type SourceKind =
  | 'command-line'
  | 'overrides'
  | 'process'
  /** The variables that a tool has set for itself. */
  | 'tools'
  | 'dotenv'
  /** A YAML, JSON, XML or properties file. */
  | 'file'
  | 'configtree'
  | 'spring-boot'
  | 'defaults'
  | 'built-ins'
  /** One that the user's code has made. */
  | 'custom'

export class TableSource implements PropertySource {
  readonly name: string
  /** @internal */
  readonly kind: SourceKind
  /** By the letters of their names, in the order in which they are written. */
  readonly #properties = new Map<string, Property[]>()
  /** The keys that are written as an array or with `[n]`, by their letters. */
  readonly #lists = new Map<string, Set<string>>()
  #sorted?: Array<{ letters: string; order: number }>

  /** @internal */
  constructor(name: string, properties: Iterable<Property>, kind: SourceKind) {
    this.name = name
    this.kind = kind
    for (const property of properties) {
      const { key, array } = property
      const letters = lettersOf(key)
      if (!this.#properties.get(letters)?.push(property)) this.#properties.set(letters, [property])
      if (array) this.#addList(key)
      if (key.includes('['))
        for (const { index } of key.matchAll(/\[\d+\]/g)) this.#addList(key.slice(0, index))
    }
  }

  /** The raw value. A computed property has none: read it through the Environment. */
  getProperty(key: string): string | undefined {
    const value = findProperty(this, key)?.value
    return typeof value === 'string' ? value : undefined
  }

  keys(): Iterable<string> {
    return this.keysWhere((property) => !property.isUnlisted)
  }

  /** @internal */
  keysWhere(test: (property: Property) => boolean): string[] {
    const properties = [...this.#properties.values()].flat()
    return [...new Set(properties.filter((each) => hasText(each) && test(each)).map(({ key }) => key))]
  }

  /** @internal */
  findAll(key: string, matching: Matching = answers): Property[] {
    const found = this.#properties.get(lettersOf(key))?.filter((each) => matching(this.kind, key, each.key))
    return found ? closest(this.kind, key, found.toReversed()) : []
  }

  /** @internal All that could stand below a key, by their letters alone. */
  startingWith(key: string): Property[] {
    const start = lettersOf(key)
    const sorted = (this.#sorted ??= Array.from(this.#properties.keys(), (letters, order) => ({
      letters,
      order,
    })).toSorted((a, b) => (a.letters < b.letters ? -1 : 1)))
    let [from, to] = [0, sorted.length]
    while (from < to) {
      const middle = (from + to) >>> 1
      if (sorted[middle]!.letters < start) from = middle + 1
      else to = middle
    }
    while (sorted[to]?.letters.startsWith(start)) to++
    const found = sorted.slice(from, to).toSorted((a, b) => a.order - b.order)
    return found.flatMap(({ letters }) => this.#properties.get(letters)!)
  }

  /** @internal */
  hasList(key: string): boolean {
    const names = this.#lists.size > 0 ? this.#lists.get(lettersOf(key)) : undefined
    return names !== undefined && [...names].some((name) => answers(this.kind, key, name))
  }

  #addList(key: string): void {
    const letters = lettersOf(key)
    if (!this.#lists.get(letters)?.add(key)) this.#lists.set(letters, new Set([key]))
  }
}

/** A source made from an object. Without one it is a stub, which holds a place until `replace` fills it. */
export class MapPropertySource extends TableSource {
  constructor(name: string, properties: Properties | ReadonlyMap<string, PropertyValue> = {}) {
    super(name, flatten(properties, name), 'custom')
  }
}

/** The source for an option that holds properties, or for the command line's. */
export function objectSource(
  name: string,
  properties: Properties | ReadonlyMap<string, PropertyValue> | undefined,
  kind: SourceKind,
): TableSource {
  return new TableSource(name, flatten(properties, name), kind)
}

export function kindOfSource(source: PropertySource): SourceKind {
  return tableOf(source)?.kind ?? 'custom'
}

/** The source, if it is one of ours. Not `instanceof`: a config file may have loaded its own copy of this package. */
export function tableOf(source: PropertySource): TableSource | undefined {
  return 'findAll' in source && 'kind' in source ? (source as TableSource) : undefined
}

/** The keys of a source, with those that no list may show. */
export function allKeys(source: PropertySource): string[] {
  return tableOf(source)?.keysWhere(() => true) ?? [...(source.keys?.() ?? [])]
}

export function findProperty(source: PropertySource, key: string): Property | undefined {
  return findAll(source, key).find(hasText)
}

export function hasText({ array }: Property): boolean {
  return array?.hasText !== false
}

/** A source's definitions of a key, the winner first. */
export function findAll(source: PropertySource, key: string): Property[] {
  const table = tableOf(source)
  if (table) return table.findAll(key)
  const value: unknown = source.getProperty(key)
  if (isScalar(value)) return [{ key, value: String(value) }]
  // A source that is backed by a plain object answers `constructor` with what the object inherits.
  if (value === undefined || value === null || key in Object.prototype) return []
  const message = `the source "${source.name}" gave no text for "${key}"`
  const hint = 'getProperty must return a string or undefined. Fetch values beforehand, in configure().'
  throw new PlaceholderError('invalid-source', message, { key, hint })
}

export function isScalar(value: unknown): value is string | number | bigint | boolean {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
}

function* flatten(
  value: unknown,
  source: string,
  key = '',
  path: string[] = [],
  parents: unknown[] = [],
): Generator<Property> {
  const refuse = (reason: string): PlaceholderError =>
    new PlaceholderError('invalid-option', `"${key}" in ${source} ${reason}`, { key })
  const named = { key, steps: path }

  if (value === undefined) return
  if (value === null || isScalar(value)) return yield { ...named, value: String(value ?? '') }
  if (typeof value === 'function') return yield { ...named, value: value as ComputedProperty }
  if (parents.includes(value) || parents.length > LIMITS.depth)
    throw refuse('holds itself or nests too deeply')

  const below = (item: unknown, step: string): Generator<Property> =>
    flatten(item, source, keyBelow(key, step), [...path, step], [...parents, value])
  if (Array.isArray(value)) {
    const array = { length: value.length, hasText: value.every(isScalar) }
    yield { ...named, value: array.hasText ? value.join(',') : '', array }
    for (const [index, item] of value.entries()) yield* below(item, `[${index}]`)
    return
  }
  if (!['[object Object]', '[object Module]', '[object Map]'].includes(Object.prototype.toString.call(value)))
    throw refuse(
      'is not text, a number, a boolean, a function, a list or a plain object. Convert it to text.',
    )
  for (const [name, item] of value instanceof Map ? value : Object.entries(value))
    yield* below(item, String(name))
}
