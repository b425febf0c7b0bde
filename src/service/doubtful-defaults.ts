import type { Catalog } from '../core/environment/catalog.ts'
import { placeOf } from '../core/environment/advice.ts'
import type { Lookup, Match } from '../core/environment/lookup.ts'
import { variantsOf } from '../core/environment/near-spellings.ts'
import { findProperty } from '../core/environment/property-source.ts'
import { isSystemVariable, variableName } from '../core/environment/relaxed-names.ts'
import { reachable } from '../core/placeholder/trace.ts'
import type { Use } from '../core/rewrite/substitution.ts'
import { type Diagnostic, warning } from '../core/text/diagnostic.ts'
import { formatLocation } from '../core/text/range.ts'
import type { Mode, ResolvedFile } from '../workspace/project.ts'
import { keysInUse } from './keys/in-use.ts'
import type { KeyUse, KeyUses } from './keys/key-uses.ts'

/** Warnings about defaults that hide a mistake from the build. */
export function doubtfulDefaults(mode: Mode, files: readonly ResolvedFile[]): Diagnostic[] {
  // An editor asks after every edit, and most placeholders have nothing to do with a default.
  const mayFallBack = (use: Use): boolean =>
    use.keys.some(({ hasDefault }) => hasDefault) || unsetIn(use).length > 0
  const doubtful = files.map((file) => ({ ...file, uses: file.uses.filter(mayFallBack) }))
  const uses = keysInUse(mode, doubtful)
  const unset = new Set(doubtful.flatMap((file) => file.uses.flatMap(unsetIn)))
  return [...typos(uses, unset, mode.env.catalog), ...twoDefaults(uses)]
}

function unsetIn({ trace }: Use): string[] {
  return [...reachable(trace?.references ?? [])]
    .filter(({ value }) => value === undefined)
    .map(({ key }) => key)
}

const nearSpellings = new WeakMap<Lookup, Map<string, Match>>()

/** The definitions, by each near spelling of their names. */
function byNearSpelling(catalog: Catalog): Map<string, Match> {
  const known = nearSpellings.get(catalog.lookup)
  if (known) return known
  const defined = new Map<string, Match>()
  for (const name of [...new Set(catalog.keys())].toReversed()) {
    const match = isSystemVariable(name) ? undefined : catalog.winner(name)
    if (match) for (const variant of variantsOf(name)) defined.set(variant, match)
  }
  nearSpellings.set(catalog.lookup, defined)
  return defined
}

/** The sign of a typo behind a default is a near spelling that is defined. A declared key is spelled as it is meant. */
function typos(uses: KeyUses, unset: ReadonlySet<string>, catalog: Catalog): Diagnostic[] {
  return uses.inOrder().flatMap(([key, sites]) => {
    if (!unset.has(key) || catalog.declarations.of(key)) return []
    const site = sites.find(({ fallback, isInSecret }) => fallback !== undefined && !isInSecret)
    if (!site) return []
    const near = variantsOf(key)
      .map((variant) => byNearSpelling(catalog).get(variant))
      .find((match) => match && findProperty(match.source, key)?.key !== match.key)
    if (!near) return []
    const message = `"${key}" is not set, so its default is used, while "${near.key}" (${placeOf(near)}) is set`
    const hint = `If they are one key, correct the spelling. If not, declare it in "schema": '${key}': {}`
    return warning('ambiguous', message, { key, hint, location: site.location })
  })
}

/** Only files count: the dotenv files of two modes may well differ. */
function twoDefaults(uses: KeyUses): Diagnostic[] {
  const first = new Map<string, KeyUse>()
  const told = new Set<string>()
  return uses.inOrder().flatMap(([key, sites]) =>
    sites.flatMap((site) => {
      const { fallback, location, via } = site
      const name = variableName(key)
      if (!fallback || !location || via || told.has(name)) return []
      if (!first.has(name)) first.set(name, site)
      const other = first.get(name)!
      if (other.fallback === fallback) return []
      told.add(name)
      const message = `"${key}" has another default here than at ${formatLocation(other.location!)}`
      const hint = `Give it one default, in "schema": '${key}': { default: … }. If both are meant, use two keys.`
      return warning('ambiguous', message, { key, hint, location })
    }),
  )
}
