import { createHash } from 'node:crypto'
import { isDeepStrictEqual } from 'node:util'
import { adviseOnMissing } from '../environment/advice.ts'
import type { Environment } from '../environment/environment.ts'
import { convert } from '../environment/invalid-value.ts'
import { MapPropertySource } from '../environment/property-source.ts'
import { checkSchema, type Schema } from '../environment/validation.ts'
import { asFaults, type ErrorCode, formatChain, PlaceholderError } from '../placeholder/error.ts'
import { type Resolver, unresolved } from '../placeholder/resolver.ts'
import { escapeOf } from '../placeholder/syntax.ts'
import type { Chain } from '../placeholder/trace.ts'
import { escape, refusal } from './places.ts'
import { type Check, type KeyPart, keysIn, type Part, type Plan, type TypedPart } from './plan.ts'

/** Where the values of a deployment come from. */
export interface Source {
  env: Environment
  /** These two are known only where the config file is at hand. */
  schema?: Schema
  converters?: object
  /** Whether browser output may hold secrets. */
  allowsSecrets: boolean
}

/** Works out the values of a plan, and gathers every fault. fill.awk does the same without Node. */
export class Values {
  /** The text of each file that is filled so far. */
  readonly filled: Map<string, string> = new Map()
  /** The keys whose schemas take a config file that is not at hand. */
  readonly unchecked: string[] = []
  readonly #plan: Plan
  readonly #source: Source
  readonly #resolver: Resolver
  readonly #faults = new Map<string, PlaceholderError>()
  /** Counts repeated faults too, so that text with a gap in it is judged no further. */
  #failures = 0
  #file = ''

  constructor(plan: Plan, source: Source) {
    this.#plan = plan
    this.#source = source
    this.#resolver = source.env.catalog.resolver()
  }

  get faults(): PlaceholderError[] {
    return [...this.#faults.values()]
  }

  textOf(id: string, file: string): string {
    this.#file = file
    return this.#join(this.#plan.values[id]!)
  }

  /** Runs the build's checks. The config file's schema, where it is at hand, replaces them key by key. */
  async check(): Promise<void> {
    const { env, schema = {} } = this.#source
    const { keys, checks } = this.#plan
    const known = new Set(keys.map(({ key }) => key))
    const composed = new Map<string, string>()
    for (const check of checks) {
      if (!Object.hasOwn(schema, check.key)) this.#check(check)
      else if (!known.has(check.key)) this.#whole(check.parts, (text) => composed.set(check.key, text))
      else if (!check.type && !check.needsConfig) this.#check(check)
    }

    // A key such as `https://$<host>/v1` is defined only in the plan. Its text must not be scanned again.
    const { syntax } = env.catalog
    const plain = (text: string): string =>
      text.replaceAll(syntax.prefix, () => escapeOf(syntax) + syntax.prefix.slice(1))
    const entries = Array.from(composed, ([key, text]) => [key, plain(text)] as const)
    env.propertySources.addFirst(new MapPropertySource('the build', new Map(entries)))
    const defaults = checks.filter(({ key }) => known.has(key)).flatMap((check) => this.#defaultOf(check))
    const below = defaults.map(([key, text]) => [key, plain(text)] as const)
    env.propertySources.addLast(new MapPropertySource("the build's defaults", new Map(below)))
    const rules = Object.entries(schema).filter(([key]) => known.has(key) || composed.has(key))
    for (const fault of await checkSchema(env, Object.fromEntries(rules))) this.#add(fault)
    env.propertySources.remove('the build')
    env.propertySources.remove("the build's defaults")
  }

  #defaultOf({ key, parts: [part] }: Check): Array<[key: string, text: string]> {
    const fallback = (part as KeyPart).default
    return fallback && !this.#resolver.has(key) ? [[key, this.#join(fallback)]] : []
  }

  #check({ key, parts, type, needsConfig }: Check): void {
    if (needsConfig) return void this.unchecked.push(key)
    if (type?.endsWith('?') && keysIn(parts)[0] === key && !this.#resolver.has(key)) return
    this.#convert(parts, type ?? 'string')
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
    const [text, trace] = this.#resolver.trace(() => this.#resolver.valueOf(key))
    if (part.default && (text === undefined || (text === '' && part.replacesEmpty)))
      return this.#join(part.default)
    const missing = text === undefined ? [[key]] : trace.missing
    for (const chain of missing) this.#add(this.#missing(chain))
    if (text === undefined || missing.length > 0) return ''

    const { isPublished } = this.#plan.keys.find((each) => each.key === key)!
    if (trace.secret && isPublished && !this.#source.allowsSecrets) throw leak(trace.secret)
    return this.#write(text, part.place, key)
  }

  #typed({ type, parts, needsConfig, place }: TypedPart): string {
    const key = keysIn(parts)[0]!
    const name = type.replace(/\?$/, '')
    if (needsConfig && !Object.hasOwn(this.#source.converters ?? {}, name) && !this.#isAdded(name)) {
      const message = `"${key}" needs the converter "${name}"\nPut it in the config file, and run the command where that file is, or name its folder with --root.`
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
    const [text, trace] = this.#resolver.trace(() => this.#whole(parts, (whole) => whole))
    if (text === undefined) return undefined
    try {
      return { text, value: convert(this.#source.env, [text, trace], type) }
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
    return new PlaceholderError('unresolved', `${message}\n${advice}.`, { key, chain })
  }

  #add(fault: PlaceholderError): void {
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

function ofDefault({ code, message }: PlaceholderError, key: string): PlaceholderError {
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
