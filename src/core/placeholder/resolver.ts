import { circular, neededNow, PlaceholderError, tooLong, unresolved } from '../text/error.ts'
import { asValue, Grammar, joined, type Part, type Piece, type Placeholder, tooDeep } from './grammar.ts'
import { LIMITS } from '../text/limits.ts'
import type { Syntax } from './syntax.ts'
import { type Chain, type Reference, type Secrecy, Trace } from './trace.ts'
import { isGroupType } from './type-names.ts'

export const MASK = '••••••'

export interface Definition {
  /** It is a secret by its name. */
  secret: boolean
  /** The last word on secrecy, once the value is known. It may name the key whose secret the value holds. */
  judge?: (value: readonly Piece[]) => Secrecy | undefined
  /** The value, with its own placeholders resolved by `resolver`. */
  evaluate: (resolver: Resolver) => string | readonly Piece[] | undefined
  /** The value comes at deployment. `evaluate` then gives only a default that travels with the build. */
  isDeferred?: boolean
}

type Define = (key: string) => Definition | undefined

export interface ResolverOptions {
  /** Throws at the first key that has no value. */
  stopAtMissing?: boolean
  /** Sees each key that is used, with its value if it has one, and throws if that must not be used. */
  checkUse?: (key: string, value: string | undefined, resolver: Resolver) => void
  /** Whether an empty variable stands for the key. It counts as not set, except where empty is meant. */
  isBlanked?: (key: string) => boolean
  /** Why a key has no value, if it seems to have one. */
  whyMissing?: (key: string) => string | undefined
  /** The keys below a key and their values, as JSON, if there are any. */
  readGroup?: (key: string, resolver: Resolver) => string | undefined
}

/**
 * Spring's resolution, through a lookup function. Each key is resolved once, so references that double
 * at every level stay linear. A key without a value stays as a placeholder and is noted in the trace.
 */
export class Resolver {
  readonly syntax: Syntax
  readonly #lookup: Define
  readonly #options: ResolverOptions
  #stopAtMissing: boolean
  readonly #definitions = new Map<string, Definition | undefined>()
  readonly #resolved = new Map<string, Reference>()
  readonly #failed = new Map<string, unknown>()
  readonly #shared = new Map<string, [result: unknown, trace: Trace]>()
  /** The keys being resolved, outermost first, with their labels. */
  readonly #path = new Map<string, string>()
  #trace = new Trace()
  #nesting = 0
  #secretsRead = 0
  #missed = 0

  constructor(lookup: Define, syntax: Syntax, options: ResolverOptions = {}) {
    this.#lookup = lookup
    this.syntax = syntax
    this.#options = options
    this.#stopAtMissing = options.stopAtMissing ?? false
  }

