import { kindOfSource } from '../core/environment/property-source.ts'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { asWarning, type Diagnostic, type ErrorCode, isFault, withHint } from '../core/text/diagnostic.ts'
import { nameIn } from '../files/paths.ts'
import { audienceOf } from '../hosts/host.ts'
import type { Project } from '../workspace/project.ts'
import type { Workspace } from '../workspace/workspace.ts'
import { angularAppOf, strayTest } from './angular.ts'
import { doubtfulDefaults } from './doubtful-defaults.ts'
import type { Importers } from './importers.ts'
import { inspectAsBuild } from './inspect.ts'
import type { FoundFile, InspectedFile } from './keys/files.ts'
import { refuseServedAsIs } from './served-as-is.ts'
import { ServerFiles } from './server-files.ts'
import { unsetSecrets } from './unset-secrets.ts'

const SERVED_MODES = ['development', 'test']
const LEFT_TO_DEPLOYMENT: readonly ErrorCode[] = ['unresolved', 'missing-required', 'invalid-option']
const TEST_FILE = /\.(test|spec)\.[cm]?[jt]sx?$|(^|\/)__tests__\//

/** No build holds the tests, and their values stand in `.env.test`. */
export function filesOfMode<File extends { path: string }>(
  { mode, settings }: Project,
  files: readonly File[],
): File[] {
  return files.filter(({ path }) => mode === 'test' || !TEST_FILE.test(nameIn(settings.root, path)))
}

/** All that is wrong in one mode, given its files. Of the `others`, only the keys and defaults count. */
export async function diagnose(
  project: Project,
  files: readonly InspectedFile[],
  { others = [], importers }: { others?: readonly InspectedFile[]; importers?: Importers } = {},
): Promise<Diagnostic[]> {
  const mode = await project.load()
  const angular = angularAppOf(project)
  const straysIn = angular && strayTest(project, angular)
  const inFiles = files.flatMap(
    (file) => refuseServedAsIs(project.settings.host, file) ?? straysIn?.(file) ?? diagnosticsOf(file),
  )
  const serverFiles = new ServerFiles(project, importers)
  for (const file of files) inFiles.push(...(await serverFiles.leaksPastStubs(file)))
  // A broken source may well define the missing keys, and a hundred false faults would bury the true one.
  if (mode.diagnostics.some(isFault))
    return [...mode.diagnostics, ...inFiles.filter(({ code }) => code !== 'unresolved')]
  const all = [...files, ...others].toSorted((a, b) => (a.path < b.path ? -1 : 1))
  const advice = [...doubtfulDefaults(mode, all), ...unsetSecrets(mode, files)]
  const ofDeferred = project.settings.isDeferred ? await faultsOfDeferred(project, files, all) : []
  return [...(await project.diagnostics()), ...advice, ...inFiles, ...ofDeferred]
}

/** Without a bundler's graph, a file that reads `process.env` may be a config or a script, unless it holds a placeholder. */
async function faultsOfDeferred(
  project: Project,
  files: readonly InspectedFile[],
  all: readonly InspectedFile[],
): Promise<Diagnostic[]> {
  const { checkDeferredKeys } = await import('./deferred.ts')
  const { host } = project.settings
  const inBrowser = files.filter(
    ({ isLinked, isServer, source }) =>
      !isLinked && !isServer && audienceOf(host, source, 'either') === 'browser',
  )
  const bundled = new Set(inBrowser.filter(({ uses }) => uses.length > 0).map(({ source }) => source))
  return checkDeferredKeys(
    project,
    all.flatMap(({ uses }) => uses),
    {
      files: inBrowser.map(({ source }) => source),
      isBundled: (source) => bundled.has(source),
    },
  )
}

/**
 * What is wrong once the deferred keys take this mode's values. A value that its files give must be valid. One that
 * is missing is a warning in the modes of dev servers and tests, and is otherwise left to the deployment.
 */
export async function diagnoseDeferredValues(
  workspace: Workspace,
  { mode, settings }: Project,
  files: readonly FoundFile[],
  { isServer, wantsAll, importers }: { isServer?: boolean; wantsAll?: boolean; importers?: Importers } = {},
): Promise<Diagnostic[]> {
  if (!settings.isDeferred) return []
  const served = await workspace.project(mode, { isServed: true })
  const { catalog } = (await served.load()).env
  const inspected = await inspectAsBuild(served, files, isServer, importers)
  const faults = (await diagnose(served, inspected, { importers })).filter(isFault)
  function isOfFile({ code, key }: Diagnostic): boolean {
    const source = key === undefined ? undefined : catalog.winner(key)?.source
    return !LEFT_TO_DEPLOYMENT.includes(code) && source !== undefined && kindOfSource(source) !== 'process'
  }
  const reason = `Dev servers and tests resolve deferred keys too. Give them values in .env.${mode}.`
  const lacking = wantsAll && SERVED_MODES.includes(mode) ? faults.filter((each) => !isOfFile(each)) : []
  return [...faults.filter(isOfFile), ...lacking.map((each) => asWarning(withHint(each, reason)))]
}

export function isMissingValue({ code }: Diagnostic): boolean {
  return code === 'unresolved' || code === 'missing-required'
}

/** The faults in the scripts and stylesheets of linked packages are warnings, as the build may not import them. */
export function diagnosticsOf({ isLinked, source, diagnostics }: InspectedFile): Diagnostic[] {
  if (!isLinked) return diagnostics
  if (!['script', 'component', 'stylesheet'].includes(kindOf(languageOf(source.name)) ?? '')) return []
  const reason =
    'The build fails if it imports this file of a linked package. If it does not, add the file to "exclude".'
  return diagnostics.map((each) => (isFault(each) ? asWarning(withHint(each, reason)) : each))
}
