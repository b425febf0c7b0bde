import type { Property } from '../environment/property-source.ts'
import { PlaceholderError } from '../text/error.ts'
import type { Diagnostic } from '../text/diagnostic.ts'
import { Lines } from '../text/lines.ts'
import type { Location, Range } from '../text/range.ts'
import type { Syntax } from '../placeholder/syntax.ts'

/** One property as a file spells it. */
export interface Entry extends Omit<Property, 'location' | 'format'> {
  /** The raw value: no placeholder or `${VAR}` in it is resolved. */
  value: string
  /** The 1-based line where it is defined. */
  line: number
}

export function asProperty({ line, ...entry }: Entry, file: string, format?: string): Property {
  return { ...entry, format, location: { file, line } }
}

export interface ReadContext {
  /** The file's name in messages. */
  file: string
  syntax: Syntax
  /** Whether any of these profile expressions matches the active profiles. */
  acceptsProfiles: (...expressions: string[]) => boolean
  /** Takes the fault of a broken line, so that the reader can go on to the next. */
  report: (fault: Diagnostic) => void
}

/** Reads a file's entries in order; a later one replaces an earlier one. Throws only `PlaceholderError`. */
export type Format = (text: string, context: ReadContext) => Entry[]

/** A fault in a property source. `reason` never quotes the file, since any part of it may be a secret. */
export function sourceFault(
  code: 'invalid-source' | 'invalid-option' | 'limit',
  location: Location,
  reason: string,
  range?: Range,
): PlaceholderError {
  return new PlaceholderError(code, reason, { location, range })
}

/** `unit` is what was counted, in the plural. */
export function overLimit(location: Location, limit: number, unit: string, fix: string): PlaceholderError {
  return sourceFault('limit', location, `over the limit of ${limit.toLocaleString('en-US')} ${unit}. ${fix}`)
}

/** The text with CRLF and lone CR as LF, so that a value does not depend on the system that saved it. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, '\n')
}

/** The offset of the first LF from `offset` on, or the text's length. */
export function endOfLine(text: string, offset: number): number {
  const end = text.indexOf('\n', offset)
  return end < 0 ? text.length : end
}

/** A file's text with LF for every line end, and the way back from its offsets to those of the file. */
export class SourceText {
  readonly file: string
  readonly text: string
  readonly #lines: Lines
  readonly #written: Lines

  constructor(source: string, file: string) {
    this.file = file
    this.text = withLineFeeds(source)
    this.#lines = new Lines(this.text)
    this.#written = this.text.length === source.length ? this.#lines : new Lines(source)
  }

  lineAt(offset: number): number {
    return this.#lines.lineAt(offset)
  }

  range(start: number, end: number): Range {
    return { start: this.#offsetInFile(start), end: this.#offsetInFile(end) }
  }

  /** Without an `end`, the fault runs to the end of its line. */
  fault(reason: string, start: number, end: number = endOfLine(this.text, start)): PlaceholderError {
    const location = { file: this.file, line: this.lineAt(start) }
    return sourceFault('invalid-source', location, reason, this.range(start, end))
  }

  #offsetInFile(offset: number): number {
    if (this.#written === this.#lines) return offset
    const line = this.lineAt(offset)
    return this.#written.startOf(line) + offset - this.#lines.startOf(line)
  }
}
