// What goes into the rewriting of one file, and what comes out of it.
import type { Syntax } from '../../core/placeholder/syntax.ts'
import type { VariableRead } from '../../core/rewrite/variable-reads.ts'
import type { Edit, Range } from '../../core/text/range.ts'

export const RUNTIME_ENV = 'next-runtime-env'

export type ReadWay = VariableRead['way'] | typeof RUNTIME_ENV

export interface OldRead extends Range {
  name: string
  way: ReadWay
}

/** Why a read stays, and what a person can do about it. Each is a sentence or two. */
export interface Obstacle {
  reason: string
  suggestion: string
}

export interface VariableFacts {
  /** The modes in which no dotenv file that a team shares gives it a value. */
  unsetIn: readonly string[]
  /** Its values in the other modes. */
  values: readonly string[]
  /** The type that the project declares for it, where that is not `string`. */
  type?: string
  /** The old tool gives a pattern such as `const { NAME } = process.env` nothing. */
  skipsPatterns?: boolean
}

export interface MigrationFacts {
  syntax: Syntax
  /** Whether the build replaces any read of this kind in the file. */
  replaces: (way: ReadWay) => boolean
  /** Whether the file may run on a server, where the object of this kind has the server's own variables. */
  hasOwnVariables: (way: ReadWay) => boolean
  /** Nothing means that the read is none of ours, and stays without a word. */
  about: (read: OldRead) => VariableFacts | Obstacle | undefined
}

export interface MovedRead extends OldRead {
  placeholder: string
}

export interface Change extends Edit {
  /** The reads that it replaces. Their placeholders stand in `text`. */
  moved?: MovedRead[]
}

/** A read that needs a person. That of the whole object, or by a computed key, has no name. */
export interface LeftRead extends Range, Obstacle {
  name?: string
}

export interface Migration {
  changes: Change[]
  left: LeftRead[]
}

export function leave({ start, end }: Range, { reason, suggestion }: Obstacle, name?: string): LeftRead {
  return { start, end, name, reason, suggestion }
}

export function isObstacle(value: object): value is Obstacle {
  return 'reason' in value
}

/** The default is as it must be written. A syntax without a separator has none. */
export function placeholderOf(
  { prefix, suffix, separator }: Syntax,
  name: string,
  fallback?: string,
): string {
  return prefix + name + (fallback === undefined || separator === null ? '' : separator + fallback) + suffix
}
