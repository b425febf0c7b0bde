import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { adviseOnMissing } from '../../core/environment/advice.ts'
import { checkDeclarations } from '../../core/environment/check-declarations.ts'
import type { Environment } from '../../core/environment/environment.ts'
import { convert } from '../../core/environment/invalid-value.ts'
import { MapPropertySource } from '../../core/environment/property-source.ts'
import { hasSecretForm } from '../../core/environment/secret-forms.ts'
import { missingRequired } from '../../core/environment/validation.ts'
import { asFaults, formatChain, PlaceholderError, unresolved } from '../../core/text/error.ts'
import type { Diagnostic, ErrorCode } from '../../core/text/diagnostic.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { escapeOf } from '../../core/placeholder/syntax.ts'
import { type Chain, Trace } from '../../core/placeholder/trace.ts'
import { escape, refusal } from './places.ts'
import { type Check, type Guard, type KeyPart, keysIn, type Part, type Plan, type TypedPart } from './plan.ts'

/** Where the values of a deployment come from. */
export interface Source {
  env: Environment
  /** A line for messages: where keys are looked for. */
  searched: string
  /** Known only where the config file is at hand. */
  converters?: object
  /** Whether browser output may hold secrets. */
  allowsSecrets: boolean
}

const FIND_CONFIG =
  'Put it in the config file, and run the command where that file is, or name its folder with --root.'

/** Works out the values of a plan, and gathers every fault. fill.awk does the same without Node. */
export class Values {
  /** The text of each file that is filled so far. */
  readonly filled: Map<string, string> = new Map()
  readonly warnings: Set<PlaceholderError> = new Set()
  readonly #plan: Plan
  readonly #source: Source
  readonly #resolver: Resolver
  readonly #faults = new Map<string, Diagnostic>()
  /** Counts repeated faults too, so that text with a gap in it is judged no further. */
  #failures = 0
  #file = ''
  /** What went into the text that is being converted, so that a message names its source and hides a secret. */
  #trace = new Trace()

  constructor(plan: Plan, source: Source) {
    this.#plan = plan
    this.#source = source
    this.#resolver = source.env.catalog.resolver()
  }

  get faults(): Diagnostic[] {
    return [...this.#faults.values()]
  }

  textOf(id: string, file: string): string {
    this.#file = file
    return this.#join(this.#plan.values[id]!)
  }

  /** Runs the build's checks. The config file's schema, where it is at hand, replaces them key by key. */
  async check(): Promise<void> {
    const { env, allowsSecrets } = this.#source
    const { declarations } = env.catalog
    if (!allowsSecrets && this.#failures === 0)
      for (const guard of this.#plan.guards ?? []) this.#guard(guard)
    const known = new Set(this.#plan.keys.map(({ key }) => key))
    // A key such as `https://$<host>/v1`, and a default, may be known only to the plan.
    const planned = new Map<string, string>()
    for (const check of this.#plan.checks) {
      const { key, parts, type, needsConfig } = check
      const isUnset = known.has(key) && !this.#resolver.has(key) && !(parts[0] as KeyPart).default
      if (!declarations.of(key) || !(type || needsConfig)) this.#check(check, isUnset)
      else if (!isUnset) this.#whole(parts, (text) => planned.set(key, text))
    }

    // The text is resolved, and must not be scanned again. The Environment's own value keeps its place in a message.
    const { syntax } = env.catalog
    const plain = (text: string): string =>
      text.replaceAll(syntax.prefix, () => escapeOf(syntax) + syntax.prefix.slice(1))
    const entries = [...planned].filter(([key]) => !known.has(key) || !this.#resolver.has(key))
    const source = new MapPropertySource(
      'the build',
      new Map(entries.map(([key, text]) => [key, plain(text)])),
    )
    const rules = declarations.all.filter(({ key }) => known.has(key) || planned.has(key))
    env.propertySources.addFirst(source)
    for (const fault of await checkDeclarations(env, rules)) this.#add(fault)
    env.propertySources.remove(source.name)
  }

  #check({ key, parts, type, needsConfig }: Check, isUnset: boolean): void {
    if (needsConfig)
      return void this.warnings.add(
        new PlaceholderError('unsupported', `the schema of "${key}" was not run\n${FIND_CONFIG}`, { key }),
      )
    if (type?.endsWith('?') && isUnset) return
    if (isUnset) this.#add(missingRequired(this.#source.env.catalog, [key]))
    else this.#convert(parts, type ?? 'string')
  }

  /** A part that is a secret by itself has been judged under its own key. */
  #guard({ key, parts }: Guard): void {
    const isSet = (part: Part): boolean =>
      typeof part === 'string' || 'default' in part || this.#resolver.has((part as KeyPart).key)
    const texts = parts.filter(isSet).map((part) => this.#part(part))
    if (hasSecretForm(texts.join('')) && !texts.some(hasSecretForm)) this.#add(leak([key]))
  }

  #join(parts: readonly Part[]): string {
    return parts.reduce<string>((text, part) => text + this.#part(part), '')
  }

  /** Goes on with the text of the parts, unless one of them is at fault. */
  #whole<T>(parts: readonly Part[], use: (text: string) => T): T | undefined {
    const before = this.#failures
    const text = this.#join(parts)
    return this.#failures === before ? use(text) : undefined
  }

  #part(part: Part): string {
    if (typeof part === 'string') return part
    try {
      if ('key' in part) return this.#key(part)
      if ('type' in part) return this.#typed(part)
      return createHash(part.algorithm).update(this.filled.get(part.of)!).digest('base64')
    } catch (error) {
      for (const fault of asFaults(error)) this.#add(fault)
      return ''
    }
  }

  #key(part: KeyPart): string {
    const { key } = part
    const { isPublished, list } = this.#plan.keys.find((each) => each.key === key)!
    const { lookup } = this.#source.env.catalog
    const other = list && !lookup.isList(list.key) && list.variables.find((name) => lookup.winner(name))
    if (other) {
      const message = `${other} changes the list "${list.key}", which only the build's "defaults" option knows\n${FIND_CONFIG}`
      throw new PlaceholderError('unsupported', message, { key })
    }
    const [given, trace] = this.#resolver.trace(() => this.#resolver.valueOf(key))
    const text = given === '' && part.replacesEmpty ? undefined : given
    if (part.default && text === undefined) return this.#join(part.default)
    if (text === undefined && given === '')
      throw new PlaceholderError(
        'unresolved',
        `"${key}" is empty, and a \${${key}:?} needs it\nGive it a value.`,
        { key, chain: [key] },
      )
    this.#trace.addAll(trace)
    const missing = text === undefined ? [[key]] : trace.missing
    for (const chain of missing) this.#add(this.#missing(chain))
    if (text === undefined || missing.length > 0) return ''

    const refusesSecrets = isPublished && !this.#source.allowsSecrets
    if (trace.secret && refusesSecrets) throw leak(trace.secret)
    for (const warning of trace.warnings)
      if (warning.code !== 'secret' || refusesSecrets) this.warnings.add(warning)
    return this.#write(text, part.place, key)
  }

  #typed({ type, parts, needsConfig, place }: TypedPart): string {
    const key = keysIn(parts)[0]!
    const name = type.replace(/\?$/, '')
    if (needsConfig && !Object.hasOwn(this.#source.converters ?? {}, name) && !this.#isAdded(name)) {
      const message = `"${key}" needs the converter "${name}"\n${FIND_CONFIG}`
      throw new PlaceholderError('unsupported', message, { key })
    }
    const converted = this.#convert(parts, type)
    if (converted?.value === undefined) return ''
    // JSON is passed on as it was written, which awk can do too.
    const json = name === 'json' && !needsConfig ? converted.text : toJson(converted.value, key, name)
    return this.#write(json, place, key)
  }

  /** Whether `configure` has added the type. */
  #isAdded(type: string): boolean {
    if (BUILT_IN_TYPES.has(type)) return false
    try {
      this.#source.env.conversionService.checkType?.(type)
      return true
    } catch {
      return false
    }
  }

