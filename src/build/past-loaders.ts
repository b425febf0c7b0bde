import path from 'node:path'
import { statOf } from '../files/files.ts'
import { nameIn } from '../files/paths.ts'
import { filesIn } from '../files/walk.ts'
import { findFiles, inspectFiles } from '../service/keys/files.ts'
import { refuseServedAsIs } from '../service/served-as-is.ts'
import { ServerFiles } from '../service/server-files.ts'
import type { Run } from './run.ts'

/** Reports the placeholders in those files of the folders that the host serves past every plugin. */
export async function checkServedAsIs(
  { project, report }: Run,
  root: string,
  folders: string[],
): Promise<void> {
  const { host } = project.settings
  for (const file of folders.flatMap((folder) => [...filesIn(path.join(root, folder))])) {
    const name = nameIn(root, file)
    const resolved = host.cureIfServedAsIs?.(name) && (await project.resolve(file, { audience: 'trusted' }))
    if (resolved) report.add(refuseServedAsIs(host, resolved, name) ?? [])
  }
}

/** Reports the secrets of stubbed files that a page in one of the folders imports. No loader is told of that. */
export async function checkStubs({ project, report }: Run, root: string, folders: string[]): Promise<void> {
  if (!folders.some((folder) => statOf(path.join(root, folder)))) return
  const { host } = project.settings
  const serverFiles = new ServerFiles(project)
  const files = findFiles(project).files.filter((file) =>
    host.isStubbed?.({ name: file.path, text: file.content }),
  )
  for (const file of await inspectFiles(project, files, 'either'))
    report.add(await serverFiles.leaksPastStubs(file))
}
