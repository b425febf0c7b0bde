import { messageOf, PlaceholderError } from '../text/error.ts'
import { joined } from '../placeholder/grammar.ts'
import { type Definition, MASK, Resolver } from '../placeholder/resolver.ts'
import { isKey, type Syntax } from '../placeholder/syntax.ts'
import type { Secrecy, Trace } from '../placeholder/trace.ts'
import { warnOf } from './advice.ts'
import { Computations } from './computed.ts'
import { Declarations } from './declarations.ts'
import type { Environment } from './environment.ts'
import { Evaluation, type EvaluationContext } from './evaluation.ts'
import { listedDefinitions, quietResolution } from './every-definition.ts'
import { Group } from './groups.ts'
import { Lookup, type Match } from './lookup.ts'
import type { ComputedProperty } from './property-source.ts'
import { maskSecrets, SecretValues, SHORTEST_TELLING } from './secret-values.ts'
import { hasSecretForm, type KeyTest, passwordInUrl, type SecretRules } from './secrets.ts'

export type { Match }

interface ResolverOptions {
  stopAtMissing?: boolean
  /** Tells the keys whose values come at deployment. */
  isDeferred?: KeyTest
}

/** The inside of an Environment: it finds the definitions of a key, and hands them to a resolver. */
export class Catalog {
  readonly syntax: Syntax
  /** What the option `schema` says of the keys. Messages about a value quote it. */
  declarations: Declarations = new Declarations()
  readonly #env: Environment
  readonly #rules: SecretRules
  readonly #computations: Computations
  #lookup?: Lookup
  /** The secrets of one list of sources, and the computed properties that had not run when they were gathered. */
  #secrets?: { lookup: Lookup; values: SecretValues; pending: Set<ComputedProperty> }

  constructor(env: Environment, syntax: Syntax, rules: SecretRules) {
    this.#env = env
    this.syntax = syntax
    this.#rules = rules
    this.#computations = new Computations(env)
  }

