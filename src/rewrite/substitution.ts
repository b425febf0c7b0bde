import { formatChain, PlaceholderError } from '../placeholder/error.ts'
import { Grammar, type Part } from '../placeholder/grammar.ts'
import { LIMITS } from '../placeholder/limits.ts'
import { type Resolver, unresolved } from '../placeholder/resolver.ts'
import { escapeOf } from '../placeholder/syntax.ts'
import type { Chain, Trace } from '../placeholder/trace.ts'
import type { Deferral } from './deferral.ts'
import type { Edit } from './edits.ts'
import type { Call, Fault, Range, Slot } from './language.ts'
import { toLiteral } from './literal.ts'
import { hasLookAlikes } from './look-alikes.ts'
import type { Candidate } from './recognition.ts'
import { SlotWriter } from './slot-writer.ts'
import type { InputText } from './input-text.ts'

export interface Rules {
  resolver: Resolver
  /** Turns the resolved text of an `inline()` call into its value. */
  convert: (resolved: [text: string, trace: Trace], type: string) => unknown
  lenient: boolean
  secrets: 'allow' | 'warn' | 'refuse'
  /** Where a secret belongs in this host, as a sentence. */
  secretCure?: string
  /** A bundler parses this script next, so we need not prove that it parses. */
  isParsedLater?: boolean
  /** Absent where the file cannot take a deferred key. */
  deferral?: Deferral
  /** Captures the single characters of a value that a later tool would interpret. They are escaped. */
  reserved?: RegExp
}

/** A placeholder or an `inline()` call, and what resolving it came across. */
export interface Use extends Range {
  parts: Part[]
  /** Absent where resolving it failed outright, as in a cycle. */
  trace?: Trace
}

/** Resolves the slots and calls of one file into edits and faults. */
export class Substitution {
  readonly edits: Edit[] = []
  readonly faults: Fault[] = []
  readonly warnings: Fault[] = []
  readonly uses: Use[] = []
  readonly #input: InputText
  readonly #rules: Rules
  #growth = 0

  constructor(input: InputText, rules: Rules) {
    this.#input = input
    this.#rules = rules
  }

