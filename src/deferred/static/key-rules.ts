import type { Environment } from '../../core/environment/environment.ts'
import { processNames, variableName } from '../../core/environment/relaxed-names.ts'
import { hasSecretForm } from '../../core/environment/secret-forms.ts'
import { SecretRules } from '../../core/environment/secrets.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { partsOf } from './parts.ts'
import { allParts, type Check, type Guard, keysIn, type Plan, PLAN_FOLDER, type PlannedKey } from './plan.ts'
import { BUILT_IN_TYPES, type Source } from './values.ts'

type RuleOptions = Plan['options'] & Pick<Source, 'converters'>

/** What a build's options say of its deferred keys, put so that a filler needs no config file. */
export class KeyRules {
  readonly options: Plan['options']
  readonly #env: Environment
  readonly #resolver: Resolver
  readonly #converters: object
  readonly #secrets: SecretRules | undefined

  /** The resolver is the build's, which keeps deferred keys apart. */
  constructor(env: Environment, resolver: Resolver, { converters = {}, ...options }: RuleOptions) {
    this.options = options
    this.#env = env
    this.#resolver = resolver
    this.#converters = converters
    this.#secrets =
      options.secrets === false ? undefined : new SecretRules(options.secrets, options.publicPrefixes)
  }

  describe(key: string, isPublished: boolean): PlannedKey {
    const variables = variablesOf(key)
    const suggestion = variables.includes(variableName(key)) ? variableName(key) : variables[0]
    return {
      key,
      variables,
      suggestion,
      isPublished,
      isGuarded: isPublished && this.#isGuarded(key),
      list: this.#listOf(key),
    }
  }

  isConverter(type: string): boolean {
    const name = type.replace(/\?$/, '')
    return !BUILT_IN_TYPES.has(name) || Object.hasOwn(this.#converters, name)
  }

  /** The entries of `schema` that concern a key in use, and all of `required` that wait for deployment. */
  checksOf(keys: readonly string[]): Check[] {
    // The schema may spell a key otherwise than the code does.
    const used = new Set(keys.map(variableName))
    const required = this.#env.requiredProperties
    const { declarations } = this.#env.catalog
    const typed = declarations.all.filter(({ type, validator }) => type ?? validator)
    return [...new Set([...typed.map(({ key }) => key), ...required])].flatMap((key): Check[] => {
      const { type, validator } = typed.find((each) => each.key === key) ?? {}
      if (type?.startsWith('object')) return []
      const [pieces = [], { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      // The text around a deferred key may be a secret, which no plan may hold.
      if (secret && pieces.length > 1) return []
      const parts = partsOf(pieces)
      if (!keysIn(parts).some((each) => required.has(key) || used.has(variableName(each)))) return []

      const needsConfig = type === undefined ? validator !== undefined : this.isConverter(type)
      const isOptional = type?.endsWith('?') ?? true
      // Whether a key is set can be checked even where its schema cannot.
      const needsValue = (required.has(key) || !isOptional) && (needsConfig || type?.endsWith('?'))
      return [
        ...(needsValue ? [{ key, parts }] : []),
        { key, parts, type, needsConfig: needsConfig || undefined },
      ]
    })
  }

  /** Those of the keys that a browser gets, and that are put together at deployment. */
  guardsOf(keys: Iterable<string>, published: readonly string[]): Guard[] {
    return [...keys].toSorted().flatMap((key) => {
      const [pieces = [], { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      const parts = partsOf(pieces)
      const isPublished = keysIn(parts).every((each) => published.includes(each))
      return parts.length > 1 && isPublished && !secret && this.#isGuarded(key) ? [{ key, parts }] : []
    })
  }

  /** A plan may be served. The rewriter keeps other keys' secrets out of it, but a default could be one too. */
  *secretsIn(plan: Plan): Generator<PlaceholderError> {
    const stored = [...Object.values(plan.values).flat(), ...plan.checks.flatMap(({ parts }) => parts)]
    for (const part of allParts(stored)) {
      const inner = ('key' in part ? part.default : 'parts' in part ? part.parts : []) ?? []
      const text = inner.filter((each) => typeof each === 'string').join('')
      const [key] = keysIn([part])
      if (/^(true|false|)$/.test(text) || key === undefined || !this.#isGuarded(key)) continue
      const [pieces, { secret }] = this.#resolver.trace(() => this.#resolver.piecesOf(key))
      if (!(secret && pieces?.[0]?.deferred?.fallback) && !hasSecretForm(text)) continue
      const message = `a secret would be stored with "${key}" in ${PLAN_FOLDER}/plan.json, which may be served\nDefer the whole value, give it no default, and set it at deployment. If it is safe to publish, add "${key}" to secrets.allow.`
      yield new PlaceholderError('secret', message, { key })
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

  #isGuarded(key: string): boolean {
    return this.#secrets !== undefined && this.#secrets.kindOf(key) !== 'allowed'
  }
}

/** The names that a shell can hold. */
function variablesOf(key: string): string[] {
  return processNames(key).filter((name) => /^[A-Za-z_]\w*$/.test(name))
}
