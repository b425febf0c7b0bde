import { reachable } from '../core/placeholder/trace.ts'
import type { Diagnostic } from '../core/text/diagnostic.ts'
import { findMisspelled, findOverridden } from '../deferred/checks/names.ts'
import { type BrowserCode, findOtherReads } from '../deferred/checks/other-reads.ts'
import type { Mode, Project, ResolvedFile } from '../workspace/project.ts'

/** Where a deployment's value would not be the one that is used. `uses` are the placeholders of the build. */
export async function checkDeferredKeys(
  project: Project,
  uses: ResolvedFile['uses'],
  browser: BrowserCode,
): Promise<Diagnostic[]> {
  const mode = await project.load()
  const references = reachable(uses.flatMap(({ trace }) => [...(trace?.references ?? [])]))
  const keys = new Set(Array.from(references, ({ key }) => key))
  return [
    ...findOverridden(mode, keys),
    ...(await misspelled(mode, keys)),
    ...(await findOtherReads(mode, keys, browser)),
  ]
}

/** Another build of the project, such as its server's, may use the name. Only a suspicion is worth that search. */
async function misspelled(mode: Mode, keys: ReadonlySet<string>): Promise<Diagnostic[]> {
  const { project } = mode
  if (findMisspelled(mode, keys).length === 0) return []
  const { findFiles, inspectFiles } = await import('./keys/files.ts')
  const { keysInUse } = await import('./keys/in-use.ts')
  const files = await inspectFiles(project, findFiles(project).files, 'trusted')
  const asked = keysInUse(mode, files).keys(({ option }) => option === undefined)
  return findMisspelled(mode, keys, asked)
}
