import fs from 'node:fs'
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { Plugin, ResolvedConfig, Rollup, ViteBuilder } from 'vite'
import { PlaceholderError } from '../../core/text/error.ts'
import { statOf } from '../../files/files.ts'
import { fileOnDisk, type OutputFile, readText } from '../../files/output.ts'
import { nameIn, slash } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { filesIn } from '../../files/walk.ts'
import { writeFile } from '../../files/write-file.ts'
import { type HookContext, RollupBuild } from '../rollup/build.ts'
import { NAME } from '../../build/session.ts'
import { appOf, deferredPlugins } from './deferred.ts'
import type { Runs, ViteEnvironment, ViteSetup } from './setup.ts'
import { forgetOldWorkers, refuseStaleWorkers } from './workers.ts'

export async function buildRuns(setup: ViteSetup, environment: ViteEnvironment): Promise<Runs> {
  const { root } = setup.config
  const publicFiles = new PublicFiles(setup.config.publicDir, environment.config.build)
  const build = await RollupBuild.create(setup.session, {
    name: environment.name,
    audience: setup.audienceOf(environment),
    cwd: root,
    copiedFiles: (folder) => publicFiles.outputIn(folder, build.run),
    app: appOf(setup, environment),
    innerRuns: () => [...setup.workerRuns.values()],
    async onStart(context, run) {
      run.addFilesRead(() => setup.copiesFor(run).referredToBy(context.getModuleIds()))
      forgetOldWorkers(setup, context, run)
      // Vite copies them once the modules are built, and a fault must stop it before that.
      await publicFiles.resolve(context, run)
    },
    // In a watcher, a worker that was not bundled again may be one that is no longer used.
    onEnd: setup.config.build.watch ? undefined : (run) => refuseStaleWorkers(setup, run),
  })

  let folder: string | undefined
  const output: Plugin = {
    name: `${NAME}:output`,
    outputOptions: (options) => withOriginalNames(setup, options),
    generateBundle: {
      order: 'post',
      handler(options, bundle) {
        folder = build.folderOf(options)
        nameOriginals(setup, bundle)
      },
    },
    // Before other plugins compress or hash the output.
    writeBundle: {
      order: 'pre',
      handler(options, bundle) {
        publicFiles.write(build.folderOf(options), build.run, bundle)
        folder = undefined
      },
    },
    // The check of the output has failed, and Vite had copied them before it.
    closeBundle: () => (folder && build.run.report.hasFaults ? publicFiles.remove(folder) : undefined),
  }
  const current = (): Run => build.run
  return { current, plugins: [output, ...deferredPlugins(setup, current), build.lifecyclePlugin() as Plugin] }
}

/** Vite copies the public folder as it is, so the resolved files are written over its copies. */
class PublicFiles {
  readonly #folder: string | undefined
  #files: string[] = []

  constructor(folder: string, { copyPublicDir, write }: ResolvedConfig['build']) {
    this.#folder = folder && copyPublicDir && write ? folder : undefined
  }

  async resolve(context: HookContext, run: Run): Promise<void> {
    this.#files = this.#folder ? [...filesIn(this.#folder)] : []
    for (const file of this.#files.filter(run.project.settings.files.includes)) {
      if (await run.resolve(file, { isEmitted: true })) context.addWatchFile(file)
    }
  }

  outputIn(folder: string, run: Run): OutputFile[] {
    return this.#copiesIn(folder).map(([file, copy]) => ({
      path: copy,
      copyOf: file,
      isCopy: true,
      content: () => run.resolvedTexts.get(slash(file)) ?? fileOnDisk(file).content(),
    }))
  }

  write(folder: string, run: Run, bundle: Rollup.OutputBundle): void {
    for (const [file, copy] of this.#copiesIn(folder)) {
      const text = run.resolvedTexts.get(slash(file))
      if (text === undefined || nameIn(folder, copy) in bundle || !statOf(copy)) continue
      if (text !== readText(copy)) writeFile(copy, text)
    }
  }

  remove(folder: string): void {
    for (const [, copy] of this.#copiesIn(folder)) fs.rmSync(copy, { force: true })
  }

  #copiesIn(folder: string): Array<[file: string, copy: string]> {
    if (!this.#folder || path.resolve(this.#folder) === folder) return []
    return this.#files.map((file) => [file, path.join(folder, path.relative(this.#folder!, file))])
  }
}

/**
 * Rolldown wraps our error in one of its own, and `vite build` would print that one's stack and fields. Its own
 * errors quote resolved code, and this is the first place where a secret in them can be masked.
 */
export function withPlainErrors(builder: ViteBuilder, { session }: ViteSetup): void {
  const build = builder.build.bind(builder)
  builder.build = (environment) =>
    build(environment).catch((error: Error & { errors?: Error[] }) => {
      const shown = stripVTControlCharacters(error.message)
      const masked = session.runs.reduce((text, run) => run.maskSecrets(text), shown)
      if (masked !== shown) throw Object.assign(new Error(masked), { stack: masked })
      return throwPlain(error)
    })
}

/** Throws the error, so that it prints as its message alone if it is ours. */
export function throwPlain(error: Error & { errors?: Error[] }): never {
  const causes = error instanceof PlaceholderError ? [error] : (error.errors ?? [error])
  if (!causes.every((cause) => cause instanceof PlaceholderError)) throw error
  const text = causes.map(({ message }) => message).join('\n\n')
  throw Object.defineProperty(error, Symbol.for('nodejs.util.inspect.custom'), {
    value: () => text,
    configurable: true,
  })
}

/** A user's `assetFileNames` may lay assets out by their source path. */
function withOriginalNames(setup: ViteSetup, output: Rollup.OutputOptions): Rollup.OutputOptions | undefined {
  const { assetFileNames } = output
  if (typeof assetFileNames !== 'function') return undefined
  const { root } = setup.config
  const original = (name: string): string => {
    const file = setup.originals.get(slash(path.resolve(root, name)))
    return file ? nameIn(root, file) : name
  }
  return {
    ...output,
    assetFileNames(asset) {
      const originalFileNames = asset.originalFileNames.map(original)
      return assetFileNames({ ...asset, originalFileNames, originalFileName: originalFileNames[0] })
    },
  }
}

/** Servers look assets up in the manifest by their source path, which must not be that of our copy. */
function nameOriginals({ originals, config }: ViteSetup, bundle: Rollup.OutputBundle): void {
  if (originals.size === 0) return
  const names = [
    config.build.manifest,
    config.build.ssrManifest,
    '.vite/manifest.json',
    '.vite/ssr-manifest.json',
  ]
  for (const name of names) {
    const manifest = typeof name === 'string' ? bundle[name] : undefined
    if (manifest?.type !== 'asset') continue
    let text = Buffer.from(manifest.source).toString()
    for (const [copy, original] of originals) {
      text = text.replaceAll(nameIn(config.root, copy), () => nameIn(config.root, original))
    }
    manifest.source = text
  }
}
