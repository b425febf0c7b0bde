import {
  asUserError,
  formatChain,
  formatLocation,
  messageOf,
  PlaceholderError,
} from '../placeholder/error.ts'
import { Grammar, type Piece } from '../placeholder/grammar.ts'
import { type Definition, MASK, Resolver } from '../placeholder/resolver.ts'
import type { Syntax } from '../placeholder/syntax.ts'
import type { Reference, Trace } from '../placeholder/trace.ts'
import type { Environment } from './environment.ts'
import { readGroup } from './groups.ts'
import { maskSecrets } from './masking.ts'
import {
  type ComputedProperty,
  findProperty,
  isScalar,
  type Property,
  type PropertySource,
} from './property-source.ts'
import type { SecretTest } from './secrets.ts'
import { parseWithVariables } from './shell-references.ts'

/** A property, and the source that has it. */
export interface Match extends Property {
  source: PropertySource
}

interface ResolverOptions {
  stopAtMissing?: boolean
  /** Tells the keys whose values come at deployment. */
  isDeferred?: (key: string) => boolean
}

type Computed = { value: string | undefined; read: Reference[] } | { error: unknown }

/** The inside of an Environment: it finds the definitions of a key, and hands them to a resolver. */
export class Catalog {
  readonly syntax: Syntax
  readonly #env: Environment
  readonly #isSecret: SecretTest
  readonly #computed = new Map<ComputedProperty, Computed>()
  /** The resolver that is running a computed property: what the function reads joins its trace. */
  #computing?: Resolver

  constructor(env: Environment, syntax: Syntax, isSecret: SecretTest) {
    this.#env = env
    this.syntax = syntax
    this.#isSecret = isSecret
  }

  /** Every definition of a key, the winner first. */
  *matches(key: string): Generator<Match, undefined> {
    for (const source of this.#env.propertySources) {
      const property = findProperty(source, key)
      if (property) yield { ...property, source }
    }
  }

  winner(key: string): Match | undefined {
    return this.matches(key).next().value
  }

