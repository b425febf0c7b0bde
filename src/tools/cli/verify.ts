import fs from 'node:fs'
import path from 'node:path'
import { type Diagnostic, fault, isFault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { statOf } from '../../files/files.ts'
import { cannotRead, findFiles, inspectFiles } from '../../service/keys/files.ts'
import { keysInUse } from '../../service/keys/in-use.ts'
import { checkOutput } from '../../build/output/check.ts'
import { contentOf, type Output, writtenOutput } from '../../files/output.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import { Run } from '../../build/run.ts'
import { filesIn, nearestHolding } from '../../files/walk.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { MARKER } from '../../deferred/plan.ts'
import { UNFILLED_SCRIPT } from '../../deferred/values-script.ts'
import { MARKERS } from '../../deferred/uses.ts'
import { matchesIn } from '../../build/output/search.ts'
import { manifestIn } from '../../files/manifest.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { loadMode } from './mode.ts'
import { count } from './terminal.ts'

/** The check that ends a build, for folders that any tool has written. */
export const verify: Command = async (args) => {
  const missing = args.operands.filter((name) => !statOf(pathFrom(args, name))?.isDirectory())
  if (missing.length > 0) throw combine(missing.map(noFolder))
  const folders = args.operands.map((name) => fs.realpathSync(pathFrom(args, name)))
  const mode = await loadMode(args, { canDefer: true })
  const { project, resolver } = mode
  const { root } = project.settings

  // The sources tell which keys are in use, and which text is meant to look like a placeholder.
  const found = findFiles(project).files.filter(
    (file) => !folders.some((folder) => isInside(folder, file.path)),
  )
  const sources = await inspectFiles(project, found, 'trusted')
  const run = new Run(project)
  for (const source of sources)
    if (!source.diagnostics.some(isFault)) run.add(source.path, { ...source, diagnostics: [] })
  const used = new Set(keysInUse(mode, sources).keys())

  const outputs = folders.map((folder) => writtenOutput(folder, args.server ? 'trusted' : 'browser'))
  const isKnown = (key: string): boolean => used.has(key) || resolver.has(key)
  await checkOutput(run, outputs, { foreign: { isKnown, scriptsOfPackages: () => scriptsOfPackages(root) } })
  run.report.add(outputs.flatMap((output) => unfilled(output, root)))
  run.report.add(folders.flatMap((folder) => unreadable(folder, root)))
  const files = outputs.flatMap((output) => [...output.files]).length
  const hint = 'Build first, or name the folder that the build wrote.'
  if (files === 0 && !run.report.hasFaults)
    run.report.add([fault('source-not-found', 'there is no file to verify', { hint })])
  const { faults } = run.report
  const text = faults.length > 0 ? '' : `No faults in ${count(files, 'file')}\n`
  return answer(args, { data: { files }, text, diagnostics: faults, redact: mode.env.catalog.redactor() })
}

function noFolder(name: string): Diagnostic {
  const hint = 'Name the folder that the build wrote. A path starts at --root, else at the working directory.'
  return fault('source-not-found', `there is no folder ${name}`, { hint })
}

/** Nobody tells what another tool has bundled, so it may be any package that the project depends on. */
function* scriptsOfPackages(root: string): Generator<string> {
  for (const name of Object.keys(Object(manifestIn(root).dependencies))) {
    if (name === 'unplugin-placeholders') continue
    // In a monorepo, a package may be installed further up.
    const installed = path.join('node_modules', name)
    const folder = path.join(nearestHolding(root, installed) ?? root, installed)
    for (const file of filesIn(folder, (inner) => path.basename(inner) !== 'node_modules'))
      if (languageOf(file) === 'js') yield file
  }
}

/** The files in which a build has left room for the values of deferred keys. */
function unfilled({ files, audience }: Output, root: string): Diagnostic[] {
  return [...files].flatMap((file) => {
    const content = contentOf(file) ?? ''
    // A bundle for Node that was not filled reads its variables.
    const isStandIn =
      audience === 'browser' &&
      content.length < 2 * UNFILLED_SCRIPT.length &&
      content.includes(UNFILLED_SCRIPT.trim())
    if (!isStandIn && (!content.includes(MARKER.prefix) || matchesIn(content, MARKERS).next().done)) return []
    return fault('unresolved', 'this file was never filled with the values of its deferred keys', {
      hint: 'Run "placeholders fill" on the build, and verify and ship what that writes.',
      location: { file: nameIn(root, file.path) },
    })
  })
}

/** The search passes over what it cannot read, and that must not count as clean. */
function unreadable(folder: string, root: string): Diagnostic[] {
  const faults: Diagnostic[] = []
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
