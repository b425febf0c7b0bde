import path from 'node:path'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { fault } from '../core/text/diagnostic.ts'
import { deferredKeysFor } from '../deferred/choose.ts'
import { nameIn } from '../files/paths.ts'
import type { FileFacts, Project } from '../workspace/project.ts'
import { Report } from '../workspace/report.ts'
import type { Settings } from '../workspace/settings.ts'
import type { Importers } from './importers.ts'
import { type FoundFile, type InspectedFile, inspectFiles } from './keys/files.ts'
import { ServerFiles } from './server-files.ts'
import { unsetSecrets } from './unset-secrets.ts'

/** The plugin's own options, whose placeholders are resolved where their keys are used. */
const OWN_OPTION = /(^|\.)(overrides|defaults|sources|schema|syntax)(\.|$)/
/** A string within a call may be resolved by that call. */
const PLAIN_BASE = /\bbase['"]?\s*:\s*['"`][^'"`]*$/

/** Resolves files as a build would. With `isServer`, the user has said that no browser gets them. */
export async function inspectAsBuild(
  project: Project,
  files: readonly FoundFile[],
  isServer = false,
  importers?: Importers,
): Promise<InspectedFile[]> {
  const { settings } = project
  const deferred = await deferredKeysFor(project, new Report(project), {})
  function factsOf(file: string): FileFacts {
    const facts = { isEmitted: isLikelyCopied(file, settings) }
    return { ...facts, deferral: deferred?.deferralFor(file, facts), travels: deferred?.isDeployed }
  }
  // A server takes data and text into its code. An image becomes a file of its own.
  const factsOnServer = (file: string): FileFacts => ({
    ...factsOf(file),
    isEmitted: languageOf(file) === 'xml',
  })
  const serverFiles = new ServerFiles(project, importers)
  const mode = await project.load()

  const results: InspectedFile[] = []
  for (const found of files) {
    const [file] = await inspectFiles(project, [found], isServer ? 'trusted' : 'either', factsOf)
    if (!file) continue
    // Following the imports is slow, and only a secret makes it matter.
    const hasSecret =
      file.diagnostics.some(({ code }) => code === 'secret') || unsetSecrets(mode, [file]).length > 0
    const isPublic = publicFolders(settings).some((folder) => file.source.name.startsWith(`${folder}/`))
    if (hasSecret && !isPublic && (await serverFiles.has(file.source))) {
      const [onServer] = await inspectFiles(project, [found], 'server', factsOnServer)
      results.push({ ...onServer!, isServer: true })
    } else {
      const asShipped = async (): Promise<InspectedFile> =>
        (await inspectFiles(project, [found], 'server', factsOf))[0]!
      results.push(await byOption(file, settings, asShipped))
    }
  }
  return results
}

/** In a config file, who gets a string depends on the option that it stands in. */
async function byOption(
  file: InspectedFile,
  { host, detected }: Settings,
  asShipped: () => Promise<InspectedFile>,
): Promise<InspectedFile> {
  const config = detected?.configs.find((each) => each.file === file.path)
  if (!config) return file
  const isOwn = (offset: number): boolean => OWN_OPTION.test(config.optionAt(offset))
  const isOnServer = (offset: number): boolean => Boolean(host.isServerOption?.(config.optionAt(offset)))
  const mayBeSecret = (offset: number): boolean => isOwn(offset) || isOnServer(offset)
  const shipped = (await asShipped()).diagnostics.filter(
    ({ code, range }) => code === 'secret' && range && isOnServer(range.start),
  )
  const inBase = file.uses
    .filter(({ start }) => config.optionAt(start) === 'base' && file.source.name.includes('vite.config'))
    .filter(({ start }) => PLAIN_BASE.test(file.source.text.slice(0, start)))
    .map((use) =>
      fault('unsupported', 'Vite reads "base" before any placeholder is resolved', {
        ...file.source.at(use),
        hint: 'Resolve it in this file, with loadEnvironment().',
      }),
    )
  return {
    ...file,
    uses: file.uses.map((use) => (mayBeSecret(use.start) ? { ...use, refusesSecrets: false } : use)),
    diagnostics: file.diagnostics
      .filter(({ code, range }) => !range || !(code === 'secret' ? mayBeSecret : isOwn)(range.start))
      .concat(shipped, inBase),
  }
}

/** A build refuses a deferred key in a file that is bundled and runs no code. Only the bundler knows, so a doubtful file passes. */
function isLikelyCopied(file: string, settings: Settings): boolean {
  const language = languageOf(file)
  const kind = kindOf(language)
  const name = nameIn(settings.root, file)
  // A framework's layer, or an app below the root, has a public folder of its own.
  const mayBePublic = publicFolders(settings).some((folder) => `/${name}`.includes(`/${folder}/`))
  const isSource = /(^|\/)(src|app|server)\//.test(name)
  if (kind === 'stylesheet') return mayBePublic || (language === 'css' && !isSource)
  return kind === 'script' || kind === 'component' || kind === 'page' ? mayBePublic && !isSource : true
}

export function publicFolders({ root, host, detected }: Settings): string[] {
  return (detected?.setup.publicFolders ?? host.publicFolders).map((folder) =>
    nameIn(root, path.resolve(root, folder)),
  )
}