  get path(): Chain {
    return [...this.#path.values()]
  }

  has(key: string): boolean {
    return key.length <= LIMITS.keyLength && this.#define(key) !== undefined
  }

  isDeferred(key: string): boolean {
    return this.#define(key)?.isDeferred ?? false
  }

  isBlanked(key: string): boolean {
    return key.length <= LIMITS.keyLength && !this.isDeferred(key) && Boolean(this.#options.isBlanked?.(key))
  }

  /** Runs some resolution and tells what it came across. What it read counts for an enclosing run too. */
  trace<T>(run: () => T): [result: T, trace: Trace] {
    const trace = new Trace()
    const [stops, missed] = [this.#stopAtMissing, this.#missed]
    // A run within a value, such as a computed property's, judges its own gaps.
    if (this.#path.size > 0) this.#stopAtMissing = false
    try {
      return [this.#within(trace, run), trace]
    } finally {
      this.#stopAtMissing = stops
      this.#missed = missed
      if (this.#path.size > 0) for (const reference of trace.references) this.#trace.addReference(reference)
    }
  }

  /** Runs a step that many keys share only once. What it came across counts for each of them. */
  shared<T>(id: string, run: () => T): T {
    if (!this.#shared.has(id)) {
      const trace = new Trace()
      trace.secret = this.#trace.secret?.length === 0 ? [] : undefined
      this.#shared.set(id, [this.#within(trace, run), trace])
    }
    const [result, trace] = this.#shared.get(id)!
    this.#trace.addAll(trace)
    return result as T
  }

  /** For a reader that needs the text now. It fails if the value comes at deployment. */
  valueOf(key: string, label = key): string | undefined {
    const { value, pieces } = this.#read(key, label)
    return pieces ? this.#textOf(pieces) : value
  }

  /** The text that the converter of a type takes. For `object`, that is the keys below the key. */
  valueAs(key: string, type: string): string | undefined {
    return (isGroupType(type) ? this.#options.readGroup?.(key, this) : undefined) ?? this.valueOf(key)
  }

  /** The same for the parts of a text. For `object`, they are one placeholder. */
  joinAs(parts: readonly Part[], type: string): string {
    const [part] = parts
    const isGroup = isGroupType(type) && parts.length === 1 && typeof part === 'object'
    return (isGroup ? this.#options.readGroup?.(this.join(part.key), this) : undefined) ?? this.join(parts)
  }

  /** The value, with the deferred keys in it kept apart. */
  piecesOf(key: string, label = key): readonly Piece[] | undefined {
    const { value, pieces } = this.#read(key, label)
    return pieces ?? (value === undefined ? undefined : [{ text: value, authored: false }])
  }

  /** Notes that a secret was read which is no key's own value, such as the keys below one. */
  noteSecret(secret: Reference): void {
    this.#trace.addReference(secret)
  }

  #read(key: string, label: string): Reference {
    const reference = this.#resolved.get(key) ?? this.#resolve(key, label)
    if (this.#nesting + reference.trace.height > LIMITS.depth) throw tooDeep()
    this.#trace.addReference(reference)
    for (const chain of reference.trace.missing) this.#trace.addMissing([reference.label, ...chain])
    if (reference.trace.secret) this.#secretsRead++
    this.#missed += reference.trace.missing.length
    return reference
  }

  noteMissing(key: string): void {
    // A password such as `a$<b>c` is no reference, and a message must not spell it out.
    const label = this.#trace.secret?.length === 0 && !/\w[._]\w/.test(key) ? MASK : key
    if (this.#stopAtMissing) throw unresolved([...this.path, label], this.#options.whyMissing?.(label))
    this.#trace.addMissing([label])
    this.#missed++
  }

  resolveText(text: string): string {
    return text.includes(this.syntax.prefix) ? this.join(new Grammar(text, this.syntax).parts()) : text
  }

  join(parts: readonly Part[]): string {
    return this.#textOf(this.pieces(parts))
  }

  #textOf(pieces: readonly Piece[]): string {
    const key = pieces.find((piece) => piece.deferred)?.deferred?.key
    if (key !== undefined) throw neededNow([...this.path, key])
    return joined(pieces)
  }

  pieces(parts: readonly Part[]): Piece[] {
    if (this.#nesting > LIMITS.depth) throw tooDeep()
    const pieces: Piece[] = []
    let length = 0
    const add = (piece: Piece): void => {
      length += piece.text.length
      if (length > LIMITS.valueLength) throw tooLong(this.path)
      pieces.push(piece)
    }
    this.#nesting++
    try {
      for (const part of parts) {
        if (typeof part === 'string') add({ text: part, authored: true })
        else if (typeof part === 'function') asValue(part()).forEach(add)
        else this.#placeholder(part).forEach(add)
      }
      return pieces
    } finally {
      this.#nesting--
    }
  }

  /** The key that some parts spell, how a message may show it, and whether a reference in it has no value. */
  nameOf(parts: readonly Part[]): { key: string; label: string; hasGap: boolean; pieces: Piece[] } {
    const [secretsBefore, missedBefore] = [this.#secretsRead, this.#missed]
    const pieces = this.pieces(parts)
    const key = this.#textOf(pieces)
    const masked = (): string => pieces.map((piece) => (piece.authored ? piece.text : MASK)).join('')
    const label = this.#secretsRead > secretsBefore ? masked() : key
    return { key, label, hasGap: this.#missed > missedBefore, pieces }
  }

  #placeholder({ whole, key: keyParts, fallback, takesEmpty }: Placeholder): readonly Piece[] {
    const isWhole = whole !== undefined && this.has(whole) && !this.isDeferred(whole)
    const { key, label, hasGap, pieces: keyPieces } = this.nameOf(isWhole ? [whole] : keyParts)
    const meansEmpty = fallback && (this.has(key) ? fallback.every((part) => part === '') : takesEmpty)
    if (meansEmpty && this.isBlanked(key)) return []
    const value = key.length > LIMITS.keyLength ? undefined : this.piecesOf(key, label)
    // A default in the configuration outranks the one in the code.
    if (value && fallback && this.isDeferred(key) && !value[0]!.deferred!.fallback)
      return [this.#deferred(key, this.pieces(fallback))]
    if (value) return value
    if (fallback) return this.pieces(fallback)
    // Where the key itself has a gap, that gap is the fault.
    if (!hasGap) this.noteMissing(label.slice(0, LIMITS.keyLength))
    const { prefix, suffix } = this.syntax
    // The prefix and the name stay one piece, so that no writer escapes where they meet.
    const name = keyPieces[0]?.authored ? keyPieces.shift()!.text : ''
    return [{ text: prefix + name, authored: true }, ...keyPieces, { text: suffix, authored: true }]
  }

  #resolve(key: string, label: string): Reference {
    if (this.#path.has(key)) throw circular([...this.path, label])
    const isOutermost = this.#path.size === 0
    if (isOutermost && this.#failed.has(key)) throw this.#failed.get(key)
    if (this.#path.size >= LIMITS.depth) throw tooDeep()

    const definition = this.#define(key)
    const trace = new Trace()
    if (definition?.secret) trace.secret = []
    this.#path.set(key, label)
    try {
      const result = this.#within(trace, () => definition?.evaluate(this))
      const own = result === undefined ? undefined : asValue(result)
      const all = definition?.isDeferred ? [this.#deferred(key, own)] : own
      const value = all && joined(all)
      if (value !== undefined && value.length > LIMITS.valueLength) throw tooLong(this.path)
      if (!definition?.isDeferred) this.#options.checkUse?.(key, value, this)
      if (all && definition?.judge) trace.settleSecrecy(this.#within(trace, () => definition.judge!(all)))
      const reference = {
        key,
        label,
        value,
        trace,
        pieces: all?.some((piece) => piece.deferred) ? all : undefined,
      }
      this.#resolved.set(key, reference)
      return reference
    } catch (error) {
      if (!isOutermost) throw error
      this.#failed.set(key, isStackOverflow(error) ? tooManyReferences(label) : error)
      throw this.#failed.get(key)
    } finally {
      this.#path.delete(key)
    }
  }

  #deferred(key: string, fallback: readonly Piece[] | undefined): Piece {
    return {
      text: this.syntax.prefix + key + this.syntax.suffix,
      authored: false,
      deferred: { key, fallback },
    }
  }

  #define(key: string): Definition | undefined {
    if (!this.#definitions.has(key)) this.#definitions.set(key, this.#lookup(key))
    return this.#definitions.get(key)
  }

  #within<T>(trace: Trace, run: () => T): T {
    const outer = this.#trace
    this.#trace = trace
    try {
      return run()
    } finally {
      this.#trace = outer
    }
  }
}

/** A reference in a dotenv file takes so many calls that the stack may end before the limit is reached. */
function isStackOverflow(error: unknown): boolean {
  return error instanceof Error && error.message.endsWith('call stack size exceeded')
}

function tooManyReferences(key: string): PlaceholderError {
  const hint = 'Let the value refer to the last of them directly.'
  return new PlaceholderError('limit', `"${key}" passes through too many references`, { key, hint })
}
