import type { Catalog, Match } from '../core/environment/catalog.ts'
import { placeOf } from '../core/environment/advice.ts'
import { variantsOf } from '../core/environment/near-spellings.ts'
import { findProperty } from '../core/environment/property-source.ts'
import { isSystemVariable, variableName } from '../core/environment/relaxed-names.ts'
import { reachable } from '../core/placeholder/trace.ts'
import { type Diagnostic, warning } from '../core/text/diagnostic.ts'
import { formatLocation } from '../core/text/range.ts'
import type { Project, ResolvedFile } from '../workspace/project.ts'
import { keysInUse } from './keys/in-use.ts'
import type { KeyUse, KeyUses } from './keys/key-uses.ts'

/** Warnings about defaults that hide a mistake from the build. */
export async function doubtfulDefaults(
  project: Project,
  files: readonly ResolvedFile[],
): Promise<Diagnostic[]> {
  const { catalog } = (await project.load()).env
  const uses = await keysInUse(project, files)
  const read = reachable(
    files.flatMap((file) => file.uses.flatMap(({ trace }) => [...(trace?.references ?? [])])),
  )
  const unset = new Set([...read].filter(({ value }) => value === undefined).map(({ key }) => key))
  return [...typos(uses, unset, catalog), ...twoDefaults(uses)]
}

/** The sign of a typo behind a default is a near spelling that is defined. A declared key is spelled as it is meant. */
function typos(uses: KeyUses, unset: ReadonlySet<string>, catalog: Catalog): Diagnostic[] {
  if (unset.size === 0) return []
  const defined = new Map<string, Match>()
  for (const name of [...catalog.keys()].toReversed()) {
    const match = isSystemVariable(name) ? undefined : catalog.winner(name)
    if (match) for (const variant of variantsOf(name)) defined.set(variant, match)
  }

  return uses.inOrder().flatMap(([key, sites]) => {
    if (!unset.has(key) || catalog.declarations.of(key)) return []
    const site = sites.find(({ fallback, isInSecret }) => fallback !== undefined && !isInSecret)
    const near = variantsOf(key)
      .map((variant) => defined.get(variant))
      .find((match) => match && findProperty(match.source, key)?.key !== match.key)
    if (!site || !near) return []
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
