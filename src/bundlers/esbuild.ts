import fs from 'node:fs'
import path from 'node:path'
import type {
  BuildOptions,
  BuildResult,
  Loader,
  OnLoadArgs,
  OnLoadResult,
  PartialMessage,
  PluginBuild,
} from 'esbuild'
import { readIfPresent } from '../project/content.ts'
import { findLeaks } from '../project/net/index.ts'
import type { Options } from '../project/options.ts'
import { sourceMapOf } from '../project/source-map.ts'
import { Session } from './session.ts'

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

/** A native `onLoad`: unplugin's adapter appends a source map to JSON and SVG, and guesses loaders wrongly. */
export async function setUpEsbuild(esbuild: PluginBuild, options: Options | undefined): Promise<void> {
  const config = esbuild.initialOptions
  const root = config.absWorkingDir ?? process.cwd()
  const session = await new Session(options, { root }).renew()
  // As in esbuild, the longest ending wins: `.module.css` over `.css`.
  const loaders = Object.entries({ ...DEFAULT_LOADERS, ...config.loader }).toSorted(
    ([a], [b]) => b.length - a.length,
  )
  // Only the metafile names what a build read and wrote.
  config.metafile = true
  let hasBuilt = false
  let isWatching = false
  let failure: Error | undefined

  esbuild.onStart(async () => {
    if (hasBuilt) await session.renew()
    ;[hasBuilt, isWatching, failure] = [true, false, await session.build.failure()]
    return { errors: messages(failure?.message) }
  })

  async function load({ path: file, with: attributes }: OnLoadArgs): Promise<OnLoadResult | undefined> {
    const { build, report } = session
    const loader = attributes.type ? 'default' : loaders.find(([ending]) => file.endsWith(ending))?.[1]
    // A file that esbuild cannot load is another plugin's, and the first answer wins.
    const content =
      loader && !failure && build.settings.files.includes(file) ? readIfPresent(file) : undefined
    if (!loader || !content) return undefined

    const isCode = CODE_LOADERS.has(loader)
    const outcome = await build.rewrite(file, content, {
      audience: config.platform === 'node' ? 'server' : 'browser',
      isEmitted: /file|copy/.test(loader),
      isString: !isCode,
      isParsedLater: isCode,
    })
    if (!outcome) return undefined
    const errors = messages((await report.add(outcome).takeError())?.message)
    const watchFiles = [file, ...build.inputs.watchable()]
    if (outcome.edits.length === 0) return { errors, watchFiles }
    const map =
      isCode &&
      config.sourcemap &&
      (await sourceMapOf(path.basename(file), outcome.source.text, outcome.edits))
    const contents = map ? `${outcome.text}\n/*# sourceMappingURL=${map.toUrl()} */` : outcome.text
    return { contents, loader: 'default', errors, watchFiles }
  }

  const { extensions } = session.build.settings.files
  esbuild.onLoad({ filter: extensions ?? /./, namespace: 'file' }, async (args) => {
    const result = await load(args)
    if (result || isWatching) return result
    // Files can be watched only from here, and the inputs matter even if no module holds a placeholder.
    isWatching = true
    return { watchFiles: session.build.inputs.watchable() }
  })

  esbuild.onEnd(async (result) => {
    if (result.errors.length === 0) await checkOutput(session, result, root, config)
    const { report } = session
    return { errors: messages((await report.takeError())?.message), warnings: messages(report.takeWarning()) }
  })
}

async function checkOutput(
  { build, report }: Session,
  result: BuildResult,
  root: string,
  config: BuildOptions,
): Promise<void> {
  const { inputs = {}, outputs = {} } = result.metafile ?? {}
  const output =
    result.outputFiles?.map((file) => ({ name: path.relative(root, file.path), content: file.text })) ??
    Object.keys(outputs).map((name) => ({ name, content: readIfPresent(path.resolve(root, name)) ?? '' }))
  const faults = await findLeaks(build, output, () =>
    Object.keys(inputs).map((name) => path.resolve(root, name)),
  )
  report.add({ faults })
  // esbuild has written its output by now, and a failed build must leave none.
  if (faults.length === 0 || config.write === false) return
  for (const name of Object.keys(outputs))
    if (!(name in inputs)) fs.rmSync(path.resolve(root, name), { force: true })
}

function messages(text: string | undefined): PartialMessage[] {
  return text ? [{ text }] : []
}
