import { PlaceholderError } from '../text/error.ts'
import { didYouMean } from '../text/nearest.ts'
import type { PropertySource } from './property-source.ts'

/** The ordered sources of an Environment, highest first. Adding a name that is present moves it. */
export class PropertySources implements Iterable<PropertySource> {
  #sources: readonly PropertySource[] = [];

  [Symbol.iterator](): Iterator<PropertySource> {
    return this.#sources.values()
  }

  /** @internal The same array, until the list changes. */
  get all(): readonly PropertySource[] {
    return this.#sources
  }

  /** The source of that name, if there is one. */
  get(name: string): PropertySource | undefined {
    return this.#sources.find((source) => source.name === name)
  }

  /** Whether there is a source of that name. */
  contains(name: string): boolean {
    return this.get(name) !== undefined
  }

  /** The source's position, 0 for the highest, or -1 if it is not in the list. */
  precedenceOf(source: PropertySource | string): number {
    const name = typeof source === 'string' ? source : source.name
    return this.#sources.findIndex((other) => other.name === name)
  }

  /** Adds a source above all others. */
  addFirst(source: PropertySource): void {
    this.#sources = [source, ...this.#without(source)]
  }

  /** Adds a source below all others. */
  addLast(source: PropertySource): void {
    this.#sources = [...this.#without(source), source]
  }

  /** Adds a source just above the named one. */
  addBefore(name: string, source: PropertySource): void {
    this.#addBeside(name, source, (neighbour) => [source, neighbour])
  }

  /** Adds a source just below the named one. */
  addAfter(name: string, source: PropertySource): void {
    this.#addBeside(name, source, (neighbour) => [neighbour, source])
  }

  /** Puts a source in the place of the named one. */
  replace(name: string, source: PropertySource): void {
    const old = this.#require(name)
    const others = this.#without(source)
    this.#sources = this.#sources.flatMap((each) =>
      each === old ? source : others.includes(each) ? each : [],
    )
  }

  /** Takes the named source out, and returns it. */
  remove(name: string): PropertySource | undefined {
    const source = this.get(name)
    if (source) this.#sources = this.#without(source)
    return source
  }

  #addBeside(
    name: string,
    source: PropertySource,
    pair: (neighbour: PropertySource) => PropertySource[],
  ): void {
    const neighbour = this.#require(name)
    if (name === source.name) {
      throw new PlaceholderError('invalid-option', `the source "${name}" cannot be added next to itself`)
    }
    this.#sources = this.#without(source).flatMap((each) => (each === neighbour ? pair(each) : each))
  }

  #without(source: PropertySource): PropertySource[] {
    if (!isPropertySource(source)) {
      throw new PlaceholderError(
        'invalid-option',
        'a property source needs a name and a getProperty function',
      )
    }
    return this.#sources.filter((other) => other.name !== source.name)
  }

  #require(name: string): PropertySource {
    const source = this.get(name)
    if (source) return source
    const names = this.#sources.map((known) => known.name)
    throw new PlaceholderError(
      'source-not-found',
      `there is no source named "${name}". ${didYouMean(name, names)}`,
    )
  }
}

export function isPropertySource(value: unknown): value is PropertySource {
  const source = value as Partial<PropertySource> | null | undefined
  return typeof source?.name === 'string' && typeof source.getProperty === 'function'
}
