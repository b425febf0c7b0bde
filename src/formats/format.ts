import type { Syntax } from '../placeholder/syntax.ts'

/** One property as a file spells it. */
export interface Entry {
  key: string
  /** The raw value: no placeholder or `${VAR}` in it is resolved. */
  value: string
  /** The 1-based line where it is defined. */
  line: number
  /** Whether `${VAR}` and `$VAR` in the value are references. */
  interpolated?: boolean
  /** Why the value is probably not what its author meant. Using it is an `ambiguous` error with this text. */
  doubt?: string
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
