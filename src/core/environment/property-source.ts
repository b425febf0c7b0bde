import { PlaceholderError } from '../text/error.ts'
import type { ErrorCode } from '../text/diagnostic.ts'
import type { Location, Range } from '../text/range.ts'
import { LIMITS } from '../text/limits.ts'
import type { Environment } from './environment.ts'
import { canonicalName, isSystemVariable, relaxedNames } from './relaxed-names.ts'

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
export type ComputedProperty = (env: Environment) => string | number | boolean | undefined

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
  /** Where its key and its value are written, in the text of that file. */
  ranges?: { key: Range; value: Range }
  /** The names on the way to it in nested data, where one of them holds a dot or a bracket. */
  steps?: readonly string[]
  /** The format of its file. */
  format?: string
  /** How its line in a dotenv file is written. */
  written?: { value: string; rest: string }
  /** Whether `${VAR}` in the value is a reference. */
  interpolated?: boolean
  /** Which of its source's documents it stands in. A later one wins. */
  document?: number
  /** It is written as an array. One that holds more than scalars has no text, and only marks the list. */
  array?: { length: number; hasText: boolean }
  /** It is written as `{}`. */
  isEmptyMap?: boolean
  /** Using the value is this fault. The message goes on from the property's name. */
  fault?: { code: ErrorCode; message: string }
  /** Using the value draws this warning, which goes on from the property's name. */
  warning?: string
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
  /** The definitions of each name, in the order in which they are written. */
  readonly #properties = new Map<string, Property[]>()
  readonly #lists = new Set<string>()

  /** @internal */
  constructor(name: string, properties: Iterable<Property>, kind: SourceKind) {
    this.name = name
    this.kind = kind
    for (const property of properties) {
      const id = this.#idOf(property.key)
      if (!this.#properties.get(id)?.push(property)) this.#properties.set(id, [property])
      if (property.array) this.#lists.add(id)
      if (id.includes('['))
        for (const { index } of id.matchAll(/\[\d+\]/g)) this.#lists.add(id.slice(0, index))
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
    return [...this.#properties.values()].flatMap(
      (all) => all.findLast((property) => hasText(property) && test(property))?.key ?? [],
    )
  }

  /** @internal */
  findAll(key: string): Property[] {
    const exact = this.#properties.get(this.#idOf(key))?.toReversed() ?? []
    // In `port: ${PORT:8080}`, a name in capitals means the variable.
    if (this.kind === 'spring-boot' && key === key.toUpperCase())
      return exact.filter((property) => property.key === key)
    if (exact.length > 0 || !this.holdsVariables || this.#properties.size === 0) return exact
    const name = relaxedNames(key).find(
      (name) => this.#properties.has(name) && !(this.kind === 'process' && isSystemVariable(name)),
    )
    return name === undefined ? [] : this.findAll(name)
  }

  /** @internal */
  hasList(key: string): boolean {
    return this.#lists.size > 0 && this.#lists.has(this.#idOf(key))
  }

  /** @internal */
  get holdsVariables(): boolean {
    return ['process', 'dotenv', 'configtree'].includes(this.kind)
  }

  #idOf(key: string): string {
    return this.kind === 'spring-boot' ? canonicalName(key) : key
  }
}

/** A source made from an object. Without one it is a stub, which holds a place until `replace` fills it. */
export class MapPropertySource extends TableSource {
  constructor(name: string, properties: Properties | ReadonlyMap<string, PropertyValue> = {}) {
    super(name, flatten(properties, '', name, []), 'custom')
  }
}

/** The source for an option that holds properties, or for the command line's. */
export function objectSource(
  name: string,
  properties: Properties | ReadonlyMap<string, PropertyValue> | undefined,
  kind: SourceKind,
): TableSource {
  return new TableSource(name, flatten(properties, '', name, []), kind)
}

export function kindOf(source: PropertySource): SourceKind {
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

function hasText({ array }: Property): boolean {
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
  const message = `the source "${source.name}" gave no text for "${key}"\ngetProperty must return a string or undefined. Fetch values beforehand, in configure().`
  throw new PlaceholderError('invalid-source', message, { key })
}

export function isScalar(value: unknown): value is string | number | bigint | boolean {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
}

function* flatten(value: unknown, key: string, source: string, parents: unknown[]): Generator<Property> {
  const refuse = (reason: string): PlaceholderError =>
    new PlaceholderError('invalid-option', `"${key}" in ${source} ${reason}`, { key })

  if (value === undefined) return
  if (value === null || isScalar(value)) return yield { key, value: String(value ?? '') }
  if (typeof value === 'function') return yield { key, value: value as ComputedProperty }
  if (parents.includes(value) || parents.length > LIMITS.depth)
    throw refuse('holds itself or nests too deeply')

  const inside = [...parents, value]
  if (Array.isArray(value)) {
    const array = { length: value.length, hasText: value.every(isScalar) }
    yield { key, value: array.hasText ? value.join(',') : '', array }
    for (const [index, item] of value.entries()) yield* flatten(item, `${key}[${index}]`, source, inside)
    return
  }
  if (
    !['[object Object]', '[object Module]', '[object Map]'].includes(Object.prototype.toString.call(value))
  ) {
    throw refuse(
      'is not text, a number, a boolean, a function, a list or a plain object. Convert it to text.',
    )
  }
  for (const [name, item] of value instanceof Map ? value : Object.entries(value)) {
    yield* flatten(item, key ? `${key}.${name}` : name, source, inside)
  }
}
