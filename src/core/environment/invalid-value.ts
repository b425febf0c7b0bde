import { PlaceholderError } from '../text/error.ts'
import type { Trace } from '../placeholder/trace.ts'
import { baseType } from '../placeholder/type-names.ts'
import { placeOf } from './advice.ts'
import type { Catalog } from './catalog.ts'
import { aboutKey } from './declarations.ts'
import type { Environment } from './environment.ts'
import { variableFor } from './relaxed-names.ts'

/** Resolved text, and what went into it. */
export type Traced = [text: string, trace: Trace]

export function convert(env: Environment, [text, trace]: Traced, type: string): unknown {
  const name = baseType(type)
  try {
    if (name !== type && text === '') {
      env.conversionService.checkType?.(name)
      return undefined
    }
    const value = env.conversionService.convert(text, name)
    if (name === 'resource' && typeof value === 'string') env.catalog.judgeResource(text, value, trace)
    return value
  } catch (error) {
    if (!(error instanceof PlaceholderError))
      throw invalidValue(env.catalog, trace, `is not a valid ${name}`, error)
    if (!trace.secret) throw error
    const { code, message, hint } = error.diagnostics[0]!
    const masked = (words: string): string => env.catalog.foreignMessage(words, trace)
    throw new PlaceholderError(code, masked(message), { hint: hint && masked(hint) })
  }
}

/** Names the key and where its value stands. The value itself stays out: its name may not mark it as a secret. */
export function invalidValue(
  catalog: Catalog,
  trace: Trace,
  verdict: string,
  cause?: unknown,
): PlaceholderError {
  const used = [...trace.references].filter(
    (reference) => reference.value !== undefined && catalog.winner(reference.key),
  )
  const subjects = used.map(({ key, label }) => `"${label}" (${placeOf(catalog.winner(key)!)})`)
  const subject = subjects.length > 0 ? `the value of ${subjects.join(' and ')}` : 'the text'
  const reason = cause === undefined ? '' : `: ${catalog.foreignMessage(cause, trace)}`
  const hints = used
    .flatMap(({ key }) => catalog.declarations.of(key) ?? [])
    .map((declaration) => aboutKey(declaration) ?? `Its variable is ${variableFor(declaration.key)}.`)
  return new PlaceholderError('invalid-value', `${subject} ${verdict}${reason}`, {
    hint: hints.join('\n') || undefined,
    key: used[0]?.label,
    location: used[0] && catalog.winner(used[0].key)?.location,
  })
}
