import fs from 'node:fs'
import path from 'node:path'
import type {
  BuildResult,
  Loader,
  OnEndResult,
  OnLoadArgs,
  OnLoadResult,
  PartialMessage,
  PluginBuild,
} from 'esbuild'
import { PlaceholderError } from '../../core/text/error.ts'
import { finishAtExit, isTsup, touchOnChange } from '../packages.ts'
import { peek } from '../../files/content.ts'
import type { Output } from '../../files/output.ts'
import { Report } from '../../workspace/report.ts'
import type { Options } from '../../workspace/options.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { appOf, entriesOf, isHashed, outputOf } from './output.ts'
import { NAME, Session } from '../../build/session.ts'
import { lastCheckLost, requireVersion } from '../versions.ts'

const CODE_LOADERS = new Set<Loader>(['js', 'jsx', 'ts', 'tsx', 'css', 'local-css'])
const DEFAULT_LOADERS: Record<string, Loader> = {
  '.js': 'js',
  '.mjs': 'js',
  '.cjs': 'js',
  '.jsx': 'jsx',
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.css': 'css',
  '.json': 'json',
  '.txt': 'text',
}

/** What a module with faults imports, so that esbuild fails only once it has followed the module's other imports. */
const FAULTS = './faults-of-placeholders'

