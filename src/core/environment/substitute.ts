import type { Pieces } from '../placeholder/grammar.ts'
import { MASK, type Resolver } from '../placeholder/resolver.ts'
import type { Variable } from '../placeholder/variables.ts'
import { mistakeIn } from './advice.ts'
import type { Lookup, Match } from './lookup.ts'
import { COMMAND } from './mistakes.ts'

/** The line of a dotenv file that a variable stands in. */
interface Scope {
  match: Match
  /** What its key would be without this line, which is what `PORT=${PORT:-3000}` refers to. */
  below: () => Pieces | undefined
  isSecret: (match: Match) => boolean
  lookup: Lookup
  resolver: Resolver
}

/** What `$NAME` or `${NAME…}` stands for in a dotenv value. */
export function substitute(variable: Variable, scope: Scope): string | Pieces {
  const { operator, operand, isBare, written } = variable
  const { match, resolver } = scope
  if (operator === 'command') throw mistakeIn(resolver, match, COMMAND)
  const { key: name, label, hasGap } = resolver.nameOf(variable.name)
  // In a secret, what looks like a name may be a part of the secret.
  const shown = (): string => (scope.isSecret(match) ? MASK : label)
  if (operator === 'other') {
    const cure = `For a default, write \${${shown()}:-default}. For plain text, put the value in single quotes.`
    const problem = `holds \${${shown()}…} with an operator that is not supported`
    throw mistakeIn(resolver, match, { problem, cure }, 'malformed')
  }
  if (isBare && !isInCapitals(name) && !isVariable(name, scope)) return written

  const set = name === match.key ? scope.below() : resolver.piecesOf(name, label)
  if (isBare && (set || !isInCapitals(name))) return set ?? written
  // An operator tells an empty variable from one that is not set, as in a shell.
  const value = set ?? (operator && resolver.isBlanked(name) ? [] : undefined)
  const filled = value?.filter((piece) => piece.text !== '') ?? []
  if (filled.length > 0 && filled.every((piece) => piece.deferred))
    return atDeployment(filled, variable, resolver)

  const isSet = operator.startsWith(':') ? filled.length > 0 : value !== undefined
  if (operator.endsWith('+')) return isSet ? resolver.pieces(operand) : ''
  if (isSet) return value!
  if (hasDefault(variable)) return resolver.pieces(operand)
  if (operator.endsWith('?')) {
    const text = operand.filter((part) => typeof part === 'string').join('')
    const problem = `needs ${label}, which is ${value ? 'empty' : 'not set'}${text && `: ${text}`}`
    throw mistakeIn(resolver, match, { problem, cure: `Give ${label} a value.` }, 'unresolved')
  }
  if (!hasGap) resolver.noteMissing(isBare && !/^[A-Z]+_[A-Z]/.test(name) ? shown() : label)
  return written
}

/** Whether the variable is set shows only at deployment. A default can wait for that, and `:+` cannot. */
function atDeployment(value: Pieces, variable: Variable, resolver: Resolver): string | Pieces {
  const { operator, operand } = variable
  const [first] = value
  if (operator === ':?' && value.length === 1 && !first!.deferred!.fallback)
    return [{ ...first!, deferred: { ...first!.deferred!, replacesEmpty: true } }]
  if (!hasDefault(variable) && !operator.endsWith('+')) return value
  // To join them is the fault that names the deferred key.
  if (operator.endsWith('+') || value.length > 1) return resolver.join([() => value])
  const { key, fallback = resolver.pieces(operand) } = first!.deferred!
  return [{ ...first!, deferred: { key, fallback, replacesEmpty: operator !== '-' } }]
}

/** Whether exactly this name is defined: `pa$word` must not find `WORD`. */
function isVariable(name: string, { lookup }: Scope): boolean {
  for (const { key } of lookup.written(name)) if (key === name) return true
  return false
}

function hasDefault({ operator }: Variable): boolean {
  return /[-=]$/.test(operator)
}

export function isInCapitals(name: string): boolean {
  return /^[A-Z][A-Z\d_]*$/.test(name)
}
