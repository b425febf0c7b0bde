import { messageOf } from '../text/error.ts'
import { joined } from '../placeholder/grammar.ts'
import { type Definition, MASK, Resolver } from '../placeholder/resolver.ts'
import { isKey, type Syntax } from '../placeholder/syntax.ts'
import { type Secrecy, secretReference, type Trace } from '../placeholder/trace.ts'
import { adviseOnUnset } from './advice.ts'
import { checkUse, isBlanked } from './check-use.ts'
import { Computations } from './computed.ts'
import { Declarations } from './declarations.ts'
import { Evaluation, type EvaluationContext } from './evaluation.ts'
import { listedDefinitions, resolveIgnoringErrors } from './every-definition.ts'
import { KeyGroup } from './groups.ts'
import { Lookup, type Match } from './lookup.ts'
import { checkAgainstModes, type Modes } from './other-modes.ts'
import type { PropertyReader } from './property-reader.ts'
import type { ComputedProperty } from './property-source.ts'
import type { PropertySources } from './property-sources.ts'
import {
  createRedactor,
  maskSecrets,
  type SearchableSecret,
  SecretValues,
  SHORTEST_SEARCHABLE,
} from './secret-values.ts'
import type { KeyTest } from './key-globs.ts'
import { hasSecretForm, type NameKind, ruleFor } from './secret-forms.ts'
import type { SecretRules } from './secrets.ts'

interface ResolutionOptions {
  stopAtMissing?: boolean
  /** Tells the keys whose values come at deployment. */
  isDeferred?: KeyTest
}

/** The inside of an Environment: it finds the definitions of a key, and hands them to a resolver. */
export class Catalog {
  readonly syntax: Syntax
  readonly rules: SecretRules
  /** What the option `schema` says of the keys. Messages about a value quote it. */
  declarations: Declarations = new Declarations()
  /** The project's other modes, where they could show that a value is not meant for this one. */
  modes?: Modes
  readonly #sources: PropertySources
  readonly #computations: Computations
  #lookup?: Lookup
  /** The secrets of one list of sources, and the computed properties that had not run when they were gathered. */
  #secrets?: { lookup: Lookup; values: SecretValues; pending: Set<ComputedProperty> }

  constructor(env: PropertyReader, sources: PropertySources, syntax: Syntax, rules: SecretRules) {
    this.#sources = sources
    this.syntax = syntax
    this.rules = rules
    this.#computations = new Computations(env, (error, trace) => this.foreignMessage(error, trace))
  }