  #convert(parts: readonly Part[], type: string): { text: string; value: unknown } | undefined {
    this.#trace = new Trace()
    const text = this.#whole(parts, (whole) => whole)
    if (text === undefined) return undefined
    try {
      return { text, value: convert(this.#source.env, [text, this.#trace], type) }
    } catch (error) {
      for (const fault of asFaults(error)) this.#add(fault.key ? fault : ofDefault(fault, keysIn(parts)[0]!))
      return undefined
    }
  }

  #write(text: string, placeId: string | undefined, key: string): string {
    if (placeId === undefined) return text
    const place = this.#plan.places[placeId]!
    const reason = refusal(text, place)
    if (!reason) return escape(text, place)
    const message = `cannot write the value of "${key}" into ${this.#file}: ${reason}\nMend the value.`
    throw new PlaceholderError('unsafe-value', message, { key })
  }

  #missing(chain: Chain): PlaceholderError {
    const { message, key } = unresolved(chain)
    const advice = adviseOnMissing(this.#source.env.catalog, key!)
    return new PlaceholderError('unresolved', `${message}\n${advice}.\n${this.#source.searched}`, {
      key,
      chain,
    })
  }

  #add(fault: Diagnostic): void {
    this.#failures++
    const isMissing = (['unresolved', 'missing-required'] as ErrorCode[]).includes(fault.code)
    const identity = isMissing ? `${fault.chain?.at(-1)}` : `${fault.code} ${fault.message}`
    if (!this.#faults.has(identity)) this.#faults.set(identity, fault)
  }
}

/** The types that both fillers know without the config file. */
export const BUILT_IN_TYPES: ReadonlySet<string> = new Set(
  'string number integer boolean list json url duration object resource'.split(' '),
)

function toJson(value: unknown, key: string, type: string): string {
  if (Object.is(value, -0)) return '-0'
  try {
    const json = JSON.stringify(value)
    if (isDeepStrictEqual(JSON.parse(json), structuredClone(value))) return json
  } catch {
    // A bigint, a function or a cycle. The message below covers them.
  }
  const message = `the converter "${type}" gives a value for "${key}" that JSON cannot hold\nLet it return text, finite numbers, booleans, lists and plain objects.`
  throw new PlaceholderError('unsupported', message, { key })
}

function ofDefault({ code, message }: Diagnostic, key: string): PlaceholderError {
  return new PlaceholderError(
    code,
    message.replace(/^the text/, () => `the default of "${key}"`),
    { key },
  )
}

function leak(chain: Chain): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" is a secret, and this output may reach a browser${formatChain(chain)}\nRead it on the server. If it is safe to publish, add "${key}" to secrets.allow.`
  return new PlaceholderError('secret', message, { key, chain })
}
