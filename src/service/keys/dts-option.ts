import path from 'node:path'
import { asWarning, type Diagnostic, withHint } from '../../core/text/diagnostic.ts'
import { asFaults } from '../../core/text/error.ts'
import { Inputs } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import { writeFile } from '../../files/write-file.ts'
import type { Project } from '../../workspace/project.ts'
import { dtsFor } from './dts-file.ts'

export interface DtsUpdate {
  /** Why the file could not be brought up to date. A broken file of another mode must not stop this build. */
  warnings: Diagnostic[]
  /** The files that the keys were read from, those of other modes too. */
  inputs: Inputs
}

const updates = new WeakMap<Project, Promise<DtsUpdate>>()

/** Keeps the file of the `dts` option fresh, once for each time that the project is loaded. */
export function updateDts(project: Project): Promise<DtsUpdate> {
  if (!updates.has(project)) updates.set(project, update(project))
  return updates.get(project)!
}

async function update({ settings }: Project): Promise<DtsUpdate> {
  const { dts } = settings.options
  const inputs = new Inputs()
  if (!dts) return { warnings: [], inputs }
  try {
    const file = path.resolve(settings.root, dts)
    const { text, isCurrent } = await dtsFor(file, settings, inputs)
    // To write a file that is current would start every watcher again.
    if (!isCurrent) writeFile(file, text, { name: nameIn(settings.root, file) })
    return { warnings: [], inputs }
  } catch (error) {
    const warnings = asFaults(error).map((fault) =>
      asWarning(withHint(fault, `Until then, ${dts} stays as it is.`)),
    )
    return { warnings, inputs }
  }
}
