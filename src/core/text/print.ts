import type { Diagnostic } from './diagnostic.ts'
import { formatLocation } from './range.ts'

/** Masks the secrets in a text. */
export type Redact = (text: string) => string

/** The place and the code, and then the body, whose further lines are indented. */
export function printDiagnostic(diagnostic: Diagnostic, redact?: Redact): string {
  const { code, location } = diagnostic
  const place = location ? `${formatLocation(location)}  ` : ''
  return `${place}${code}: ${printBody(diagnostic, redact).replaceAll('\n', '\n  ')}`
}

/** The message, the line that it is about, and the hint. Without `redact`, no line is quoted. */
export function printBody(diagnostic: Diagnostic, redact?: Redact): string {
  return [diagnostic.message, ...frameOf(diagnostic, redact), diagnostic.hint].filter(Boolean).join('\n')
}

/** The line, and carets under the range. */
export function frameOf({ source, range }: Diagnostic, redact: Redact | undefined): string[] {
  return source && range && redact ? source.frame(range, redact) : []
}
