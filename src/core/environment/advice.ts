import { formatChain, PlaceholderError } from '../text/error.ts'
import type { ErrorCode } from '../text/diagnostic.ts'
import { formatLocation } from '../text/range.ts'
import { nearest } from '../text/nearest.ts'
import { MASK, type Resolver } from '../placeholder/resolver.ts'
import { aboutKey, type Declarations } from './declarations.ts'
import type { Lookup, Match } from './lookup.ts'
import { type Mistake, VERBATIM } from './mistakes.ts'
import { unsetVariable } from './process-env.ts'
import { isSystemVariable, variableName, wordsOf } from './relaxed-names.ts'

/** Searching every key for each of thousands of missing ones would take minutes, and nobody reads that far. */
const MOST_COMPARISONS = 50_000
const FEWEST_SEARCHES = 20

/** Whoever moves over from a framework's own variables tends to leave these out. */
const USUAL_PREFIXES = 'VITE_ VITE_APP_ REACT_APP_ VUE_APP_ GATSBY_ PUBLIC_ NEXT_PUBLIC_ NUXT_PUBLIC_'.split(
  ' ',
)

const searches = new WeakMap<Lookup, { names: string[]; found: Map<string, string | undefined> }>()

/** What to do about a key that has no value: what it is for, the nearest known key, and the variable to set. */
export function adviseOnMissing(
  { declarations, lookup }: { declarations: Declarations; lookup: Lookup },
  key: string,
): string {
  const about = aboutKey(declarations.of(key))
  return `${about ? `${about}\n` : ''}${howToSet(lookup, key)}`
}

export function adviseOnUnset(lookup: Lookup, key: string): string | undefined {
  const unset = unsetVariable(lookup, key)
  return (
    unset && `${unset.key} ${unset.note}, which counts as not set. Give it a value, or add it to ${VERBATIM}`
  )
}

function howToSet(lookup: Lookup, key: string): string {
  if (key.includes(MASK)) return 'A secret holds what looks like a placeholder. Escape it, or define the key'
  const onUnset = adviseOnUnset(lookup, key)
  if (onUnset) return onUnset
  if (lookup.winner(key))
    return `Its own line refers to it, and no earlier line or lower source defines it. Set ${key} there`
  const variable = variableName(key)
  const setting = isSystemVariable(variable) ? `${variable} in a .env file` : variable
  const meant = likelyKey(lookup, key)
  return meant === undefined ? `Set ${setting}` : `Did you mean "${meant}"? Or set ${setting}`
}

/** The defined key that a missing one is most likely a slip of. */
export function likelyKey(lookup: Lookup, key: string): string | undefined {
  const prefixed = USUAL_PREFIXES.map((prefix) => prefix + variableName(key)).find((name) =>
    lookup.winner(name),
  )
  if (prefixed) return prefixed
  const near = nearestKey(lookup, key)
  if (near === undefined) return undefined
  // Answer in the user's own spelling where that would find the variable.
  const spelling = /^[A-Z\d_]+$/.test(near) && /[a-z]/.test(key) ? wordsOf(near).join('.') : near
  return lookup.winner(spelling) ? spelling : near
}

function nearestKey(lookup: Lookup, key: string): string | undefined {
  if (!searches.has(lookup)) {
    const names = lookup.sources.flatMap((source) => [...(source.keys?.() ?? [])])
    searches.set(lookup, { names: names.filter((name) => !isSystemVariable(name)), found: new Map() })
  }
  const { names, found } = searches.get(lookup)!
  const isSpent = found.size >= FEWEST_SEARCHES && found.size * names.length > MOST_COMPARISONS
  if (!found.has(key) && !isSpent)
    found.set(
      key,
      nearest(key, names, (name) => name.toLowerCase().replace(/[.-]/g, '_')),
    )
  return found.get(key)
}

/** A fault in a definition. The problem goes on from its name and place. */
export function mistakeIn(
  { path: chain }: Resolver,
  match: Match,
  { problem, cure }: Mistake,
  code: ErrorCode = 'ambiguous',
): PlaceholderError {
  const message = `"${match.key}" in ${placeOf(match)} ${problem}${formatChain(chain)}`
  return new PlaceholderError(code, message, {
    key: chain.at(-1),
    chain,
    location: match.location,
    hint: cure,
  })
}

export function placeOf({ location, source }: Match): string {
  return location ? formatLocation(location) : source.name
}