  fill(slot: Slot, isIgnored: (offset: number) => boolean): void {
    const { resolver, reserved, lenient } = this.#rules
    const candidates = [...this.#input.candidates(slot)].filter(
      (candidate) => !isIgnored(candidate.start) && !this.#isGroupReference(candidate, slot),
    )
    const writer = new SlotWriter(this.#input.text, slot, reserved)
    for (const [index, candidate] of candidates.entries()) {
      this.#attempt(candidate, candidate, () => {
        this.#checkMeaning(candidate, slot)
        const parts = [this.#input.recognition.grammar.partAt(candidate.start, candidate.end)]
        const [pieces, trace] = this.#resolve(candidate, parts, () => resolver.pieces(parts))
        if (!this.#accept(candidate, trace, lenient)) return undefined
        const length = pieces.reduce((sum, piece) => sum + piece.text.length, 0)
        return this.#write(length, () => {
          try {
            return writer.write(candidate, pieces, candidates[index + 1]?.start ?? slot.end)
          } catch (error) {
            throw error instanceof PlaceholderError ? cannotWrite(error, trace) : error
          }
        })
      })
    }
  }

  evaluate(call: Call): void {
    const { resolver, convert } = this.#rules
    const { start, end } = call
    this.#attempt(call.argument, call, () => {
      for (const { fault } of this.#input.part(call.text).candidates()) {
        if (fault) throw new PlaceholderError('malformed', fault)
      }
      const parts = new Grammar(call.text, resolver.syntax).parts()
      const resolved = this.#resolve(call.argument, parts, () => resolver.join(parts))
      // Nothing could resolve it at run time, so even lenient mode cannot leave it.
      if (!this.#accept(call.argument, resolved[1], false)) return undefined
      const write = (): string => call.place.write(toLiteral(convert(resolved, call.type)))
      return this.#write(resolved[0].length, () => ({ start, end, text: write() }))
    })
  }

  /** A value counts before it is written, or refusing a huge one thousands of times would take hours. */
  #write(valueLength: number, write: () => Edit): Edit {
    this.#grow(valueLength)
    const edit = write()
    this.#grow(Math.max(0, edit.text.length - valueLength))
    return edit
  }

  #grow(length: number): void {
    this.#growth += length
    if (this.#growth <= LIMITS.growth) return
    const message = `the values grow this file past the limit of ${LIMITS.growth} characters`
    throw new PlaceholderError('limit', message)
  }

  #attempt(reportAt: Range, replace: Range, run: () => Edit | undefined): void {
    if (this.#growth > LIMITS.growth) return
    let edit: Edit | undefined
    try {
      edit = run()
    } catch (error) {
      if (!(error instanceof PlaceholderError)) throw error
      this.faults.push(faultOf(reportAt, error))
    }
    // A harmless word lets the bundler read on, and find the faults in the files that this one imports.
    this.edits.push(edit ?? { start: replace.start, end: replace.end, text: 'unresolved' })
  }

  #resolve<T>({ start, end }: Range, parts: Part[], run: () => T): [T, Trace] {
    const use: Use = { start, end, parts }
    this.uses.push(use)
    const resolved = this.#rules.resolver.trace(run)
    use.trace = resolved[1]
    return resolved
  }

  #accept(range: Range, { secret, missing, warnings }: Trace, mayLeave: boolean): boolean {
    const { secrets, secretCure = 'Read it on the server.' } = this.#rules
    const leaks = secret !== undefined && secrets === 'refuse'
    if (leaks) this.faults.push(faultOf(range, leak(secret, 'this file may reach a browser', secretCure)))
    if (secret && secrets === 'warn') {
      const cure = 'Read it from process.env at run time.'
      this.warnings.push(faultOf(range, leak(secret, 'whoever installs this package gets it', cure)))
    }
    for (const warning of warnings)
      if (warning.code !== 'secret' || secrets !== 'allow') this.warnings.push(faultOf(range, warning))
    for (const chain of missing)
      (mayLeave ? this.warnings : this.faults).push(faultOf(range, unresolved(chain)))
    return !leaks && (mayLeave || missing.length === 0)
  }

  #isGroupReference({ bareName }: Candidate, { pattern }: Slot): boolean {
    if (bareName === undefined || pattern === undefined || !this.#couldBeGroup(bareName)) return false
    return pattern === null ? !this.#rules.resolver.has(bareName) : pattern.includes(`(?<${bareName}>`)
  }

  #couldBeGroup(name: string): boolean {
    return hasLookAlikes(this.#input.syntax) && /^\p{ID_Continue}+$/u.test(name)
  }

  #checkMeaning({ fault, bareName: key }: Candidate, slot: Slot): void {
    const { syntax } = this.#input
    const { prefix, suffix, separator } = syntax
    const asText = escapeOf(syntax) + prefix.slice(1)
    if (fault)
      throw new PlaceholderError('malformed', `${fault}\nIf it is plain text, write ${asText} for ${prefix}.`)
    if (key === undefined) return

    const isUnseenGroup = slot.pattern === null && this.#couldBeGroup(key)
    const other = isUnseenGroup ? 'a named group of the pattern' : this.#input.lookAlike(key)
    if (!other) return
    const asValue = separator === null ? 'rename the key' : `write ${prefix}${key}${separator}${suffix}`
    const message = `"${key}" is a defined key, but this may also be ${other}\nFor the text, write ${asText}${key}${suffix}. For the value, ${asValue}.`
    throw new PlaceholderError('ambiguous', message, { key })
  }
}

function faultOf({ start, end }: Range, { code, message, key, chain }: PlaceholderError): Fault {
  return { start, end, code, message, key, chain }
}

function leak(chain: Chain, reason: string, cure: string): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" is a secret, and ${reason}${formatChain(chain)}\n${cure} If it is safe to publish, add "${key}" to secrets.allow.`
  return new PlaceholderError('secret', message, { key, chain })
}

function cannotWrite({ code, message }: PlaceholderError, trace: Trace): PlaceholderError {
  const key = [...trace.references].at(-1)?.label
  return new PlaceholderError(
    code,
    `cannot write ${key ? `the value of "${key}"` : 'this'} here: ${message}`,
    { key },
  )
}
