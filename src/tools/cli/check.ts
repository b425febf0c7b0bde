import { asWarning, type Diagnostic, isFault, withHint } from '../../core/text/diagnostic.ts'
import { asFaults } from '../../core/text/error.ts'
import { findFiles, type FoundFiles, type InspectedFile, inspectFiles } from '../../service/keys/files.ts'
import { nameIn } from '../../files/paths.ts'
import type { Project } from '../../workspace/project.ts'
import { Run } from '../../build/run.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { hintOnBundlerConfig } from './bundler-config.ts'
import { CheckReport } from './check/report.ts'
import { typosBehindDefaults } from '../../service/typos.ts'
import { unsetSecrets } from '../../service/unset-secrets.ts'
import type { Arguments, Command } from './command.ts'
import { diagnosticsOf, loadMode, loadModes, type Mode, validationFaults } from './mode.ts'

const PUBLIC_FOLDER = /(^|\/)(public|static)\//
const SOURCE_FOLDER = /(^|\/)(src|app)\//
const SERVED_MODES = ['development', 'test']

export const check: Command = async (args) => {
  let modes: [Mode, ...Mode[]]
  try {
    modes = await loadModes(args, { canDefer: true })
  } catch (error) {
    return new CheckReport(args.root ?? '', args.modes).add(asFaults(error)).toResult(args)
  }

  const { project } = modes[0]
  const redact = (text: string): string => modes.reduce((rest, { env }) => env.catalog.redactor()(rest), text)
  const found = findFiles(project, args.operands, args.root)
  const report = new CheckReport(project.settings.root, modes.map(nameOf), redact).add(found.faults)
  let hasFaults = false
  for (const mode of modes) {
    const name = nameOf(mode)
    const files = await inspectAsBuild(mode.project, found, args)
    for (const { source, uses } of files) if (uses.length > 0) report.counts.set(source.name, uses.length)
    const { diagnostics, note } = await checkMode(mode, files)
    const faults = diagnostics.filter(isFault)
    report.add(diagnostics, [name])
    if (note) report.notes.push(modes.length > 1 ? `[${name}] ${note}` : note)
    hasFaults ||= faults.length > 0
    if (faults.length === 0 && SERVED_MODES.includes(name) && args.modes.includes(name))
      report.add(await faultsWhenServed(mode, found, args), [name])
  }
  const hint = hasFaults && hintOnBundlerConfig(project.settings)
  if (hint) report.notes.push(hint)
  return report.toResult(args)
}

async function inspectAsBuild(
  project: Project,
  found: FoundFiles,
  { server }: Arguments,
): Promise<InspectedFile[]> {
  const run = new Run(project)
  await run.defer({ facts: undefined })
  return inspectFiles(project, found, server ? 'trusted' : 'either', (file) =>
    run.factsOf(file, { isEmitted: isLikelyCopied(nameIn(project.settings.root, file)) }),
  )
}

async function checkMode(
  mode: Mode,
  files: InspectedFile[],
): Promise<{ diagnostics: Diagnostic[]; note?: string }> {
  const inFiles = files.flatMap(diagnosticsOf)
  if (mode.broken.length > 0) {
    // The broken source may well define them, and a hundred false faults would bury the true one.
    const diagnostics = [...mode.broken, ...inFiles.filter(({ code }) => code !== 'unresolved')]
    return { diagnostics, note: 'Keys without a value are not reported until every source loads.' }
  }
  const warnings = [
    ...mode.warnings,
    ...(await typosBehindDefaults(mode, files)),
    ...unsetSecrets(mode, files),
  ]
  const diagnostics = [...(await validationFaults(mode)), ...warnings.map(asWarning), ...inFiles]
  return { diagnostics, note: diagnostics.some(isMissingValue) ? mode.searched : undefined }
}

/** A dev server or a test defers no key. These are warnings, since a build in that mode would pass. */
async function faultsWhenServed(mode: Mode, found: FoundFiles, args: Arguments): Promise<Diagnostic[]> {
  if (!mode.project.settings.options.deferred?.length) return []
  const served = await loadMode({ ...args, modes: [nameOf(mode)] })
  const { diagnostics } = await checkMode(served, await inspectAsBuild(served.project, found, args))
  const reason = `Dev servers and tests resolve deferred keys too. Give them values in .env.${nameOf(mode)}.`
  return diagnostics.filter(isFault).map((each) => asWarning(withHint(each, reason)))
}

/** A build refuses a deferred key in a file that is bundled and runs no code. Only the bundler knows, so a doubtful file passes. */
function isLikelyCopied(name: string): boolean {
  const language = languageOf(name)
  const kind = kindOf(language)
  const [isPublic, isSource] = [PUBLIC_FOLDER.test(name), SOURCE_FOLDER.test(name)]
  if (kind === 'stylesheet') return isPublic || (language === 'css' && !isSource)
  return kind === 'script' || kind === 'component' || kind === 'page' ? isPublic && !isSource : true
}

function isMissingValue({ code }: Diagnostic): boolean {
  return code === 'unresolved' || code === 'missing-required'
}

function nameOf({ project }: Mode): string {
  return project.settings.profiles[0]!
}
