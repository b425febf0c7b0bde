import { PlaceholderError } from '../placeholder/error.ts'
import { sourceFault } from './fault.ts'
import type { Entry, ReadContext } from './format.ts'

const ANY_CONDITION = /^spring\.config\.activate\./i
const ON_PROFILE = /^spring\.config\.activate\.on[-_]?profile(?:\[\d+\])?$/i

/** The entries that tie one document of a Spring Boot file to profiles. Any other condition is refused. */
export function profileConditions(document: readonly Entry[], file: string): Entry[] {
  const conditions = document.filter(({ key }) => ANY_CONDITION.test(key))
  const unsupported = conditions.find(({ key }) => !ON_PROFILE.test(key))
  if (unsupported) {
    throw sourceFault(
      'invalid-source',
      { file, line: unsupported.line },
      'of the conditions under spring.config.activate, only on-profile is supported. Use a profile in its place.',
    )
  }
  return conditions.filter(({ value }) => value.trim() !== '')
}

/** Whether a document applies: it has no condition, or one of its comma-separated expressions matches. */
export function isActive(conditions: readonly Entry[], context: ReadContext): boolean {
  // Every expression is tried, so that a malformed one fails under every profile.
  const matches = conditions.flatMap(({ value, line }) =>
    [...new Set(value.split(','))]
      .map((expression) => expression.trim())
      .filter((expression) => expression !== '')
      .map((expression) => accepts(expression, line, context)),
  )
  return conditions.length === 0 || matches.includes(true)
}

function accepts(expression: string, line: number, context: ReadContext): boolean {
  try {
    return context.acceptsProfiles(expression)
  } catch (error) {
    if (!(error instanceof PlaceholderError)) throw error
    throw sourceFault(
      error.code === 'limit' ? 'limit' : 'invalid-source',
      { file: context.file, line },
      'this profile expression cannot be read. Join names with !, & and |, as in "production & (eu | !beta)".',
    )
  }
}
