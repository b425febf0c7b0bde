import { PlaceholderError } from '../text/error.ts'
import { type Entry, type ReadContext, sourceFault } from './format.ts'

const ANY_CONDITION = /^spring\.config\.activate\./i
const ON_PROFILE = /^spring\.config\.activate\.on[-_]?profile(?:\[\d+\])?$/i
/** How Spring Boot tied a document to profiles before version 2.4. */
const LEGACY_CONDITION = /^spring\.profiles(?:\[\d+\])?$/

/** The entries of the documents that apply, each with its document's number. */
export function activeEntries(
  documents: readonly Entry[][],
  conditionsOf: (document: Entry[]) => Entry[],
  context: ReadContext,
): Entry[] {
  return documents
    .filter((document) => isActive(conditionsOf(document), context))
    .flatMap((entries, document) =>
      document === 0 ? entries : entries.map((entry) => ({ ...entry, document })),
    )
}

export function legacyConditions(document: readonly Entry[]): Entry[] {
  return document.filter(({ key, value }) => LEGACY_CONDITION.test(key) && value.trim() !== '')
}

export function isCondition({ key }: Entry): boolean {
  return ANY_CONDITION.test(key) || LEGACY_CONDITION.test(key)
}

/** The entries that tie one document of a Spring Boot file to profiles. Any other condition is refused. */
export function profileConditions(document: readonly Entry[], file: string): Entry[] {
  const conditions = document.filter(({ key }) => ANY_CONDITION.test(key))
  const unsupported = conditions.find(({ key }) => !ON_PROFILE.test(key))
  if (unsupported) {
    throw sourceFault(
      'invalid-source',
      { file, line: unsupported.line },
      'of the conditions under spring.config.activate, only on-profile is supported. Use a profile in its place.',
      unsupported.ranges?.key,
    )
  }
  return conditions.filter(({ value }) => value.trim() !== '')
}

/** Whether a document applies: it has no condition, or one of its comma-separated expressions matches. */
function isActive(conditions: readonly Entry[], context: ReadContext): boolean {
  // Every expression is tried, so that a malformed one fails under every profile.
  const results = conditions.flatMap((condition) =>
    [...new Set(condition.value.split(','))]
      .map((expression) => expression.trim())
      .filter((expression) => expression !== '')
      .map((expression) => ({
        matches: accepts(expression, condition, context),
        excludes: LEGACY_CONDITION.test(condition.key) && /^![^&|()]+$/.test(expression),
      })),
  )
  // The manual of Spring Boot 2.3 says of `spring.profiles: "!a,!b"` that no negated profile may be active.
  if (results.every(({ excludes }) => excludes)) return results.every(({ matches }) => matches)
  return results.some(({ matches }) => matches)
}

function accepts(expression: string, { line, ranges }: Entry, context: ReadContext): boolean {
  try {
    return context.acceptsProfiles(expression)
  } catch (error) {
    if (!(error instanceof PlaceholderError)) throw error
    throw sourceFault(
      error.code === 'limit' ? 'limit' : 'invalid-source',
      { file: context.file, line },
      'this profile expression cannot be read. Join names with !, & and |, as in "production & (eu | !beta)".',
      ranges?.value,
    )
  }
}
