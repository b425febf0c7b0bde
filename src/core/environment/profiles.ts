import { PlaceholderError } from '../text/error.ts'
import { LIMITS } from '../text/limits.ts'

/** The profiles that an expression speaks of. */
export function namesInProfiles(expression: string): string[] {
  return expression.split(/[()&|!,\s]+/).filter(Boolean)
}

/** Evaluates a profile expression such as `production & (eu | !beta)`. */
export function matchesProfiles(expression: string, active: readonly string[]): boolean {
  const tokens = expression
    .split(/([()&|!])/)
    .map((token) => token.trim())
    .filter(Boolean)
  let next = 0

  function fail(reason: string): never {
    throw new PlaceholderError('malformed', `the profile expression "${expression}" ${reason}`)
  }

  function operand(depth: number): boolean {
    if (depth > LIMITS.depth) {
      throw new PlaceholderError(
        'limit',
        `a profile expression nests deeper than the limit of ${LIMITS.depth} levels`,
      )
    }
    const token = tokens[next++]
    if (token === undefined || '&|)'.includes(token)) return fail('lacks a profile name')
    if (token === '!') return !operand(depth + 1)
    if (token !== '(') return active.includes(token)
    const result = group(depth + 1)
    return tokens[next++] === ')' ? result : fail('lacks a ")"')
  }

  function group(depth: number): boolean {
    const results = [operand(depth)]
    const operator = tokens[next]
    while (tokens[next] === '&' || tokens[next] === '|') {
      if (tokens[next++] !== operator) fail('mixes & and | without parentheses')
      results.push(operand(depth))
    }
    return operator === '&' ? results.every(Boolean) : results.some(Boolean)
  }

  const result = group(0)
  return next < tokens.length ? fail(`has an unexpected "${tokens[next]}"`) : result
}
