import type { Part } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { mistakeIn } from './advice.ts'
import { AS_BOOT, type Lookup, type Match } from './lookup.ts'
import { unsetVariable } from './process-env.ts'

/**
 * Spring Boot finds less than we do: `${s.pageSize:10}` misses `s.page-size`, and `${hosts}` misses an array.
 * The references in its files give what they give on the server.
 */
export function withBootReferences(
  parts: readonly Part[],
  match: Match,
  context: { lookup: Lookup; resolver: Resolver },
): Part[] {
  const { lookup, resolver } = context
  return parts.map((part) => {
    if (typeof part !== 'object') return part
    const within = (inner: readonly Part[]): Part[] => withBootReferences(inner, match, context)
    const [key, fallback] = [within(part.key), part.fallback && within(part.fallback)]
    const name = key.every((each) => typeof each === 'string') ? key.join('') : undefined
    if (name === undefined || resolver.isDeferred(name)) return { ...part, key, fallback }

    const [ours, boots] = [lookup.winner(name), lookup.winner(AS_BOOT + name)]
    // To Boot, an empty variable is set.
    if (!boots && unsetVariable(lookup, name)?.value === '') return ''
    if (ours?.rank === boots?.rank && ours?.key === boots?.key) return { ...part, fallback }
    return () => {
      if (fallback && !boots && resolver.isBlanked(name)) return ''
      const value = resolver.piecesOf(AS_BOOT + name, name) ?? (fallback && resolver.pieces(fallback))
      if (value) return value
      const problem = ours?.array
        ? 'which is a list, and Spring Boot refers only to its items'
        : `under which Spring Boot does not find "${ours?.key}"`
      const cure = ours?.array ? 'Write the list as one value with commas.' : 'Spell the two alike.'
      throw mistakeIn(resolver, match, { problem: `holds \${${name}}, ${problem}`, cure }, 'unresolved')
    }
  })
}
