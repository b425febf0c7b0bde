import { type Diagnostic, fault, withHint } from '../text/diagnostic.ts'
import { asFaults, formatChain, PlaceholderError, unresolved } from '../text/error.ts'
import { Grammar, joined, type Part, type Piece } from '../placeholder/grammar.ts'
import { LIMITS } from '../text/limits.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { escapeOf } from '../placeholder/syntax.ts'
import type { Trace } from '../placeholder/trace.ts'
import { baseType, isGroupType } from '../placeholder/type-names.ts'
import { cannotDefer, decoded, deferredIn, HASHED, keepSecretsOut, PURE, pureMarkAt } from './deferral.ts'
import type { Edit, Range } from '../text/range.ts'
import { findKeys, type KeyRange } from './key-ranges.ts'
import type { Call, Slot } from './language.ts'
import { type Candidate, hasLookAlikes } from './recognition.ts'
import { onOwnLine, toLiteral } from './script/places.ts'
import { SlotWriter, type WriterRules } from './slot-writer.ts'
import type { InputText } from './input-text.ts'

export interface Rules extends WriterRules {
  resolver: Resolver
  /** Turns the resolved text of an `inline()` call into its value. */
  convert: (resolved: [text: string, trace: Trace], type: string) => unknown
  lenient: boolean
  /** With `package` a secret is refused too, and for another reason. */
  secrets: 'allow' | 'package' | 'refuse'
  /** Where a secret belongs in this host, as a sentence. */
  secretCure?: string
  /** A bundler parses the file next, so we need not prove that its scripts parse. */
  isParsedLater?: boolean
  /** The line breaks on each side of a secret, where the bundler's messages quote code and cannot be masked. */
  secretGap?: string
}

/** A placeholder or an `inline()` call, and what resolving it came across. */
export interface Use extends Range {
  parts: Part[]
  keys: KeyRange[]
  /** Absent where resolving it failed outright, as in a cycle. */
  trace?: Trace
  /** The type that `inline()` asks for. */
  type?: string
  /** The pieces of its value that come at deployment, if any do. */
  deferred?: Piece[]
  /** It stands where a secret would be a fault. */
  refusesSecrets?: boolean
}

/** Resolves the slots and calls of one file into edits and faults. */
export class Substitution {
  readonly edits: Edit[] = []
  readonly diagnostics: Diagnostic[] = []
  readonly uses: Use[] = []
  readonly #input: InputText
  readonly #rules: Rules
  #growth = 0

  constructor(input: InputText, rules: Rules) {
    this.#input = input
    this.#rules = rules
  }

