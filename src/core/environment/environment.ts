import { combine, PlaceholderError, unresolved } from '../text/error.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { type Syntax, syntaxFrom } from '../placeholder/syntax.ts'
import type { Trace } from '../placeholder/trace.ts'
import { Catalog } from './catalog.ts'
import { type ConversionService, createConversionService } from './conversion.ts'
import { explain, type Explanation } from './explain.ts'
import { convert } from './invalid-value.ts'
import type { Key, TypedValues } from './key-types.ts'
import { matchesProfiles, namesInProfiles } from './profiles.ts'
import type { PropertyReader } from './property-reader.ts'
import { PropertySources } from './property-sources.ts'
import { SecretRules, type SecretsOptions } from './secrets.ts'
import { checkRequired } from './validation.ts'

export interface EnvironmentOptions {
  /** The active profiles; a later one wins. */
  activeProfiles?: readonly string[]
  /** The delimiters of a placeholder. */
  syntax?: Partial<Syntax>
  /** Which keys are masked in messages and explanations. */
  secrets?: SecretsOptions
  /** Further starts of names that declare a key public, such as Vite's `envPrefix`. */
  publicPrefixes?: readonly string[]
}

/**
 * An ordered list of property sources, and the active profiles. The first source that has a key wins, and
 * references are then resolved against the whole list. `loadEnvironment` fills one from your project.
 */
export class Environment implements PropertyReader {
  /** The sources, highest first. */
  readonly propertySources: PropertySources = new PropertySources()
  /** Turns text into typed values. Add converters to it, or replace it. */
  conversionService: ConversionService = createConversionService()
  /** Whether `getProperty` leaves an unresolved placeholder in a value, rather than throw. */
  ignoreUnresolvableNestedPlaceholders: boolean = false
  /** @internal */
  readonly catalog: Catalog
  /** @internal */
  readonly requiredProperties: Set<string> = new Set()
  /** @internal The profiles that some expression has asked for. */
  readonly namedProfiles: Set<string> = new Set()
  #activeProfiles: readonly string[]

  constructor({ activeProfiles = [], syntax, secrets, publicPrefixes }: EnvironmentOptions = {}) {
    this.#activeProfiles = activeProfiles
    this.catalog = new Catalog(
      this,
      this.propertySources,
      syntaxFrom(syntax),
      new SecretRules(secrets, publicPrefixes),
    )
  }

  /** The mode, then the further profiles. */
  get activeProfiles(): readonly string[] {
    return this.#activeProfiles
  }

  /** @internal A Spring Boot folder may name further profiles. */
  addActiveProfiles(profiles: readonly string[]): void {
    this.#activeProfiles = [...new Set([...this.#activeProfiles, ...profiles])]
  }

  /** Whether any source has the key. */
  containsProperty(key: Key): boolean {
    return this.catalog.winner(key) !== undefined
  }

  /** The resolved value as the given type, or the fallback if no source has the key. */
  getProperty<T extends keyof TypedValues = 'string'>(key: Key, type?: T): TypedValues[T] | undefined
  getProperty<T extends keyof TypedValues = 'string'>(
    key: Key,
    type: T | undefined,
    fallback: TypedValues[T],
  ): TypedValues[T]
  getProperty(key: Key, type: string = 'string', fallback?: unknown): unknown {
    const strict = !this.ignoreUnresolvableNestedPlaceholders
    const [text, trace] = this.#resolve((resolver) => resolver.valueAs(key, type), { strict })
    const value = text === undefined ? undefined : convert(this, [text, trace], type)
    return value === undefined ? fallback : value
  }

  /** Like `getProperty`, but throws `missing-required` if no source has the key. */
  getRequiredProperty<T extends keyof TypedValues = 'string'>(key: Key, type?: T): TypedValues[T] {
    const value = this.getProperty(key, type)
    const [fault] = value === undefined ? checkRequired(this.catalog, [key]) : []
    if (fault) throw new PlaceholderError(fault.code, fault.message, fault)
    return value as TypedValues[T]
  }

  /** Resolves the placeholders in a text, and leaves those that have no value. */
  resolvePlaceholders(text: string): string {
    return this.#resolve((resolver) => resolver.resolveText(text), { strict: false })[0]
  }

  /** Resolves the placeholders in a text, and throws `unresolved` at the first that has no value. */
  resolveRequiredPlaceholders(text: string): string {
    return this.#resolve((resolver) => resolver.resolveText(text), { strict: true })[0]
  }

  /** Adds keys for `validateRequiredProperties` to check. */
  setRequiredProperties(...keys: ReadonlyArray<string | readonly string[]>): void {
    for (const key of keys.flat()) this.requiredProperties.add(key)
  }

  /** Throws one error that names every required key that does not resolve. */
  validateRequiredProperties(): void {
    const faults = checkRequired(this.catalog, this.requiredProperties)
    if (faults.length > 0) throw combine(faults)
  }

  /** Whether any of the expressions matches the active profiles, as in `production & (eu | !beta)`. */
  acceptsProfiles(...expressions: string[]): boolean {
    for (const name of expressions.flatMap(namesInProfiles)) this.namedProfiles.add(name)
    return expressions.map((expression) => matchesProfiles(expression, this.activeProfiles)).includes(true)
  }

  /** The key's value, the source and line that won, what they shadow, and the references followed. */
  explain(key: Key): Explanation {
    return explain(this.catalog, key)
  }

  #resolve<T>(run: (resolver: Resolver) => T, { strict }: { strict: boolean }): [T, Trace] {
    const resolver = this.catalog.resolver({ stopAtMissing: strict })
    const [result, trace] = resolver.trace(() => run(resolver))
    // Within a computed property the resolver does not stop.
    if (strict && trace.missing[0]) throw unresolved([...resolver.path, ...trace.missing[0]])
    return [result, trace]
  }
}
