import fs from 'node:fs'
import path from 'node:path'
import { isFault } from '../../core/text/diagnostic.ts'
import { combine, PlaceholderError } from '../../core/text/error.ts'
import { statOf } from '../../files/inputs.ts'
import { cannotRead, findFiles, inspectFiles } from '../../service/keys/files.ts'
import { keysInUse } from '../../service/keys/in-use.ts'
import { checkOutput } from '../../build/output/check.ts'
import { writtenOutput } from '../../files/output.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import { Run } from '../../build/run.ts'
import { filesIn } from '../../files/walk.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { loadMode } from './mode.ts'
import { count } from './terminal.ts'

/** The check that ends a build, for folders that any tool has written. */
export const verify: Command = async (args) => {
  const missing = args.operands.filter((name) => !statOf(pathFrom(args, name))?.isDirectory())
  if (missing.length > 0) throw combine(missing.map(noFolder))
  const folders = args.operands.map((name) => fs.realpathSync(pathFrom(args, name)))
  const mode = await loadMode(args)
  const { project, resolver } = mode
  const { root } = project.settings

  // The sources tell which keys are in use, and which text is meant to look like a placeholder.
  const found = findFiles(project).files.filter(
    (file) => !folders.some((folder) => isInside(folder, file.path)),
  )
  const sources = await inspectFiles(project, { files: found }, 'trusted')
  const run = new Run(project)
  for (const source of sources)
    if (!source.diagnostics.some(isFault)) run.add(source.path, { ...source, diagnostics: [] })
  const used = new Set((await keysInUse(project, sources)).inOrder().map(([key]) => key))

  const outputs = folders.map((folder) => writtenOutput(folder, args.server ? 'trusted' : 'browser'))
  await checkOutput(run, outputs, { isKnown: (key) => used.has(key) || resolver.has(key) })
  run.report.add(folders.flatMap((folder) => unreadable(folder, root)))
  const files = outputs.flatMap((output) => [...output.files]).length
  const { faults } = run.report
  const text = faults.length > 0 ? '' : `No faults in ${count(files, 'file')}\n`
  return answer(args, { data: { files }, text, diagnostics: faults, redact: mode.env.catalog.redactor() })
}

function noFolder(name: string): PlaceholderError {
  const message = `there is no folder ${name}\nName the folder that the build wrote. A path starts at --root, else at the working directory.`
  return new PlaceholderError('source-not-found', message)
}

/** The search passes over what it cannot read, and that must not count as clean. */
function unreadable(folder: string, root: string): PlaceholderError[] {
  const faults: PlaceholderError[] = []
  const onError = (file: string, error: unknown): void =>
    void faults.push(cannotRead(nameIn(root, file), error))
  for (const file of filesIn(folder, (inner) => path.basename(inner) !== 'node_modules', onError)) {
    try {
      fs.accessSync(file, fs.constants.R_OK)
    } catch (error) {
      onError(file, error)
    }
  }
  return faults
}
