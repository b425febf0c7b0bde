import { nearest } from '../placeholder/nearest.ts'
import { MASK } from '../placeholder/resolver.ts'
import type { Catalog } from './catalog.ts'
import { isSystemVariable, variableName, wordsOf } from './relaxed-names.ts'

/** What to do about a key that has no value: the nearest known key, and the variable to set. */
export function adviseOnMissing(catalog: Catalog, key: string): string {
  if (key.includes(MASK)) return 'A secret holds what looks like a placeholder. Escape it, or define the key'
  const known = [...catalog.keys()].filter((name) => !isSystemVariable(name))
  const near = nearest(key, known, (name) => name.toLowerCase().replace(/[.-]/g, '_'))
  const variable = variableName(key)
  const setting = isSystemVariable(variable) ? `${variable} in a .env file` : variable
  if (near === undefined) return `Set ${setting}`
  // Answer in the user's own spelling where that would find the variable.
  const spelling = /^[A-Z\d_]+$/.test(near) && /[a-z]/.test(key) ? wordsOf(near).join('.') : near
  return `Did you mean "${catalog.winner(spelling) ? spelling : near}"? Or set ${setting}`
}
