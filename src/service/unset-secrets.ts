import { MASK } from '../core/placeholder/resolver.ts'
import { reachable } from '../core/placeholder/trace.ts'
import { type Diagnostic, warning } from '../core/text/diagnostic.ts'
import type { Mode, ResolvedFile } from '../workspace/project.ts'
import { KeyUses } from './keys/key-uses.ts'

/** A secret that falls to its default in browser code passes here, and fails the build that sets it. */
export function unsetSecrets(mode: Mode, files: readonly ResolvedFile[]): Diagnostic[] {
  const { rules } = mode.env.catalog
  return files.flatMap(({ source, uses }) =>
    uses.flatMap(({ trace, parts, start, end, refusesSecrets }) => {
      if (!refusesSecrets || !trace || trace.secret || trace.missing.length > 0) return []
      const unset = [...reachable(trace.references)]
        .filter(({ key, value }) => value === undefined && rules.isSecretName(key))
        .map(({ key }) => key)
      if (unset.length === 0) return []

      const sites = new KeyUses(mode)
      sites.addParts(parts, {})
      // A default that is not masked is a flag, as in `$<show.password:false>`.
      const mayBeSecret = new Set<string | undefined>([MASK, ''])
      return sites
        .inOrder()
        .filter(
          ([key, each]) => unset.includes(key) && each.some(({ fallback }) => mayBeSecret.has(fallback)),
        )
        .map(([key]) =>
          warning('secret', `"${key}" has a secret's name, and is not set, so its default is used`, {
            ...source.at({ start, end }),
            key,
            // The line holds the default, which may be a secret.
            source: undefined,
            hint: `Once it is set, the build will refuse it. If it is safe to publish, add "${key}" to secrets.allow.`,
          }),
        )
    }),
  )
}
