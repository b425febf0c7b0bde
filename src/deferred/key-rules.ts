import { describeDeclaration, hasRule } from '../core/environment/declarations.ts'
import type { Environment } from '../core/environment/environment.ts'
import { processNames, variableName } from '../core/environment/relaxed-names.ts'
import { hasSecretForm, type NameKind } from '../core/environment/secret-forms.ts'
import type { Part } from '../core/placeholder/grammar.ts'
import type { Resolver } from '../core/placeholder/resolver.ts'
import { reachable, type Trace } from '../core/placeholder/trace.ts'
import { baseType, isGroupType } from '../core/placeholder/type-names.ts'
import { type Diagnostic, fault } from '../core/text/diagnostic.ts'
import { partsOf } from './parts.ts'
import {
  allParts,
  BUILT_IN_TYPES,
  type Check,
  checksum,
  type Guard,
  type InlinedKey,
  keysIn,
  type PlannedPart,
  type Plan,
  type PlannedKey,
} from './plan.ts'

type RuleOptions = Plan['options'] & { converters?: object }

/** What a build's options say of its deferred keys, put so that a deployment needs no config file. */
export class KeyRules {
  readonly options: Plan['options']
  readonly #env: Environment
  readonly #resolver: Resolver
  readonly #converters: object
  /** The keys through which the files reach deferred ones. */
  readonly #referrers = new Set<string>()
  /** The keys that are not deferred, with the texts that the build gave them. */
  readonly #inlined = new Map<string, Set<string>>()

  /** The resolver is the build's, which keeps deferred keys apart. */
  constructor(env: Environment, resolver: Resolver, { converters = {}, ...options }: RuleOptions) {
    this.options = options
    this.#env = env
    this.#resolver = resolver
    this.#converters = converters
  }

