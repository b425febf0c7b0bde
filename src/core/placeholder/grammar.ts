import { PlaceholderError } from '../text/error.ts'
import { LIMITS } from '../text/limits.ts'
import { escapeOf, type Syntax } from './syntax.ts'

export interface Placeholder {
  /** All that stands between the delimiters, where it holds no placeholder: Spring tries it as a key first. */
  whole?: string
  key: Part[]
  fallback?: Part[]
  /** An empty variable is a value, and outranks the default, as in a Spring Boot file. */
  takesEmpty?: boolean
}

/** Text, a placeholder, or a part of another grammar that gives its own result when it is reached. */
export type Part = string | Placeholder | (() => string | readonly Piece[])

/** Part of a result: text that the author wrote in the placeholder, a configured value, or a deferred key. */
export interface Piece {
  text: string
  authored: boolean
  /** The value comes at deployment, and `text` only shows the placeholder. */
  deferred?: {
    key: string
    fallback?: readonly Piece[]
    /** An empty value counts as one that is not set, as in `${NAME:-fallback}` and `${NAME:?}`. */
    replacesEmpty?: boolean
  }
}

export type Pieces = readonly Piece[]

const OPENING_BRACKETS: Record<string, string> = { '>': '<', '}': '{', ']': '[', ')': '(' }

/** Spring's grammar over one text, in time linear in its length. */
export class Grammar {
  readonly #text: string
  readonly #syntax: Syntax
  readonly #escape: string
  /** What deepens the nesting inside a placeholder: `<` for `$<`, so that `<` and `>` balance. */
  readonly #opener: string
  /** From the offset after an opener to that of its suffix, or -1. One scan answers for all that it passes. */
  readonly #closers = new Map<number, number>()

  constructor(text: string, syntax: Syntax) {
    this.#text = text
    this.#syntax = syntax
    this.#escape = escapeOf(syntax)
    const bracket = OPENING_BRACKETS[syntax.suffix]
    this.#opener = bracket && syntax.prefix.endsWith(bracket) ? bracket : syntax.prefix
  }

  /** The offset after the placeholder whose prefix stands at `start`, or -1 if it is left open. */
  endOf(start: number): number {
    if (this.#text.startsWith(this.#escape, start)) return start + this.#escape.length
    const inside = start + this.#syntax.prefix.length
    if (!this.#closers.has(inside)) this.#pair(inside)
    const closer = this.#closers.get(inside) ?? -1
    return closer < 0 ? -1 : closer + this.#syntax.suffix.length
  }

  /** The parts of a range. A prefix that is left open is text. */
  parts(from = 0, to = this.#text.length, depth = 0): Part[] {
    const { prefix } = this.#syntax
    const range = this.#text.slice(from, to)
    const parts: Part[] = []
    let done = 0
    for (let at = range.indexOf(prefix); at >= 0;) {
      const end = this.endOf(from + at)
      const closed = end >= 0 && end <= to
      if (closed) {
        if (at > done) parts.push(range.slice(done, at))
        parts.push(this.partAt(from + at, end, depth))
        done = end - from
      }
      at = range.indexOf(prefix, closed ? done : at + prefix.length)
    }
    if (done < range.length) parts.push(range.slice(done))
    return parts
  }

  /** The placeholder from `start` to `end`, or the character that the escape stands for. */
  partAt(start: number, end: number, depth = 0): string | Placeholder {
    const { prefix, suffix, separator } = this.#syntax
    if (this.#text.startsWith(this.#escape, start)) return prefix.charAt(0)
    if (depth >= LIMITS.depth) throw tooDeep()

    const [from, to] = [start + prefix.length, end - suffix.length]
    const parts = this.parts(from, to, depth + 1)
    const inside = this.#text.slice(from, to)
    const whole = parts.length === 1 && parts[0] === inside ? inside : undefined
    for (const [index, part] of parts.entries()) {
      if (separator === null || typeof part !== 'string' || !part.includes(separator)) continue
      const cut = part.indexOf(separator)
      const key = [...parts.slice(0, index), part.slice(0, cut)]
      return { whole, key, fallback: [part.slice(cut + separator.length), ...parts.slice(index + 1)] }
    }
    return { key: parts }
  }

  #pair(inside: number): void {
    const text = this.#text
    const { suffix } = this.#syntax
    const open = [inside]
    let at = inside
    while (open.length > 0 && at < text.length) {
      if (text.startsWith(suffix, at)) {
        this.#closers.set(open.pop()!, at)
        at += suffix.length
      } else if (text.startsWith(this.#escape, at)) {
        at += this.#escape.length
      } else if (text.startsWith(this.#opener, at)) {
        at += this.#opener.length
        // Prefixes that overlap, as in `{{{`, start scans of their own, which must not repeat this one.
        const known = this.#closers.get(at)
        if (known === -1) break
        open.push(at)
        at = known ?? at
      } else {
        at++
      }
    }
    for (const unclosed of open) this.#closers.set(unclosed, -1)
  }
}

export function tooDeep(): PlaceholderError {
  return new PlaceholderError(
    'limit',
    `placeholders and their references nest deeper than the limit of ${LIMITS.depth} levels`,
  )
}

/** The text of a value is data wherever it lands, whoever wrote it. */
export function asValue(result: string | readonly Piece[]): Piece[] {
  if (typeof result === 'string') return [{ text: result, authored: false }]
  const pieces: Piece[] = []
  for (const { text, deferred } of result) {
    const last = pieces.at(-1)
    const fallback = deferred?.fallback && asValue(deferred.fallback)
    if (deferred) pieces.push({ text, authored: false, deferred: { ...deferred, fallback } })
    // Joined, or references that multiply at each level would leave millions of empty pieces.
    else if (last && !last.deferred) last.text += text
    else pieces.push({ text, authored: false })
  }
  return pieces
}

export function joined(pieces: readonly Piece[]): string {
  return pieces.reduce((text, piece) => text + piece.text, '')
}
