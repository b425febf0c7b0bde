import { isDeepStrictEqual } from 'node:util'
import { adviseOnMissing } from '../../core/environment/advice.ts'
import { faultsOfText, isRequired } from '../../core/environment/check-declarations.ts'
import { type Declaration, hasRule } from '../../core/environment/declarations.ts'
import { convert, type Traced } from '../../core/environment/invalid-value.ts'
import { variableFor } from '../../core/environment/relaxed-names.ts'
import { hasSecretForm, ruleFor } from '../../core/environment/secret-forms.ts'
import { missingRequired } from '../../core/environment/validation.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { type Chain, Trace } from '../../core/placeholder/trace.ts'
import { baseType } from '../../core/placeholder/type-names.ts'
import { leak } from '../../core/rewrite/substitution.ts'
import { type Diagnostic, fault, withHint } from '../../core/text/diagnostic.ts'
import { asFaults, PlaceholderError, unresolved } from '../../core/text/error.ts'
import type { Mode } from '../../workspace/project.ts'
import { escape, refusal } from '../places.ts'
import {
  BUILT_IN_TYPES,
  type Check,
  type Guard,
  type KeyPart,
  keysIn,
  type PlannedPart,
  type Plan,
  type PlannedKey,
  type TypedPart,
} from '../plan.ts'

export interface FillFlags {
  /** No browser gets the output, so it may hold secrets. */
  server?: boolean
  /** Go on without the schemas that are the user's own code. */
  skipSchemas?: boolean
}

const FIND_CONFIG =
  'Put it in the config file, and run the command where that file is, or name its folder with --root.'

/** Works out the texts of a plan's values, and gathers every fault. values.awk does the same without Node. */
export class ValueTexts {
  readonly #keys: ReadonlyMap<string, PlannedKey>
  readonly #plan: Plan
  readonly #mode: Mode
  readonly #allowsSecrets: boolean
  readonly #skipsSchemas?: boolean
  readonly #resolver: Resolver
  readonly #faults = new Map<string, Diagnostic>()
  /** The keys whose variables are at fault, and have been reported. */
  readonly #broken: ReadonlySet<string | undefined>
  /** Counts repeated faults too, so that text with a gap in it is judged no further. */
  #failures = 0
  #file = ''
  /** What went into the text that is being converted, so that a message names its source and hides a secret. */
  #trace = new Trace()

  constructor(plan: Plan, mode: Mode, flags: FillFlags, faults: readonly Diagnostic[]) {
    this.#keys = new Map(plan.keys.map((entry) => [entry.key, entry]))
    this.#plan = plan
    this.#mode = mode
    this.#allowsSecrets = flags.server || mode.project.settings.options.secrets === false
    this.#skipsSchemas = flags.skipSchemas
    this.#resolver = mode.env.catalog.resolver()
    this.#broken = new Set(faults.map(({ key }) => key))
    for (const each of faults) this.#add(each)
  }