  /** The same object, until the list of sources changes. */
  get lookup(): Lookup {
    const sources = this.#sources.all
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
    for (const source of this.#sources) yield* source.keys?.() ?? []
  }

  /** The keys that the type `object` reads for a key. */
  keysBelow(key: string): string[] {
    return new KeyGroup(key, this.lookup).keys()
  }

  /** Whether a definition is a secret, by its name or by its value as it is written. */
  isSecret(key: string, match = this.winner(key)): boolean {
    const raw = typeof match?.value === 'string' ? match.value : undefined
    return this.#secrecy(this.rules.kindOf(key, match?.key ?? key), raw) !== undefined
  }

  /** A resolver remembers its answers, so take a new one after the sources have changed. */
  resolver({ stopAtMissing, isDeferred }: ResolutionOptions = {}): Resolver {
    return (
      this.#computations.running ??
      new Resolver(
        (key) => (isDeferred && this.#deferred(key, isDeferred)) ?? this.#define(key),
        this.syntax,
        {
          stopAtMissing,
          isBlanked: (key) => isBlanked(this.lookup, key),
          whyMissing: (key) => adviseOnUnset(this.lookup, key)?.concat('.'),
          checkUse: (key, value, resolver) => {
            checkUse(this.lookup, key, value, resolver)
            if (this.modes) checkAgainstModes(this.modes, this.lookup, key, value, resolver)
          },
          readGroup: (key, resolver) => this.#readGroup(key, resolver, isDeferred),
        },
      )
    )
  }

  /** The values that give a secret away wherever they stand. */
  searchableSecrets(): SearchableSecret[] {
    return [...this.#secretValues().searchable.values()]
  }

  definesSecret(file: string): boolean {
    return this.#secretValues().files.has(file)
  }

  /** A value as it is, or the mask if it is a secret. A mask within a harmless value would tell the secret. */
  mask(value: string, ...spellings: string[]): string {
    return this.#secrecy(this.rules.kindOf(...spellings), value) ? MASK : value
  }

  /** Adds a resource to the trace of its location, if its text is a secret. */
  judgeResource(location: string, text: string, trace: Trace): void {
    const file = location.trim().replace(/^file:/, '')
    const keys = [...trace.references].map(({ key }) => key)
    const value = text.trim()
    const secrecy = this.#secrecy(this.rules.kindOfFile(file, keys, value), value)
    if (!secrecy || trace.secret) return
    const reason = secrecy.through ? `It holds the value of "${secrecy.through}".` : secrecy.reason
    const reference = secretReference(file, value, reason)
    trace.addReference(reference)
    this.#computations.running?.noteSecret(reference)
  }

  /** Masks secrets in text that we did not write, such as a line of code or a validator's message. */
  redactor(): (text: string) => string {
    return (text) => this.#secretValues().redact(text)
  }

  /** The same for several modes at once. One after the other, a mask could break up a longer secret. */
  static redactorOf(catalogs: readonly Catalog[]): (text: string) => string {
    let redact: ((text: string) => string) | undefined
    // Computed secrets are known only once the files are resolved.
    return (text) =>
      (redact ??= createRedactor(catalogs.flatMap((each) => each.#secretValues().masked)))(text)
  }

  /** The message of an error that the user's own code threw while it held the values in `trace`. */
  foreignMessage(error: unknown, trace: Trace): string {
    return this.#secretValues().redact(maskSecrets(messageOf(error), trace))
  }

  #define(key: string): Definition | undefined {
    const match = this.winner(key)
    if (!match) return undefined
    const kind = this.rules.kindOf(key, match.key)
    return {
      secret: ruleFor(kind)?.verdict === 'secret',
      evaluate: (resolver) => new Evaluation(key, this.#context(resolver)).ofKey(match),
      judge: (pieces) => {
        const secrecy = this.#secrecy(kind, joined(pieces), key)
        if (secrecy || !pieces.some((piece) => piece.deferred)) return secrecy
        // What stands for a deferred key could hide the form of a secret around it.
        const known = joined(pieces.filter((piece) => !piece.deferred))
        return hasSecretForm(known) ? this.#secrecy(kind, known, key) : undefined
      },
    }
  }

  #readGroup(key: string, resolver: Resolver, isDeferred?: KeyTest): string | undefined {
    const group = new KeyGroup(key, this.lookup)
    const json = group.read(resolver, isDeferred)
    const secret = this.rules.isSecretName(key)
      ? key
      : group.parents().find((parent) => this.rules.isSecretGroup(parent))
    if (json !== undefined && secret !== undefined) resolver.noteSecret(secretReference(secret, json))
    return json
  }

  /** A deferred key takes nothing from this machine. Only a literal of the option `defaults` is stored with the build. */
  #deferred(key: string, isDeferred: KeyTest): Definition | undefined {
    const secret = (): boolean => this.rules.isSecretName(key)
    if (!isDeferred(key)) {
      // An item of a deferred list needs the list's text now, which the resolver refuses.
      const [, list] = /^([^[]+)\[\d+\]/.exec(key) ?? []
      return list && isDeferred(list) && isKey(key)
        ? { secret: secret(), evaluate: (resolver) => resolver.valueOf(list) }
        : undefined
    }
    const match = this.lookup.writtenIn('defaults', key)
    const isLiteral = typeof match?.value === 'string' && match.array?.hasText !== false
    return {
      secret: secret(),
      isDeferred: true,
      evaluate: (resolver) =>
        isLiteral ? new Evaluation(key, this.#context(resolver), [match]).ofDefinition(match) : undefined,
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

  #secrecy(kind: NameKind, value: string | undefined, key = ''): Secrecy | undefined {
    const rule = ruleFor(kind, value)
    if (rule?.verdict === 'secret') return { reason: rule.holds && `Its value holds ${rule.holds}.` }
    if (rule || value === undefined) return undefined
    const through = value.length < SHORTEST_SEARCHABLE ? undefined : this.#secretValues().keyIn(value)
    return through === undefined ? undefined : { through, reason: `Its value stands in that of "${key}".` }
  }

  #secretValues(): SecretValues {
    const { lookup } = this
    if (this.#secrets?.lookup !== lookup) {
      const pending = new Set<ComputedProperty>()
      const resolve = resolveIgnoringErrors(lookup, this.syntax, this.rules, this.#computations, pending)
      // A source of the user's own may read the Environment while it is asked, which must not start this again.
      this.#secrets = { lookup, values: new SecretValues([], this.rules, resolve), pending }
      const values = new SecretValues(listedDefinitions(lookup, this.syntax, this.rules), this.rules, resolve)
      this.#secrets = { lookup, values, pending }
    }
    return this.#secrets.values
  }
}