  /** The same object, until the list of sources changes. */
  get lookup(): Lookup {
    const sources = this.#env.propertySources.all
    if (this.#lookup?.sources !== sources) this.#lookup = new Lookup(sources, this.syntax)
    return this.#lookup
  }

  /** Every definition of a key, the winner first. */
  matches(key: string): Match[] {
    return this.lookup.matches(key)
  }

  winner(key: string): Match | undefined {
    return this.lookup.winner(key)
  }

  *keys(): Generator<string> {
    for (const source of this.#env.propertySources) yield* source.keys?.() ?? []
  }

  /** The keys that the type `object` reads for a key. */
  keysBelow(key: string): string[] {
    return new Group(key, this.lookup).keys()
  }

  /** Whether a definition is a secret, by its name or by its value as it is written. */
  isSecret(key: string, match = this.winner(key)): boolean {
    const raw = typeof match?.value === 'string' ? match.value : undefined
    return this.#secrecy([key, match?.key ?? key], raw) !== undefined
  }

  /** A resolver remembers its answers, so take a new one after the sources have changed. */
  resolver({ stopAtMissing, isDeferred }: ResolverOptions = {}): Resolver {
    return (
      this.#computations.running ??
      new Resolver(
        (key) => (isDeferred && this.#deferred(key, isDeferred)) ?? this.#define(key),
        this.syntax,
        {
          stopAtMissing,
          readGroup: (key, resolver) => this.#readGroup(key, resolver, isDeferred),
          onDefault: (key, text, resolver) => this.#noteUnsetSecret(key, text, resolver),
        },
      )
    )
  }

  /** The values that give a secret away wherever they stand, each with its key. */
  tellingValues(): Map<string, string> {
    return new Map(this.#secretValues().telling)
  }

  definesSecret(file: string): boolean {
    return this.#secretValues().files.has(file)
  }

  /** A value as it is, or the mask if it is a secret by value. A mask within a harmless value would tell the secret. */
  mask(value: string): string {
    return this.#secrecy([], value) ? MASK : value
  }

  /** Masks secrets in text that we did not write, such as a line of code or a validator's message. */
  redactor(): (text: string) => string {
    return (text) => this.#secretValues().redact(text)
  }

  /** The message of an error that the user's own code threw while it held the values in `trace`. */
  foreignMessage(error: unknown, trace: Trace): string {
    return this.#secretValues().redact(maskSecrets(messageOf(error), trace))
  }

  #define(key: string): Definition | undefined {
    const match = this.winner(key)
    if (!match) return undefined
    const spellings = key === match.key ? [key] : [key, match.key]
    return {
      secret: this.#rules.verdict(spellings) === 'secret',
      evaluate: (resolver) => new Evaluation(key, this.#context(resolver)).ofKey(match),
      judge: (pieces, resolver) => {
        const value = joined(pieces)
        // What stands for a deferred key could hide the form of a secret around it.
        const known = pieces.filter((piece) => !piece.deferred)
        const secrecy =
          this.#secrecy(spellings, value) ??
          (known.length < pieces.length && hasSecretForm(joined(known))
            ? this.#secrecy(spellings, joined(known))
            : undefined)
        const suspicion = secrecy ? undefined : this.#rules.suspicion(spellings, value)
        if (suspicion && resolver.path.at(-1) === key) {
          const message = `${suspicion}, and may reach a browser\nIf it is a secret, add it to secrets.deny. If it is safe to publish, add "${match.key}" to secrets.allow.`
          warnOf(resolver, match, message, 'secret')
        }
        return secrecy
      },
    }
  }

  #readGroup(key: string, resolver: Resolver, isDeferred?: KeyTest): string | undefined {
    const group = new Group(key, this.lookup)
    const json = group.read(resolver, isDeferred)
    const secret =
      this.#rules.verdict([key]) === 'secret'
        ? key
        : group.parents().find((parent) => this.#rules.isSecretGroup(parent))
    if (json !== undefined && secret !== undefined) resolver.noteSecret(secret, json)
    return json
  }

  /** A deferred key takes nothing from this machine. Only a plain value of the `defaults` option travels. */
  #deferred(key: string, isDeferred: KeyTest): Definition | undefined {
    const secret = (): boolean => this.#rules.verdict([key]) === 'secret'
    if (!isDeferred(key)) {
      // An item of a deferred list needs the list's text now, which the resolver refuses.
      const [, list] = /^([^[]+)\[\d+\]/.exec(key) ?? []
      return list && isDeferred(list) && isKey(key)
        ? { secret: secret(), evaluate: (resolver) => resolver.valueOf(list) }
        : undefined
    }
    const match = this.lookup.writtenIn('defaults', key)
    const override = this.lookup.writtenIn('overrides', key)
    const travels = typeof match?.value === 'string' && match.array?.hasText !== false
    return {
      secret: secret(),
      isDeferred: true,
      evaluate: (resolver) => {
        const message =
          'is deferred, so the build does not keep this value\nMove it to "defaults", or stop deferring the key.'
        if (override) warnOf(resolver, override, message)
        return travels ? new Evaluation(key, this.#context(resolver), [match]).ofDefinition(match) : undefined
      },
    }
  }

  #context(resolver: Resolver): EvaluationContext {
    return {
      lookup: this.lookup,
      resolver,
      isSecret: (match) => this.isSecret(match.key, match),
      compute: (property) => {
        const value = this.#computations.valueOf(property, resolver)
        if (this.#secrets?.pending.has(property)) this.#secrets = undefined
        return value
      },
    }
  }

  #secrecy(spellings: readonly string[], value: string | undefined): Secrecy | undefined {
    const verdict = this.#rules.verdict(spellings, value)
    if (verdict === 'public' || value === undefined) return verdict === 'secret' ? {} : undefined
    if (verdict === 'secret') {
      const form = passwordInUrl(value) ? 'a URL with a password' : 'a private key'
      return hasSecretForm(value) ? { reason: `Its value holds ${form}.` } : {}
    }
    const through = value.length < SHORTEST_TELLING ? undefined : this.#secretValues().keyIn(value)
    return through === undefined
      ? undefined
      : { through, reason: `Its value stands in that of "${spellings[0]}".` }
  }

  /** Once the key is set the build fails, and until then it ships a default that may be a secret too. */
  #noteUnsetSecret(key: string, fallback: string, resolver: Resolver): void {
    if (this.#rules.verdict([key]) !== 'secret' || this.#rules.verdict([key], fallback) !== 'secret') return
    const message = `"${key}" has a secret's name, and is not set, so its default is used\nOnce it is set, the build will refuse it. If it is safe to publish, add "${key}" to secrets.allow.`
    resolver.warn(new PlaceholderError('secret', message, { key }))
  }

  #secretValues(): SecretValues {
    const { lookup } = this
    if (this.#secrets?.lookup !== lookup) {
      const pending = new Set<ComputedProperty>()
      const resolve = quietResolution(lookup, this.syntax, this.#rules, this.#computations, pending)
      // A source of the user's own may read the Environment while it is asked, which must not start this again.
      this.#secrets = { lookup, values: new SecretValues([], this.#rules, resolve), pending }
      const values = new SecretValues(
        listedDefinitions(lookup, this.syntax, this.#rules),
        this.#rules,
        resolve,
      )
      this.#secrets = { lookup, values, pending }
    }
    return this.#secrets.values
  }
}
