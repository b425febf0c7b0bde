import path from 'node:path'
import { combine } from '../placeholder/error.ts'
import { statOf } from '../project/inputs.ts'
import { cannotRead, findFiles } from '../project/keys/files.ts'
import { keysInUse } from '../project/keys/in-use.ts'
import { checkOutput } from '../project/output/check.ts'
import { writtenOutput } from '../project/output/files.ts'
import { isInside } from '../project/paths.ts'
import type { ResolvedFile } from '../project/project.ts'
import { describeFaults } from '../project/report.ts'
import { Run } from '../project/run.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { loadMode } from './mode.ts'
import { count } from './terminal.ts'

/** The check that ends a build, for folders that any tool has written. */
export const verify: Command = async (args) => {
  const missing = args.operands.filter((name) => !statOf(pathFrom(args, name))?.isDirectory())
  if (missing.length > 0) throw combine(missing.map((name) => cannotRead(name, { code: 'ENOTDIR' })))
  const folders = args.operands.map((name) => path.resolve(pathFrom(args, name)))
  const mode = await loadMode(args)
  const { project, resolver } = mode

  // The sources tell which keys are in use, and which text is meant to look like a placeholder.
  const run = new Run(project)
  const sources: ResolvedFile[] = []
  for (const { path: file, content } of findFiles(project).files) {
    const isOutput = folders.some((folder) => isInside(folder, file))
    const resolved = isOutput ? undefined : await project.inspect(file, content, { audience: 'operator' })
    if (!resolved) continue
    sources.push(resolved)
    if (resolved.faults.length === 0) run.add(file, { ...resolved, warnings: [] })
  }
  const used = new Set((await keysInUse(project, sources)).inOrder().map(([key]) => key))

  const outputs = folders.map((folder) => writtenOutput(folder, args.server ? 'operator' : 'browser'))
  await checkOutput(run, outputs, { isKnown: (key) => used.has(key) || resolver.has(key) })
  const files = outputs.flatMap((output) => [...output.files]).length
  const faults = describeFaults(run.report.faults, mode)
  const warnings = describeFaults(run.report.warnings, mode)
  const text = faults.length > 0 ? '' : `No faults in ${count(files, 'file')}\n`
  return answer(args, { data: { files }, text, faults, warnings })
}
