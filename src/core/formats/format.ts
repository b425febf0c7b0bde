import { PlaceholderError } from '../text/error.ts'
import type { ErrorCode } from '../text/diagnostic.ts'
import type { Location, Range } from '../text/range.ts'
import type { Syntax } from '../placeholder/syntax.ts'

/** One property as a file spells it. */
export interface Entry {
  key: string
  /** The raw value: no placeholder or `${VAR}` in it is resolved. */
  value: string
  /** The 1-based line where it is defined. */
  line: number
  /** Where its key and its value are written. In nested data, the key's range is that of its last step. */
  ranges?: { key: Range; value: Range }
  /** Whether `${VAR}` and `$VAR` in the value are references. */
  interpolated?: boolean
  /** Which of the file's documents it stands in. */
  document?: number
  /** It is written as an array. One that holds more than scalars has no text, and only marks the list. */
  array?: { length: number; hasText: boolean }
  /** It is written as `{}`. */
  isEmptyMap?: boolean
  /** No `=` or `:` follows the key, as a `.properties` file allows. */
  hasNoSign?: boolean
  /** Using the value is this fault. The message goes on from the key's name, and has the cure on its second line. */
  fault?: { code: ErrorCode; message: string }
  /** Using the value draws this warning, which reads like the fault's message. */
  warning?: string
}

export interface ReadContext {
  /** The file's name in messages. */
  file: string
  syntax: Syntax
  /** Whether any of these profile expressions matches the active profiles. */
  acceptsProfiles: (...expressions: string[]) => boolean
}

/** Reads a file's entries in order; a later one replaces an earlier one. Throws only `PlaceholderError`. */
export type Format = (text: string, context: ReadContext) => Entry[]

/** A fault in a property source. `reason` never quotes the file, since any part of it may be a secret. */
export function sourceFault(
  code: 'invalid-source' | 'invalid-option' | 'limit',
  location: Location,
  reason: string,
): PlaceholderError {
  return new PlaceholderError(code, reason, { location })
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
