import { type Location, PlaceholderError } from '../placeholder/error.ts'
import { LIMITS } from '../placeholder/limits.ts'
import type { Environment } from './environment.ts'
import { isSystemVariable, relaxedNames } from './relaxed-names.ts'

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
  /** Whether `${VAR}` in the value is a reference. */
  interpolated?: boolean
  /** Why the value is probably not what its author meant. */
  doubt?: string
}

export type Matching = 'exact' | 'relaxed' | 'process'

export class TableSource implements PropertySource {
  readonly name: string
  readonly #properties = new Map<string, Property>()
  readonly #matching: Matching

  /** @internal */
  constructor(name: string, properties: Iterable<Property>, matching: Matching = 'exact') {
    this.name = name
    this.#matching = matching
    for (const property of properties) this.#properties.set(property.key, property)
  }

  /** The raw value. A computed property has none: read it through the Environment. */
  getProperty(key: string): string | undefined {
    const value = this.findProperty(key)?.value
    return typeof value === 'string' ? value : undefined
  }

  keys(): Iterable<string> {
    return this.#properties.keys()
  }

  /** @internal */
  findProperty(key: string): Property | undefined {
    const exact = this.#properties.get(key)
    if (exact || this.#matching === 'exact') return exact
    const name = relaxedNames(key).find(
      (name) => this.#properties.has(name) && !(this.#matching === 'process' && isSystemVariable(name)),
    )
    return name === undefined ? undefined : this.#properties.get(name)
  }
}

/** A source made from an object. Without one it is a stub, which holds a place until `replace` fills it. */
export class MapPropertySource extends TableSource {
  constructor(name: string, properties: Properties | ReadonlyMap<string, PropertyValue> = {}) {
    super(name, flatten(properties, '', name, []))
  }
}

export function findProperty(source: PropertySource, key: string): Property | undefined {
  // Not `instanceof`: a config file may have loaded its own copy of this package.
  if ('findProperty' in source) return (source as TableSource).findProperty(key)
  const value: unknown = source.getProperty(key)
  if (isScalar(value)) return { key, value: String(value) }
  // A source that is backed by a plain object answers `constructor` with what the object inherits.
  if (value === undefined || value === null || key in Object.prototype) return undefined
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
    if (value.every(isScalar)) yield { key, value: value.join(',') }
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
