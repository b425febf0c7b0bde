import fs from 'node:fs'
import path from 'node:path'
import { combine, type PlaceholderError } from '../../core/text/error.ts'
import { checkFiles } from './folder-check.ts'
import { type Build, readIfPresent } from './plan-folder.ts'
import { GAP } from './plan.ts'
import { withRevisions } from './precache.ts'
import { type Source, Values } from './values.ts'

export interface Filled {
  /** The new text of each file that changes, by its path in the folder. Pages come before service workers. */
  files: Map<string, string>
  warnings: PlaceholderError[]
}

/** Works out every file that changes, and writes nothing. It throws one error that names every fault. */
export async function fillBuild(build: Build, source: Source): Promise<Filled> {
  const { folder, plan } = build
  const copies = checkFiles(build)
  const values = new Values(plan, source)
  const files = values.filled
  for (const file of plan.files) {
    const [first, ...rest] = build.templates.get(file.path)!.split(GAP)
    const gaps = file.values.map((id, index) => values.textOf(id, file.path) + rest[index])
    files.set(file.path, first + gaps.join(''))
  }
  await values.check()
  if (values.faults.length > 0) throw combine(values.faults)

  for (const [copy, original] of copies) files.set(copy, files.get(original)!)
  const planned = new Map(files)
  const exists = (file: string): boolean => fs.existsSync(path.join(folder, file))
  for (const worker of serviceWorkersOf(build)) {
    const script = files.get(worker) ?? readIfPresent(path.join(folder, worker))?.toString() ?? ''
    const revised = withRevisions(script, planned, exists)
    if (revised !== undefined) files.set(worker, revised)
  }
  return { files, warnings: [...values.warnings] }
}

/** Workbox may run after the build. Its worker then lies at the top, and has no hash in its name. */
function serviceWorkersOf({ folder, plan }: Build): Set<string> {
  const atTop = fs.readdirSync(folder).filter((name) => /^[^.].*\.js$/.test(name) && !/\d\d/.test(name))
  return new Set([...plan.serviceWorkers, ...atTop.toSorted()])
}