  fill(slot: Slot, isIgnored: (offset: number) => boolean): void {
    const candidates = [...this.#input.candidates(slot)].filter(
      (candidate) => !isIgnored(candidate.start) && !this.#isGroupReference(candidate, slot),
    )
    if (candidates.length === 0) return
    const writer = new SlotWriter(this.#input.text, slot, this.#rules)
    const firstUse = this.uses.length
    for (const [index, candidate] of candidates.entries()) {
      const next = candidates[index + 1]?.start ?? slot.end
      this.#attempt(candidate, candidate, () => this.#replace(candidate, slot, writer, next))
    }
    if (slot.edits) this.edits.push(...slot.edits)
    const { secretGap } = this.#rules
    if (slot.breaks && secretGap && this.uses.slice(firstUse).some((use) => use.trace?.secret))
      this.edits.push(...slot.breaks.map((edit) => ({ ...edit, text: edit.text.replace('\n', secretGap) })))
    if (slot.place.respell) this.#respellAround(candidates, slot)
  }

  #replace(candidate: Candidate, slot: Slot, writer: SlotWriter, next: number): Edit | undefined {
    const doubt = this.#doubtAbout(candidate, slot)
    if (doubt) return this.#report(candidate, doubt)
    const { start, end } = candidate
    const parts = [this.#input.recognition.grammar.partAt(start, end)]
    const [pieces, trace] = this.#resolve({ start, end, parts })
    if (!this.#accept(candidate, trace, this.#rules.lenient)) return undefined
    function write(): Edit {
      const stored = pieces.filter((piece) => piece.deferred)
      keepSecretsOut(stored, trace)
      return writer.write(candidate, pieces, next)
    }
    const edit = this.#write(pieces, () => namingKey(pieces, trace, write))
    const gap = trace.secret && this.#rules.secretGap
    return gap ? { ...edit, text: onOwnLine(edit.text, slot.place, gap) } : edit
  }

  evaluate(call: Call): void {
    const { resolver, convert } = this.#rules
    const { start, end, argument, type, place } = call
    this.#attempt(argument, call, () => {
      const broken = [...this.#input.part(call.text).candidates()].find((candidate) => candidate.fault)
      if (broken) return this.#report(argument, broken.fault!)
      const parts = new Grammar(call.text, resolver.syntax).parts()
      const bareKey = baseType(type) === 'resource' ? undefined : this.#bareKeyIn(call)
      if (bareKey) return this.#report(argument, bareKey)
      const read = isGroupType(type)
        ? () => [{ text: resolver.joinAs(parts, type), authored: false }]
        : undefined
      const [pieces, trace] = this.#resolve({ ...argument, parts, type }, read)
      // Nothing could resolve it at run time, so even lenient mode cannot leave it.
      if (!this.#accept(argument, trace, false)) return undefined
      const write = (): string => {
        if (pieces.some((piece) => piece.deferred))
          return namingKey(pieces, trace, () => this.#lookUp(call, pieces, trace))
        const value = convert([joined(pieces), trace], type)
        // A resource shows that it is a secret only once it is read.
        if (this.#leaks(argument, trace)) return 'undefined'
        const gap = (trace.secret && this.#rules.secretGap) ?? ''
        return place.write(gap + toLiteral(value) + gap)
      }
      return this.#write(pieces, () => ({ start, end, text: write() }))
    })
  }

  #bareKeyIn({ text: key, argument }: Call): Diagnostic | undefined {
    const { prefix, suffix } = this.#input.syntax
    if (key.includes(prefix) || !this.#rules.resolver.has(key)) return undefined
    const text = prefix + key + suffix
    return fault('malformed', `inline() got the key "${key}" without its brackets`, {
      key,
      hint: `Write inline('${text}'), or a plain string if you mean the text.`,
      fixes: [{ title: `Write ${text}`, edits: [{ ...argument, text }] }],
    })
  }

  #lookUp(call: Call, pieces: Piece[], trace: Trace): string {
    const { type, place } = call
    const { deferral } = this.#rules
    if (!deferral) cannotDefer(HASHED)
    if (baseType(type) === 'resource')
      cannotDefer({
        message: 'a resource is read at build time',
        hint: 'Defer the text itself, or fetch the file by its URL.',
      })
    keepSecretsOut(pieces, trace)
    const values = pieces.map((piece) => decoded(piece, (text) => text))
    return place.lookup!(() =>
      deferral.lookup(values, type).replace(PURE, pureMarkAt(this.#input.text, call)),
    )
  }

  #respellAround(candidates: Range[], { start, end, place }: Slot): void {
    for (const [index, next] of [...candidates, { start: end }].entries()) {
      const gap = { start: candidates[index - 1]?.end ?? start, end: next.start }
      const written = this.#input.slice(gap)
      const text = place.respell!(written)
      if (text !== written) this.edits.push({ ...gap, text })
    }
  }

  /** A value counts before it is written, or refusing a huge one thousands of times would take hours. */
  #write(pieces: Piece[], write: () => Edit): Edit {
    const valueLength = pieces.reduce((sum, piece) => sum + piece.text.length, 0)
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
      this.#report(reportAt, error.diagnostics[0]!)
    }
    // A harmless word lets the bundler read on, and find the faults in the files that this one imports.
    this.edits.push(edit ?? { start: replace.start, end: replace.end, text: 'unresolved' })
  }

  #report({ start, end }: Range, diagnostic: Diagnostic, severity = diagnostic.severity): undefined {
    this.diagnostics.push({ ...diagnostic, severity, range: { start, end }, location: undefined })
  }

  #resolve(
    written: Omit<Use, 'keys'>,
    read = (): Piece[] => this.#rules.resolver.pieces(written.parts),
  ): [Piece[], Trace] {
    const use: Use = { ...written, keys: findKeys(this.#input, written) }
    this.uses.push(use)
    const resolved = this.#rules.resolver.trace(read)
    const [pieces, trace] = resolved
    use.trace = trace
    use.refusesSecrets = this.#rules.secrets !== 'allow'
    if (pieces.some((piece) => piece.deferred)) use.deferred = deferredIn(pieces)
    return resolved
  }

  /** Reports what the trace holds, and says whether the value may be written. */
  #accept(range: Range, trace: Trace, mayLeave: boolean): boolean {
    const { missing } = trace
    const leaks = this.#leaks(range, trace)
    for (const chain of missing)
      this.#report(range, unresolved(chain).diagnostics[0]!, mayLeave ? 'warning' : 'fault')
    return !leaks && (mayLeave || missing.length === 0)
  }

  /** Reports a secret that may not stand here. */
  #leaks(range: Range, trace: Trace): boolean {
    const { secrets, secretCure = 'Read it on the server.' } = this.#rules
    if (!trace.secret || secrets === 'allow') return false
    this.#report(
      range,
      secrets === 'package' ? leakToUsers(trace) : leak(trace, 'this file may reach a browser', secretCure),
    )
    return true
  }

