import { PlaceholderError } from '../placeholder/error.ts'
import { tooDeep } from '../placeholder/grammar.ts'
import { LIMITS } from '../placeholder/limits.ts'
import { quoted } from './script/places.ts'

/** JavaScript that evaluates to the value. */
export function toLiteral(value: unknown, depth = 0): string {
  if (depth > LIMITS.depth) throw tooDeep()
  const inner = (item: unknown): string => toLiteral(item, depth + 1)

  if (typeof value === 'string') return quoted(value)
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : String(value)
  if (typeof value === 'boolean' || value === null) return String(value)
  if (value === undefined) return 'void 0'
  if (Array.isArray(value)) return `[${value.map(inner).join(', ')}]`
  if (typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    // Unless it is computed, a `__proto__` key sets the prototype.
    const name = (key: string): string => (key === '__proto__' ? `[${quoted(key)}]` : quoted(key))
    return `{ ${Object.entries(value)
      .map(([key, item]) => `${name(key)}: ${inner(item)}`)
      .join(', ')} }`
  }
  throw new PlaceholderError(
    'unsupported',
    `inline() cannot write a ${value.constructor?.name ?? typeof value} as a literal\nLet the converter return plain data: text, numbers, booleans, lists and plain objects.`,
  )
}
