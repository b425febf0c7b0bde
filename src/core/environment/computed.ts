import { PlaceholderError } from '../text/error.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import type { Reference, Trace } from '../placeholder/trace.ts'
import type { PropertyReader } from './property-reader.ts'
import { type ComputedProperty, isScalar } from './property-source.ts'

type Computed = { value: string | undefined; read: Reference[] } | { error: unknown }

/** The message of an error, without the secrets that were read before it was thrown. */
type MaskedMessage = (error: unknown, trace: Trace) => string

/** Runs each computed property of an Environment once. */
export class Computations {
  /** The resolver that is running a function: what the function reads joins its trace. */
  running?: Resolver
  readonly #env: PropertyReader
  readonly #messageOf: MaskedMessage
  readonly #results = new Map<ComputedProperty, Computed>()

  constructor(env: PropertyReader, messageOf: MaskedMessage) {
    this.#messageOf = messageOf
    this.#env = env
  }

  hasRun(compute: ComputedProperty): boolean {
    return this.#results.has(compute)
  }

  valueOf(compute: ComputedProperty, resolver: Resolver): string | undefined {
    const result = this.#results.get(compute) ?? this.#run(compute, resolver)
    this.#results.set(compute, result)
    if ('error' in result) throw result.error
    // The function runs once, but each use must learn which secrets it read.
    for (const reference of result.read) {
      const [, { secret }] = resolver.trace(() => resolver.valueOf(reference.key, reference.label))
      // A group or a resource is not read again by its key.
      if (reference.trace.secret && !secret) resolver.noteSecret(reference)
    }
    // What it read is resolved already, and must not be scanned again.
    const isFinal = result.read.some(({ value }) => value?.includes(resolver.syntax.prefix))
    return result.value === undefined || isFinal ? result.value : resolver.resolveText(result.value)
  }

  #run(compute: ComputedProperty, resolver: Resolver): Computed {
    const outer = this.running
    this.running = resolver
    const [result, trace] = resolver.trace((): { value: unknown } | { error: unknown } => {
      try {
        return { value: compute(this.#env) }
      } catch (error) {
        return { error }
      }
    })
    this.running = outer

    const chain = resolver.path
    const failure = (reason: string, hint?: string): Computed => {
      const message = `the function that computes "${chain.at(-1)}" ${reason}`
      return { error: new PlaceholderError('invalid-value', message, { key: chain.at(-1), chain, hint }) }
    }
    if ('error' in result) {
      if (result.error instanceof PlaceholderError) return result
      return failure(`threw: ${this.#messageOf(result.error, trace)}`)
    }
    const { value } = result
    const read = [...trace.references]
    if (value === undefined) return { value, read }
    if (value === null || isScalar(value)) return { value: String(value ?? ''), read }
    if (Array.isArray(value) && value.every(isScalar)) return { value: value.join(','), read }
    if (!(value instanceof Promise)) return failure('must return text, a number or a boolean')
    value.catch(() => {})
    return failure('is async', 'Fetch the value in configure(), which may be async, and add it as a source.')
  }
}