  *keys(): Generator<string> {
    for (const source of this.#env.propertySources) yield* source.keys?.() ?? []
  }

  isSecret(key: string, match = this.winner(key)): boolean {
    return this.#isSecret(key, match?.key ?? key)
  }

  /** A resolver remembers its answers, so take a new one after the sources have changed. */
  resolver({ stopAtMissing, isDeferred }: ResolverOptions = {}): Resolver {
    if (this.#computing) return this.#computing
    const lookup = (key: string) => {
      if (isDeferred?.(key)) return this.#deferred(key)
      const match = this.winner(key)
      if (!match) return undefined
      const evaluate: Definition['evaluate'] = (resolver) => this.#evaluate(key, match, resolver)
      return { secret: this.isSecret(key, match), evaluate }
    }
    return new Resolver(lookup, this.syntax, {
      stopAtMissing,
      readGroup: (key, resolver) => readGroup(key, this.#env.propertySources, resolver),
    })
  }

  /** A deferred key takes nothing from this machine. Only a plain value of the `defaults` option travels. */
  #deferred(key: string): Definition {
    const match = [...this.matches(key)].find(({ source }) => source.name === 'defaults')
    return {
      secret: this.#isSecret(key),
      isDeferred: true,
      evaluate: (resolver) =>
        typeof match?.value === 'string' ? this.#evaluate(key, match, resolver) : undefined,
    }
  }

  /** The values that give a secret away wherever they stand, each with its key. */
  tellingValues(): Map<string, string> {
    const resolver = this.resolver()
    const values = new Map<string, string>()
    for (const key of this.keys()) {
      if (!this.isSecret(key)) continue
      try {
        const value = resolver.valueOf(key)
        if (value !== undefined && value.length >= 12) values.set(value, key)
      } catch (error) {
        asUserError(error)
      }
    }
    return values
  }

  /** Masks secrets in text that we did not write, such as a line of code or a validator's message. */
  redactor(): (text: string) => string {
    const values = [...new Set(this.keys())]
      .filter((key) => this.#isSecret(key))
      .flatMap((key) => [...this.matches(key)])
      .map((match) => (typeof match.value === 'string' ? match.value : this.#computedValue(match.value)))
      // Masking very short values would garble the text and hide nothing worth hiding.
      .filter((value) => value.length >= 4 && !value.startsWith(this.syntax.prefix))
      .toSorted((a, b) => b.length - a.length)
    return (text) => values.reduce((masked, value) => masked.replaceAll(value, MASK), text)
  }

  /** The message of an error that the user's own code threw while it held the values in `trace`. */
  foreignMessage(error: unknown, trace: Trace): string {
    return this.redactor()(maskSecrets(messageOf(error), trace))
  }

  #computedValue(compute: ComputedProperty): string {
    const computed = this.#computed.get(compute)
    return (computed && 'value' in computed && computed.value) || ''
  }

  #evaluate(key: string, match: Match, resolver: Resolver): string | Piece[] | undefined {
    const { value, location } = match
    const below = (): string | undefined => {
      const all = [...this.matches(key)]
      const next = all[all.findIndex((other) => other.source === match.source) + 1]
      const result = next && this.#evaluate(key, next, resolver)
      return typeof result === 'object' ? resolver.join([() => result]) : result
    }

    if (typeof value === 'function') return this.#compute(value, resolver) ?? below()
    if (match.doubt) {
      const chain = resolver.path
      const place = location ? ` in ${formatLocation(location)}` : ''
      const message = `"${match.key}"${place} is ambiguous${formatChain(chain)}\n${match.doubt}`
      throw new PlaceholderError('ambiguous', message, { key, chain, location })
    }
    if (!match.interpolated) return resolver.pieces(new Grammar(value, this.syntax).parts())
    let shadowed: { value: string | undefined } | undefined
    return resolver.pieces(
      parseWithVariables(value, resolver, {
        has: (name) => [...this.matches(name)].some((other) => other.key === name),
        // In `PORT=${PORT:-3000}`, the reference means what the key would be without this line.
        get: (name) =>
          name === match.key ? (shadowed ??= { value: below() }).value : resolver.valueOf(name),
      }),
    )
  }

  #compute(compute: ComputedProperty, resolver: Resolver): string | undefined {
    const computed = this.#computed.get(compute) ?? this.#run(compute, resolver)
    this.#computed.set(compute, computed)
    if ('error' in computed) throw computed.error
    // The function runs once, but each use must learn which secrets it read.
    for (const { key, label } of computed.read) resolver.trace(() => resolver.valueOf(key, label))
    // What it read is resolved already, and must not be scanned again.
    const isFinal = computed.read.some(({ value }) => value?.includes(this.syntax.prefix))
    return computed.value === undefined || isFinal ? computed.value : resolver.resolveText(computed.value)
  }

  #run(compute: ComputedProperty, resolver: Resolver): Computed {
    const outer = this.#computing
    this.#computing = resolver
    const [result, trace] = resolver.trace((): { value: unknown } | { error: unknown } => {
      try {
        return { value: compute(this.#env) }
      } catch (error) {
        return { error }
      }
    })
    this.#computing = outer

    const chain = resolver.path
    const failure = (reason: string): Computed => {
      const message = `the function that computes "${chain.at(-1)}" ${reason}`
      return { error: new PlaceholderError('invalid-value', message, { key: chain.at(-1), chain }) }
    }
    if ('error' in result) {
      if (result.error instanceof PlaceholderError) return result
      return failure(`threw: ${this.foreignMessage(result.error, trace)}`)
    }
    const { value } = result
    const read = [...trace.references]
    if (value === undefined) return { value, read }
    if (value === null || isScalar(value)) return { value: String(value ?? ''), read }
    if (Array.isArray(value) && value.every(isScalar)) return { value: value.join(','), read }
    if (!(value instanceof Promise)) return failure('must return text, a number or a boolean')
    value.catch(() => {})
    return failure('is async\nFetch the value in configure(), which may be async, and add it as a source.')
  }
}
