import { createConversionService } from '../../core/environment/conversion.ts'
import { hasSecretForm, type NameKind, ruleFor } from '../../core/environment/secret-forms.ts'
import { baseType } from '../../core/placeholder/type-names.ts'
import { type Diagnostic, type ErrorCode, fault } from '../../core/text/diagnostic.ts'
import { asFaults, messageOf } from '../../core/text/error.ts'
import { escape, refusal, TEXT_PLACES } from '../places.ts'
import type { Check, Guard, KeyPart, PlannedPart, PlannedKey, PlannedPlace } from '../plan.ts'
import { type Given, problemOf, readKey } from '../variables.ts'
import type { PlannedLookup, ServerPlan, TableEntry } from './plan.ts'

const FILL_IT = 'Run "placeholders fill" where the config file is, and load placeholders.js first.'

/** Works out each lookup of a plan from a process's variables, and gathers every fault. */
export class ServerValues {
  readonly table: Record<string, TableEntry> = {}
  readonly #keys: ReadonlyMap<string, PlannedKey>
  readonly #given: Given
  readonly #texts = new Map<string, string>()
  /** The first fault of each variable. Any other would only follow from it. */
  readonly #faults = new Map<string, Diagnostic>()

  constructor(plan: ServerPlan, given: Given) {
    this.#keys = new Map(plan.keys.map((entry) => [entry.key, entry]))
    this.#given = given
    for (const key of plan.keys) this.#read(key)
    for (const check of plan.checks) this.#check(check)
    for (const [name, lookup] of Object.entries(plan.lookups)) this.#lookUp(name, lookup)
    if (this.#faults.size === 0) for (const guard of plan.guards) this.#guard(guard)
  }

  get faults(): Diagnostic[] {
    return [...this.#faults.values()]
  }

  /** The keys that are set and no secrets, with their values. */
  get plainTexts(): Array<[key: string, text: string]> {
    const isPlain = ([key, text]: [string, string]): boolean =>
      ruleFor(this.#keys.get(key)!.kind ?? 'plain', text)?.verdict !== 'secret'
    return [...this.#texts].filter(isPlain)
  }

  #read(entry: PlannedKey): void {
    const { key, kind, list, isPublished } = entry
    const other = list?.variables.find((name) => this.#given.variables.get(name))
    if (other) {
      const message = `${other} changes the list "${list!.key}", which only the build's "defaults" option knows`
      this.#fail('unsupported', key, message, `Unset ${other}.`)
    }
    try {
      const { text } = readKey(entry, this.#given) ?? {}
      if (text === undefined) return
      this.#texts.set(key, text)
      if (kind && isPublished) this.#refuseSecret(key, kind, text)
    } catch (error) {
      this.#faults.set(this.#variableOf(key), asFaults(error)[0]!)
    }
  }

  #check({ key, parts, type, oneOf, isRequired, needsConfig }: Check): void {
    if (needsConfig) return this.#fail('unsupported', key, `the schema of "${key}" is code`, FILL_IT)
    const isOptional = !isRequired && (type?.endsWith('?') ?? true)
    if (isOptional && !parts.every((part) => this.#isSet(part))) return
    const text = this.#join(parts, 'missing-required')
    if (text === undefined) return
    if (text === '' && isRequired) this.#fail('missing-required', key, `the required key "${key}" is empty`)
    const problem = problemOf(text, { type, oneOf })
    if (problem) this.#fail('invalid-value', key, `the value of ${this.#named(key)} ${problem}`)
  }

  #lookUp(name: string, { parts, type, needsConfig, place }: PlannedLookup): void {
    const { key } = parts.find((part) => typeof part === 'object') as KeyPart
    if (needsConfig) return this.#fail('unsupported', key, `"${key}" needs the converter "${type}"`, FILL_IT)
    const text = this.#join(parts, 'unresolved', place)
    if (text === undefined) return
    if (TEXT_PLACES.has(type)) this.#refuseUnfit(key, text, TEXT_PLACES.get(type)!)
    try {
      this.table[name] = entryOf(text, type)
    } catch (error) {
      const problem = `is not a valid ${baseType(type)}: ${messageOf(error)}`
      this.#fail('invalid-value', key, `the value of ${this.#named(key)} ${problem}`)
    }
  }

  #refuseUnfit(key: string, text: string, place: PlannedPlace): void {
    const reason = refusal(text, place)
    const message = `cannot write the value of ${this.#named(key)}: ${reason}`
    if (reason) this.#fail('unsafe-value', key, message, 'Take that out of the value.')
  }

  /** A part that is a secret by itself has been judged under its own key. */
  #guard({ key, parts, kind = 'plain' }: Guard): void {
    const texts = parts.map((part) => (this.#isSet(part) ? this.#join([part], 'unresolved')! : ''))
    if (!texts.some(hasSecretForm)) this.#refuseSecret(key, kind, texts.join(''))
  }

  #refuseSecret(key: string, kind: NameKind, text: string): void {
    const rule = ruleFor(kind, text)
    if (rule?.verdict !== 'secret') return
    const reason = rule.holds ? `Its value holds ${rule.holds}. ` : ''
    const hint = `${reason}If it is safe to publish, add "${key}" to secrets.allow and build again.`
    this.#fail('secret', key, `${this.#named(key)} is a secret, and a browser would get it`, hint)
  }

  #isSet(part: PlannedPart): boolean {
    if (typeof part === 'string' || !('key' in part)) return true
    return this.#texts.has(part.key) || (part.default?.every((inner) => this.#isSet(inner)) ?? false)
  }

  /** Nothing, if one of the parts is at fault. `code` is the fault of a key that has no value. */
  #join(parts: readonly PlannedPart[], code: ErrorCode, place?: PlannedPlace): string | undefined {
    const texts = parts.map((part) =>
      typeof part === 'string' ? part : this.#textOf(part as KeyPart, code, place),
    )
    return texts.includes(undefined) ? undefined : texts.join('')
  }

  #textOf(
    { key, default: fallback, replacesEmpty }: KeyPart,
    code: ErrorCode,
    place?: PlannedPlace,
  ): string | undefined {
    if (this.#faults.has(this.#variableOf(key))) return undefined
    const { variables, suggestion } = this.#keys.get(key)!
    const written = (value: string): string => {
      if (place) this.#refuseUnfit(key, value, place)
      return place ? escape(value, place) : value
    }
    const text = this.#texts.get(key)
    if (text || (text === '' && !replacesEmpty)) return written(text)
    const empty = variables.find((name) => this.#given.variables.get(name) === '')
    // `${KEY-text}` says that an empty variable is meant.
    if (empty && replacesEmpty === false) return written('')
    if (fallback) return this.#join(fallback, code, place)
    const hint = empty ? `${empty} is empty. Give it a value.` : `Set ${suggestion}.`
    this.#fail(code, key, `no value for "${key}"`, hint)
    return undefined
  }

  /** The schema may spell a key otherwise than the code does. */
  #variableOf(key: string): string {
    return this.#keys.get(key)?.suggestion ?? key
  }

  /** An operator knows a key by its variable. */
  #named(key: string): string {
    const variable = this.#keys.get(key)?.suggestion
    return variable ? `"${key}" (${variable})` : `"${key}"`
  }

  #fail(code: ErrorCode, key: string, message: string, cure?: string): void {
    const hint = [cure, this.#keys.get(key)?.about].filter(Boolean).join('\n')
    const variable = this.#variableOf(key)
    if (!this.#faults.has(variable)) this.#faults.set(variable, fault(code, message, { key, hint }))
  }
}

/** It throws if the text is not of the type. */
export function entryOf(text: string, type: string): TableEntry {
  if (type === 'string' || TEXT_PLACES.has(type)) return text
  if (text === '' && type.endsWith('?')) return ['']
  const name = baseType(type)
  const value = createConversionService().convert(text, name)
  return [name === 'json' ? text : Object.is(value, -0) ? '-0' : JSON.stringify(value)]
}
