import type { FileText } from './file-text.ts'
import type { Edit, Location, Range } from './range.ts'

/** What kind of fault a `PlaceholderError` reports. */
export type ErrorCode =
  | 'unresolved'
  | 'circular'
  | 'malformed'
  | 'ambiguous'
  | 'missing-required'
  | 'invalid-value'
  | 'unsafe-value'
  | 'secret'
  | 'source-not-found'
  | 'invalid-source'
  | 'invalid-option'
  | 'limit'
  | 'unsupported'

/** A change to the diagnostic's own file, which an editor can offer. */
export interface Fix {
  title: string
  edits: Edit[]
}

/** Something that is wrong, as data. It never holds a secret's value, and becomes text only where it is printed. */
export interface Diagnostic {
  code: ErrorCode
  /** A fault stops the work. A warning is advice about a result that is right. */
  severity: 'fault' | 'warning'
  /** What is wrong, in one line. */
  message: string
  /** The cure. */
  hint?: string
  key?: string
  /** The references that lead to the key, outermost first. */
  chain?: readonly string[]
  location?: Location
  /** The offsets in the text of that file. */
  range?: Range
  /** The text of the file, if its lines may be quoted. Those of a property source may hold secrets. */
  source?: FileText
  fixes?: readonly Fix[]
  /** The file breaks its own language's grammar, which an editor reports without us. */
  isSyntaxError?: boolean
}

export type Details = Omit<Diagnostic, 'code' | 'severity' | 'message'>

export function fault(code: ErrorCode, message: string, details?: Details): Diagnostic {
  return { ...details, code, severity: 'fault', message }
}

export function warning(code: ErrorCode, message: string, details?: Details): Diagnostic {
  return { ...details, code, severity: 'warning', message }
}

export function isFault({ severity }: Diagnostic): boolean {
  return severity === 'fault'
}

export function asWarning(diagnostic: Diagnostic): Diagnostic {
  return { ...diagnostic, severity: 'warning' }
}

/** The same diagnostic, with one more sentence for its hint. */
export function withHint(diagnostic: Diagnostic, sentence: string): Diagnostic {
  return { ...diagnostic, hint: diagnostic.hint ? `${diagnostic.hint}\n${sentence}` : sentence }
}

/** What tells one diagnostic from another, however many ways its file took into the build. */
export function identityOf({ severity, code, message, location }: Diagnostic): string {
  return JSON.stringify([severity, location?.file, location?.line, location?.column, code, message])
}

/** Those of the setup, which have no column, come first: they may be the cause of the others. */
export function byPlace({ location: a }: Diagnostic, { location: b }: Diagnostic): number {
  if (!a?.column || !b?.column) return Number(Boolean(a?.column)) - Number(Boolean(b?.column))
  if (a.file !== b.file) return a.file < b.file ? -1 : 1
  return a.line! - b.line! || a.column - b.column
}