  /** Notes which keys the placeholders of a file have read. */
  note(uses: ReadonlyArray<{ parts: readonly Part[]; trace?: Trace; deferred?: unknown }>): void {
    for (const { parts, trace, deferred } of uses) {
      if (deferred) for (const { key } of trace?.references ?? []) this.#referrers.add(key)
      for (const { key, label, value, pieces, trace: own } of reachable(trace?.references ?? [])) {
        if (own.secret || label !== key || this.#resolver.isDeferred(key)) continue
        const texts = this.#inlined.get(key) ?? new Set()
        this.#inlined.set(key, texts)
        for (const text of value === undefined ? defaultsOf(key, parts) : pieces ? [] : [value])
          texts.add(text)
      }
    }
  }

  /** Takes over what another run has noted, whose output is a part of this one's. */
  noteAll(other: KeyRules): void {
    for (const key of other.#referrers) this.#referrers.add(key)
    for (const [key, texts] of other.#inlined) if (!this.#inlined.has(key)) this.#inlined.set(key, texts)
  }

  inlined(): InlinedKey[] {
    return [...this.#inlined.keys()].toSorted().map((key) => ({
      key,
      variables: variablesOf(key),
      sums: Array.from(this.#inlined.get(key)!, checksum).toSorted(),
    }))
  }

  /** The variables of the keys that are inlined or declared. */
  knownVariables(): string[] {
    return [...this.#inlined.keys(), ...this.#env.catalog.declarations.all.map(({ key }) => key)].flatMap(
      variablesOf,
    )
  }

  describe(key: string, isPublished: boolean): PlannedKey {
    const variables = variablesOf(key)
    const suggestion = variables.includes(variableName(key)) ? variableName(key) : variables[0]
    return {
      key,
      variables,
      suggestion,
      isPublished,
      kind: isPublished ? this.#kindOf(key) : undefined,
      about: this.#about(key),
      list: this.#listOf(key),
    }
  }

  isConverter(type: string): boolean {
    const name = baseType(type)
    return !BUILT_IN_TYPES.has(name) || Object.hasOwn(this.#converters, name)
  }

  /** The entries of `schema` and `required` that wait for deployment. With `keys`, `schema` counts only for those. */
  checksOf(keys?: readonly string[]): Check[] {
    // The schema may spell a key otherwise than the code does.
    const used = keys && new Set(keys.map(variableName))
    const required = this.#env.requiredProperties
    const { declarations } = this.#env.catalog
    const ruled = declarations.all.filter(hasRule)
    return [...new Set([...ruled.map(({ key }) => key), ...required])].flatMap((key): Check[] => {
      const { type, validator, oneOf } = ruled.find((each) => each.key === key) ?? {}
      if (isGroupType(type)) return []
      const [pieces = [], { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      // The text around a deferred key may be a secret, which no plan may hold.
      if (secret && pieces.length > 1) return []
      const parts = partsOf(pieces)
      const needed = keysIn(parts)
      if (
        needed.length === 0 ||
        !needed.every((each) => required.has(key) || (used?.has(variableName(each)) ?? true))
      )
        return []

      const needsConfig = validator !== undefined || (type !== undefined && this.isConverter(type))
      const flags = { isRequired: required.has(key) || undefined, needsConfig: needsConfig || undefined }
      return [{ key, parts, type, oneOf, about: this.#about(key), ...flags }]
    })
  }

  /** The keys that a browser gets, and that are put together at deployment. */
  guardsOf(published: readonly string[]): Guard[] {
    return [...this.#referrers].toSorted().flatMap((key) => {
      const [pieces = [], { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      const [parts, kind] = [partsOf(pieces), this.#kindOf(key)]
      const isPublished = keysIn(parts).every((each) => published.includes(each))
      return parts.length > 1 && isPublished && !secret && kind ? [{ key, parts, kind }] : []
    })
  }

  /** The rewriter keeps other keys' secrets out of a plan, but a default could be one too. */
  *secretsIn(stored: readonly PlannedPart[], where: string): Generator<Diagnostic> {
    for (const part of allParts(stored)) {
      const inner = ('key' in part ? part.default : 'parts' in part ? part.parts : []) ?? []
      const text = inner.filter((each) => typeof each === 'string').join('')
      const [key] = keysIn([part])
      if (/^(true|false|)$/.test(text) || key === undefined || !this.#kindOf(key)) continue
      const [pieces, { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      if (!(secret && pieces?.[0]?.deferred?.fallback) && !hasSecretForm(text)) continue
      yield fault('secret', `a secret would be stored with "${key}" in ${where}`, {
        key,
        hint: `Defer the whole value, give it no default, and set it at deployment. If it is safe to publish, add "${key}" to secrets.allow.`,
      })
    }
  }

  #listOf(key: string): PlannedKey['list'] {
    const list = key.replace(/\[\d+\]$/, '')
    const array = this.#env.catalog.lookup.writtenIn('defaults', list)?.array
    if (!array) return undefined
    // The index after the last adds an item.
    const others =
      list === key ? Array.from({ length: array.length + 1 }, (_, index) => `${list}[${index}]`) : [list]
    return { key: list, variables: [...new Set(others.flatMap(variablesOf))] }
  }

  /** Nothing, if any value may be published. */
  #kindOf(key: string): NameKind | undefined {
    const kind = this.#env.catalog.rules.kindOf(key)
    return this.options.secrets === false || kind === 'allowed' ? undefined : kind
  }

  #about(key: string): string | undefined {
    const declaration = this.#env.catalog.declarations.of(key)
    return (declaration && describeDeclaration(declaration)) || undefined
  }
}

/** The plain defaults that these placeholders give the key. */
function defaultsOf(key: string, parts: readonly Part[]): string[] {
  return parts.flatMap((part) =>
    typeof part === 'object' &&
    part.key.length === 1 &&
    part.key[0] === key &&
    part.fallback?.every((each) => typeof each === 'string')
      ? part.fallback.join('')
      : [],
  )
}

/** The names that a shell can hold. */
function variablesOf(key: string): string[] {
  return processNames(key).filter((name) => /^[A-Za-z_]\w*$/.test(name))
}
