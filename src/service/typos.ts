import type { Origin } from '../core/environment/explain.ts'
import { variantsOf } from '../core/environment/near-spellings.ts'
import { PlaceholderError } from '../core/text/error.ts'
import { reachable } from '../core/placeholder/trace.ts'
import { keysInUse } from './keys/in-use.ts'
import { unusedDefinitions } from './keys/unused.ts'
import type { ResolvedFile } from '../workspace/project.ts'
import { printOrigin } from '../tools/cli/answer.ts'
import type { Mode } from './mode.ts'

/** A default hides a typo from the build. The sign of one is a near spelling that is defined and unused. */
export async function typosBehindDefaults(
  mode: Mode,
  files: readonly ResolvedFile[],
): Promise<PlaceholderError[]> {
  const read = reachable(
    files.flatMap(({ uses }) => uses.flatMap(({ trace }) => [...(trace?.references ?? [])])),
  )
  const unset = new Set([...read].filter(({ value }) => value === undefined).map(({ key }) => key))
  if (unset.size === 0) return []

  const uses = await keysInUse(mode.project, files)
  const unused = new Map<string, Origin>()
  for (const origin of unusedDefinitions(uses, mode, mode.project).toReversed())
    for (const variant of variantsOf(origin.name)) unused.set(variant, origin)

  return uses.inOrder().flatMap(([key, sites]) => {
    const site =
      unset.has(key) && sites.find(({ fallback, isInSecret }) => fallback !== undefined && !isInSecret)
    const near =
      site &&
      variantsOf(key)
        .map((variant) => unused.get(variant))
        .find(Boolean)
    if (!site || !near) return []
    const message = `"${key}" is not set, so its default is used, while "${near.name}" (${printOrigin(near)}) is never used\nIf they are one key, correct the spelling. If not, give "${key}" a value, or add "${near.name}" to "required".`
    return new PlaceholderError('ambiguous', message, { key, location: site.location })
  })
}
