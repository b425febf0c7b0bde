import type { Part, Piece } from '../placeholder/grammar.ts'
import { escapeOf, type Syntax } from '../placeholder/syntax.ts'
import { asUserError } from '../text/error.ts'
import type { Range } from '../text/range.ts'
import type { Deferral } from './deferral.ts'
import type { LanguageName } from './file-types.ts'
import type { Language } from './language.ts'
import { type Candidate, createLookAlikeTest, type KnownKeys, Recognition } from './recognition.ts'

/** What is known of a whole file. */
export interface ReadOptions {
  /** A bundler parses the file next, so we need not prove that its scripts parse. */
  isParsedLater?: boolean
  /** Its scripts must be free of all that a bundler could reject, and not only parse. */
  isStrict?: boolean
  /** What it takes in place of deferred keys. */
  deferral?: Deferral
  loadLanguage?: (name: LanguageName) => Promise<Language>
}

/** A file's text, or a part of it in another language, with the offsets where a placeholder may start. */
export class InputText {
  readonly text: string
  readonly syntax: Syntax
  readonly recognition: Recognition
  /** What a bare name probably is, if not a key. */
  readonly lookAlike: (name: string) => string | undefined
  /** In order, nested ones too. */
  readonly starts: number[] = []
  /** The whole file, where this is a part of one. */
  readonly file: InputText
  /** How many parts lie between this and the file. */
  readonly depth: number
  readonly options: ReadOptions
  /** A bundler compiles this text, so its scripts take lookups for deferred keys. */
  isBundled: boolean
  readonly keys: KnownKeys
  /** For each start, what it reads as if no string or attribute ends before it does. */
  readonly #candidates: Array<Candidate | undefined> = []

  constructor(text: string, keys: KnownKeys, options: ReadOptions = {}, parent?: InputText) {
    this.text = text
    this.syntax = keys.syntax
    this.recognition = new Recognition(text, keys)
    this.lookAlike = parent?.lookAlike ?? createLookAlikeTest(text, this.syntax)
    this.file = parent?.file ?? this
    this.depth = parent ? parent.depth + 1 : 0
    this.options = options
    this.isBundled = !parent && options.deferral?.isBundled === true
    this.keys = keys

    const { prefix } = this.syntax
    for (let start = text.indexOf(prefix); start >= 0; start = text.indexOf(prefix, start + 1)) {
      const candidate = this.recognition.read(start)
      const name = candidate?.bareName
      if (name !== undefined && !keys.has(name) && this.lookAlike(name)) continue
      if (!candidate && !this.recognition.couldBeOpen(start)) continue
      this.starts.push(start)
      this.#candidates.push(candidate)
    }
  }

  part(text: string): InputText {
    return new InputText(text, this.keys, this.options, this)
  }

  slice({ start, end }: Range): string {
    return this.text.slice(start, end)
  }

  holds({ start, end }: Range): boolean {
    return (this.starts[this.#indexFrom(start)] ?? Infinity) < end
  }

  /** The outermost candidates in a range. None reaches past its end. */
  *candidates({ start, end }: Range = { start: 0, end: this.text.length }): Generator<Candidate> {
    let done = start
    for (let index = this.#indexFrom(start); (this.starts[index] ?? Infinity) < end; index++) {
      if (this.starts[index]! < done) continue
      const known = this.#candidates[index]
      const fits = known !== undefined && !known.fault && known.end <= end
      const candidate = fits ? known : this.recognition.read(this.starts[index]!, end)
      if (!candidate) continue
      yield candidate
      done = candidate.end
    }
  }

  /** What a range comes to, for a language whose marks depend on it. A fault gives nothing here: it is reported later. */
  peek(range: Range): Piece[] {
    const parts: Part[] = []
    let done = range.start
    try {
      for (const { start, end, fault } of this.candidates(range)) {
        if (fault) continue
        parts.push(this.text.slice(done, start), this.recognition.grammar.partAt(start, end))
        done = end
      }
      parts.push(this.text.slice(done, range.end))
      return this.keys.peek?.(parts) ?? []
    } catch (error) {
      asUserError(error)
      return []
    }
  }

  /** Whether a value in the range comes at deployment. */
  defers(range: Range): boolean {
    if (!this.options.deferral) return false
    for (const candidate of this.candidates(range))
      if (this.peek(candidate).some((piece) => piece.deferred)) return true
    return false
  }

  get takesLookups(): boolean {
    return this.isBundled || this.options.deferral?.inlineScripts === true
  }

  needsLookup(range: Range): boolean {
    return this.takesLookups && this.defers(range)
  }

  /**
   * The text with filler in place of each candidate, for a parser that would stumble over them. Offsets
   * stay true. One that is not well formed where it stands loses only its prefix, or the filler would
   * swallow the file's own structure.
   */
  masked(isWellFormed: (placeholder: string) => boolean): string {
    let text = ''
    for (const candidate of this.#candidates) {
      if (!candidate || candidate.start < text.length) continue
      const { start } = candidate
      const isShort = candidate.end - start <= LONGEST_MASK
      const placeholder = this.slice(candidate)
      const isWhole = placeholder === escapeOf(this.syntax) || (isShort && isWellFormed(placeholder))
      text += this.text.slice(text.length, start)
      text += 'x'.repeat(isWhole && !candidate.fault ? placeholder.length : this.syntax.prefix.length)
    }
    return text + this.text.slice(text.length)
  }

  #indexFrom(offset: number): number {
    let [low, high] = [0, this.starts.length]
    while (low < high) {
      const middle = (low + high) >>> 1
      if (this.starts[middle]! < offset) low = middle + 1
      else high = middle
    }
    return low
  }
}

/** Keeps masking linear where thousands of candidates lie within each other. */
const LONGEST_MASK = 4096