/** A native `onLoad`: unplugin's adapter appends a source map to JSON and SVG, and guesses loaders wrongly. */
export async function setUpEsbuild(esbuild: PluginBuild, options: Options | undefined): Promise<void> {
  const config = esbuild.initialOptions
  const root = config.absWorkingDir ?? process.cwd()
  requireVersion('esbuild', esbuild.esbuild?.version ?? '0.13')
  if (config.plugins?.some(({ name }) => name === 'angular-compiler')) {
    throw new PlaceholderError(
      'unsupported',
      "Angular's compiler reads its files before any plugin of esbuild",
      {
        hint: `Remove this plugin, and start ng through "placeholders render". See docs/guide/angular.md in the manual of ${NAME}.`,
      },
    )
  }
  const session = new Session(options, { root, canDefer: true })
  const audience = config.platform === 'node' ? 'server' : 'browser'
  const folder = path.resolve(root, config.outdir ?? path.dirname(config.outfile ?? '.'))
  // As in esbuild, the longest ending wins: `.module.css` over `.css`.
  const loaders = Object.entries({ ...DEFAULT_LOADERS, ...config.loader }).toSorted(
    ([a], [b]) => b.length - a.length,
  )
  // Only the metafile names what a build read and wrote. This is the user's own object, so the field is hidden.
  if (!config.metafile)
    Object.defineProperty(config, 'metafile', { value: true, writable: true, configurable: true })
  let run = await session.untrackedRun()
  let hasBuilt = false
  let isWatching = false
  let failure: Error | undefined
  let awaitsLastCheck = false

  esbuild.onStart(async () => {
    // By now every other plugin has added its own callback, which may write files.
    if (hasBuilt) session.workspace.forget()
    else esbuild.onEnd(checkWritten)
    run = await session.startRun('', appOf(config))
    if (isTsup(config.define)) touchOnChange(entriesOf(config)[0]!, run.project.inputs)
    ;[hasBuilt, isWatching, failure] = [true, false, await run.project.failure()]
    return { errors: messages(failure?.message) }
  })

  async function load({ path: file, with: attributes }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    const { settings, inputs } = run.project
    const loader = attributes.type ? 'default' : loaders.find(([ending]) => file.endsWith(ending))?.[1]
    // A file that esbuild cannot load is another plugin's, and the first answer wins.
    const content = loader && !failure && settings.files.includes(file) ? peek(file) : undefined
    if (!loader || !content || !run.project.concerns(file, content)) return undefined

    const isCode = CODE_LOADERS.has(loader)
    const isEmitted = loader === 'file' || loader === 'copy'
    const facts = {
      audience,
      isEmitted,
      isHashed: isEmitted && isHashed(config, file),
      isString: !isCode && !isEmitted,
      isParsedLater: isCode,
      secretGap: isCode ? '\n' : '',
    } as const
    const resolved = await run.resolve(file, { ...facts, content: Buffer.from(content) })
    if (!resolved) return undefined
    // Only an error that comes before `onEnd` keeps esbuild from writing.
    const errors = messages((await new Report(run.project).add(resolved.diagnostics).error())?.message)
    const watchFiles = [file, ...inputs.watchable()]
    const canBeParsed =
      resolved.edits.length > 0 && !resolved.diagnostics.some(({ code }) => code === 'malformed')
    if (errors.length > 0 && config.bundle && isCode && canBeParsed) {
      const { text } = resolved
      const contents = loader.endsWith('css')
        ? `@import "${FAULTS}";${text}`
        : `${text}\n;import("${FAULTS}")`
      return { contents, loader: 'default', pluginData: { errors }, watchFiles }
    }
    if (resolved.edits.length === 0) return { errors, watchFiles }
    const map =
      isCode &&
      config.sourcemap &&
      (await sourceMapOf(path.basename(file), resolved.source.text, resolved.edits))
    const contents = map ? `${resolved.text}\n/*# sourceMappingURL=${map.toUrl()} */` : resolved.text
    return { contents, loader: 'default', errors, watchFiles }
  }

  // A path whose placeholder has failed holds the word `unresolved`, and needs no second error.
  esbuild.onResolve({ filter: /faults-of-placeholders|unresolved/ }, ({ path: name, pluginData }) =>
    name === FAULTS ? pluginData : pluginData?.errors && { external: true },
  )

  const isLast = config.plugins?.findIndex(({ name }) => name === NAME) === (config.plugins?.length ?? 0) - 1
  const { extensions } = run.project.settings.files
  esbuild.onLoad({ filter: extensions ?? /./, namespace: 'file' }, async (args) => {
    const result = await load(args)
    // Any answer from here would keep a later plugin from loading the file.
    if (result || isWatching || !(isLast || failure)) return result
    // Files can be watched only from here, and the inputs matter even if no module holds a placeholder.
    isWatching = true
    return { watchFiles: run.project.inputs.watchable(), watchDirs: run.project.inputs.folders() }
  })

  esbuild.onEnd(async (built) => {
    const { errors, warnings, metafile } = built
    session.workspace.noteVariables()
    for (const { location } of [...errors, ...warnings])
      if (location) location.lineText = run.maskSecrets(location.lineText)
    if (errors.length > 0) return { warnings: messages(...(await run.report.takeWarnings())) }
    const modules = Object.keys(metafile?.inputs ?? {})
    run.addModules(() => modules.map((name) => path.resolve(root, name)))
    if (isTsup(config.define)) finishAtExit(folder, config.entryPoints, run)
    const output = { ...outputOf(config, built, folder, run.deferred), audience } as const
    const result = await finish(output)
    if (config.write === false) return result
    awaitsLastCheck = true
    // esbuild has written its output by now, and a failed build must leave none.
    if (run.report.hasFaults) for (const file of output.files) fs.rmSync(file.path, { force: true })
    return result
  })

  // Nothing can fail the build by now, but the process still can.
  esbuild.onDispose(() => {
    if (!awaitsLastCheck) return
    console.error(lastCheckLost('esbuild').message)
    process.exitCode = 1
  })

  async function checkWritten({ errors }: BuildResult): Promise<OnEndResult> {
    awaitsLastCheck = false
    return errors.length > 0 || config.write === false ? {} : finish(run.newFilesIn(folder, audience))
  }

  async function finish(output: Output): Promise<OnEndResult> {
    await run.finish(output)
    const { report } = run
    return {
      errors: messages((await report.error())?.message),
      warnings: messages(...(await report.takeWarnings())),
    }
  }
}

function messages(...texts: Array<string | undefined>): PartialMessage[] {
  return texts.flatMap((text) => (text ? [{ text }] : []))
}