  #isGroupReference({ bareName }: Candidate, { pattern }: Slot): boolean {
    if (bareName === undefined || pattern === undefined || !this.#couldBeGroup(bareName)) return false
    return pattern === null ? !this.#rules.resolver.has(bareName) : pattern.includes(`(?<${bareName}>`)
  }

  #couldBeGroup(name: string): boolean {
    return hasLookAlikes(this.#input.syntax) && /^\p{ID_Continue}+$/u.test(name)
  }

  /** Why a candidate cannot be taken for a placeholder as it stands. */
  #doubtAbout({ start, end, fault: flaw, bareName: key }: Candidate, slot: Slot): Diagnostic | undefined {
    const { syntax } = this.#input
    const { prefix, suffix, separator } = syntax
    const asText = escapeOf(syntax) + prefix.slice(1)
    const keepText = { title: 'Keep it as text', edits: [{ start, end: start + 1, text: escapeOf(syntax) }] }
    if (flaw)
      return withHint({ ...flaw, fixes: [keepText] }, `If it is plain text, write ${asText} for ${prefix}.`)
    if (key === undefined) return undefined

    const isUnseenGroup = slot.pattern === null && this.#couldBeGroup(key)
    const other = isUnseenGroup ? 'a named group of the pattern' : this.#input.lookAlike(key)
    if (!other) return undefined
    const text = prefix + key + separator + suffix
    const takeValue = { title: `Take the value of "${key}"`, edits: [{ start, end, text }] }
    return fault('ambiguous', `"${key}" is a defined key, but this may also be ${other}`, {
      key,
      hint: `For the text, write ${asText}${key}${suffix}. For the value, ${separator ? `write ${text}` : 'rename the key'}.`,
      fixes: separator ? [keepText, takeValue] : [keepText],
    })
  }
}

/** A secret in code that users install. `evidence` is a sentence that says how we know. */
export function leakToUsers(trace: Trace, evidence = ''): Diagnostic {
  const cure = `Read it from process.env at run time. ${evidence}`.trimEnd()
  return leak(trace, 'whoever installs this package or app gets it', cure)
}

export function leak(
  { secret: chain = [], secretReason }: Pick<Trace, 'secret' | 'secretReason'>,
  reason: string,
  cure: string,
): Diagnostic {
  const advice = secretReason ? `${secretReason} ${cure}` : cure
  const key = chain.at(-1)
  const message = `"${key}" is a secret, and ${reason}${formatChain(chain)}`
  const hint = `${advice} If it is safe to publish, add "${key}" to secrets.allow.`
  return fault('secret', message, { key, chain, hint })
}

function keyOf(pieces: readonly Piece[], trace: Trace): string | undefined {
  return pieces.find((piece) => piece.deferred)?.deferred!.key ?? [...trace.references].at(-1)?.label
}

/** A place says why it refuses a value, and does not know whose value it is. */
function namingKey<T>(pieces: readonly Piece[], trace: Trace, write: () => T): T {
  try {
    return write()
  } catch (error) {
    const { code, message, hint } = asFaults(error)[0]!
    const key = keyOf(pieces, trace)
    const subject = key ? `the value of "${key}"` : 'this'
    throw new PlaceholderError(code, `cannot write ${subject} here: ${message}`, { key, hint })
  }
}