  get faults(): Diagnostic[] {
    return [...this.#faults.values()]
  }

  textOf(id: string, file: string): string {
    this.#file = file
    return this.#join(this.#plan.values[id]!)
  }

  /** What the output gets for a key that is made of deferred ones, where the plan says how. */
  completed(key: string): string | undefined {
    const guard = this.#plan.guards.find((each) => each.key === key)
    return guard && this.#traced(guard.parts)?.[0]
  }

  /** Runs the build's checks. The config file's schema, where it is at hand, replaces them key by key. */
  async check(): Promise<void> {
    if (!this.#allowsSecrets && this.#failures === 0)
      for (const guard of this.#plan.guards) this.#guard(guard)
    const { declarations } = this.#mode.env.catalog
    const planned = new Set(this.#plan.checks.map(({ key }) => declarations.of(key)))
    const added = this.#plan.keys.filter(({ key }) => !planned.has(declarations.of(key)))
    const checks: Check[] = [...this.#plan.checks, ...added.map(({ key }) => ({ key, parts: [{ key }] }))]
    for (const check of checks) {
      const faults = await this.#check(check).catch(asFaults)
      for (const each of faults) this.#add(each.key ? each : ofDefault(each, check.key), check.about)
    }
  }

  async #check(check: Check): Promise<readonly Diagnostic[]> {
    const { env } = this.#mode
    const { key, parts } = check
    const rule = this.#ruleOf(check)
    const isUnset = this.#keys.has(key) && !this.#resolver.has(key) && !(parts[0] as KeyPart).default
    if (isUnset && !this.#broken.has(key))
      return check.isRequired || (await isRequired(rule)) ? [missingRequired(env.catalog, [key])] : []
    const traced = this.#traced(parts)
    if (traced?.[0] === '' && check.isRequired)
      return [fault('missing-required', `the required key "${key}" is empty`, { key, chain: [key] })]
    return traced ? faultsOfText(env, rule, traced) : []
  }

  #ruleOf({ key, type, oneOf, needsConfig }: Check): Declaration {
    const own = this.#mode.env.catalog.declarations.of(key)
    const rule = own && hasRule(own) ? own : { key, type, oneOf }
    const canRun = !needsConfig || (rule === own && (own.type !== type || !type || this.#hasType(type)))
    if (canRun && !this.#skipsSchemas) return rule
    if (!this.#skipsSchemas) {
      const hint = `${FIND_CONFIG} To go on without it, use --skip-schemas.`
      this.#add(fault('unsupported', `the schema of "${key}" is code, which this fill cannot run`, { hint }))
    }
    // Whether a key is set can be checked even where its schema cannot.
    const plainType = needsConfig ? rule.type?.replace(/^[^?]*/, 'string') : rule.type
    return { key, type: plainType, oneOf: rule.oneOf }
  }

  /** A part that is a secret by itself has been judged under its own key. */
  #guard({ key, parts, kind = 'plain' }: Guard): void {
    const isSet = (part: PlannedPart): boolean =>
      typeof part === 'string' || 'default' in part || this.#resolver.has((part as KeyPart).key)
    const texts = parts.filter(isSet).map((part) => this.#part(part))
    const rule = ruleFor(kind, texts.join(''))
    if (rule?.verdict === 'secret' && !texts.some(hasSecretForm))
      this.#add(published({ secret: [key], secretReason: rule.holds && `Its value holds ${rule.holds}.` }))
  }

  #join(parts: readonly PlannedPart[]): string {
    return parts.reduce<string>((text, part) => text + this.#part(part), '')
  }

  /** Nothing, if one of the parts is at fault. */
  #traced(parts: readonly PlannedPart[]): Traced | undefined {
    const before = this.#failures
    this.#trace = new Trace()
    const text = this.#join(parts)
    return this.#failures === before ? [text, this.#trace] : undefined
  }

  #part(part: PlannedPart): string {
    if (typeof part === 'string') return part
    // A digest is known only once its file is filled.
    if ('of' in part) return ''
    if ('prefix' in part) {
      const url = this.#join(part.parts)
      return new RegExp(part.when).test(url) ? part.prefix + url : url
    }
    try {
      return 'key' in part ? this.#key(part) : this.#typed(part)
    } catch (error) {
      for (const each of asFaults(error)) this.#add(each.key ? each : ofDefault(each, keysIn([part])[0]!))
      return ''
    }
  }

  #key(part: KeyPart): string {
    const { key, default: fallback, replacesEmpty } = part
    const { isPublished, list } = this.#keys.get(key)!
    if (this.#broken.has(key)) return this.#fail([])
    const { lookup } = this.#mode.env.catalog
    const other = list && !lookup.isList(list.key) && list.variables.find((name) => lookup.winner(name))
    if (other) {
      const message = `${other} changes the list "${list.key}", which only the build's "defaults" option knows`
      throw new PlaceholderError('unsupported', message, { key, hint: FIND_CONFIG })
    }
    // Both `$<key:>` and `${KEY-text}` say that an empty variable is meant.
    const meansEmpty =
      replacesEmpty === undefined ? fallback?.length === 0 : !replacesEmpty && !this.#resolver.has(key)
    if (meansEmpty && this.#resolver.isBlanked(key)) return ''

    const [given, trace] = this.#resolver.trace(() => this.#resolver.valueOf(key))
    const text = given === '' && replacesEmpty ? undefined : given
    if (fallback && text === undefined) return this.#join(fallback)
    if (text === undefined && given === '') {
      const details = { key, chain: [key], hint: 'Give it a value.' }
      throw new PlaceholderError('unresolved', `"${key}" is empty, and a \${${key}:?} needs it`, details)
    }
    this.#trace.addAll(trace)
    const missing = text === undefined ? [[key]] : trace.missing
    if (text === undefined || missing.length > 0)
      return this.#fail(missing.map((chain) => this.#missing(chain)))
    if (trace.secret && isPublished && !this.#allowsSecrets) return this.#fail([published(trace)])
    return this.#write(text, part.place, key)
  }

  #typed({ type, parts, needsConfig, place }: TypedPart): string {
    const key = keysIn(parts)[0]!
    const name = baseType(type)
    if (needsConfig && !this.#hasType(name))
      throw new PlaceholderError('unsupported', `"${key}" needs the converter "${name}"`, {
        key,
        hint: FIND_CONFIG,
      })
    const traced = this.#traced(parts)
    const value = traced && convert(this.#mode.env, traced, type)
    if (value === undefined) return ''
    // JSON is passed on as it was written, which awk can do too.
    return this.#write(name === 'json' && !needsConfig ? traced![0] : toJson(value, key, name), place, key)
  }

  /** Whether the config file gives this converter, as an option or in `configure`. */
  #hasType(type: string): boolean {
    const { env, project } = this.#mode
    const name = baseType(type)
    if (BUILT_IN_TYPES.has(name)) return Object.hasOwn(project.settings.options.converters ?? {}, name)
    try {
      env.conversionService.checkType?.(name)
      return true
    } catch {
      return false
    }
  }

  #write(text: string, placeId: string | undefined, key: string): string {
    if (placeId === undefined) return text
    const place = this.#plan.places[placeId]!
    const reason = refusal(text, place)
    if (!reason) return escape(text, place)
    const message = `cannot write the value of "${key}" into ${this.#file}: ${reason}`
    throw new PlaceholderError('unsafe-value', message, { key, hint: `Mend ${variableFor(key)}.` })
  }

  #missing(chain: Chain): Diagnostic {
    const { message, key } = unresolved(chain)
    const hint = `${adviseOnMissing(this.#mode.env.catalog, key!)}.\n${this.#mode.searched}`
    return fault('unresolved', message, { key, chain, hint })
  }

  #fail(faults: readonly Diagnostic[]): '' {
    this.#failures++
    for (const each of faults) this.#add(each)
    return ''
  }

  /** An operator knows a key by its variable, and may not have the config file that describes it. */
  #add(found: Diagnostic, about = this.#keys.get(found.key ?? '')?.about): void {
    this.#failures++
    const { code, message, hint, key, chain, location } = found
    const isMissing = code === 'unresolved' || code === 'missing-required'
    const identity = isMissing ? `${chain?.at(-1)}` : `${code} ${message}`
    const own = [key, ...(chain ?? [])].find((each) => this.#keys.has(each ?? ''))
    const variable = own && variableFor(own)
    const says = (text: string): boolean => `${message}\n${hint}`.includes(text)
    let told = fault(code, message, { hint, key, chain, location })
    if (about && !says(about)) told = withHint(told, variable ? `${variable}: ${about}` : about)
    else if (variable && !says(variable)) told = withHint(told, `Its variable is ${variable}.`)
    if (!this.#faults.has(identity)) this.#faults.set(identity, told)
  }
}

function toJson(value: unknown, key: string, type: string): string {
  if (Object.is(value, -0)) return '-0'
  try {
    const json = JSON.stringify(value)
    if (isDeepStrictEqual(JSON.parse(json), structuredClone(value))) return json
  } catch {
    // A bigint, a function or a cycle. The message below covers them.
  }
  throw new PlaceholderError(
    'unsupported',
    `the converter "${type}" gives a value for "${key}" that JSON cannot hold`,
    {
      key,
      hint: 'Let it return text, finite numbers, booleans, lists and plain objects.',
    },
  )
}

function ofDefault(found: Diagnostic, key: string): Diagnostic {
  return { ...found, key, message: found.message.replace(/^the text/, () => `the default of "${key}"`) }
}

function published(secrecy: Pick<Trace, 'secret' | 'secretReason'>): Diagnostic {
  return leak(secrecy, 'this output may reach a browser', 'Read it on the server.')
}
