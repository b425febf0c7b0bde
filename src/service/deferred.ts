import { reachable } from '../core/placeholder/trace.ts'
import type { Diagnostic } from '../core/text/diagnostic.ts'
import type { KeyUsage } from '../deferred/checks/usage.ts'
import { findMisspelled } from '../deferred/checks/misspelled.ts'
import { type BrowserCode, findOtherReads } from '../deferred/checks/other-reads.ts'
import { findOverridden } from '../deferred/checks/overridden.ts'
import type { Project, ResolvedFile } from '../workspace/project.ts'

/** Where a deployment's value would not be the one that is used. `uses` are the placeholders of the build. */
export async function checkDeferredKeys(
  project: Project,
  uses: ResolvedFile['uses'],
  browser: BrowserCode,
): Promise<Diagnostic[]> {
  const { env, resolver } = await project.load()
  const references = reachable(uses.flatMap(({ trace }) => [...(trace?.references ?? [])]))
  const keys = new Set(Array.from(references, ({ key }) => key))
  const use = { settings: project.settings, catalog: env.catalog, resolver, keys }
  return [
    ...findOverridden(use),
    ...(await misspelled(project, use)),
    ...(await findOtherReads(use, browser)),
  ]
}

/** Another build of the project, such as its server's, may use the name. Only a suspicion is worth that search. */
async function misspelled(project: Project, use: KeyUsage): Promise<Diagnostic[]> {
  if (findMisspelled(use).length === 0) return []
  const { findFiles, inspectFiles } = await import('./keys/files.ts')
  const { keysInUse } = await import('./keys/in-use.ts')
  const everywhere = await keysInUse(project, await inspectFiles(project, findFiles(project), 'trusted'))
  const asked = everywhere.inOrder().filter(([, sites]) => sites.some(({ option }) => option === undefined))
  return findMisspelled(
    use,
    asked.map(([key]) => key),
  )
}
