import fs from 'node:fs'
import path from 'node:path'
import type { Plugin, ResolvedConfig, Rollup, ViteBuilder } from 'vite'
import { PlaceholderError } from '../../placeholder/error.ts'
import { readIfPresent } from '../../project/content.ts'
import { nameIn, slash } from '../../project/paths.ts'
import { filesIn } from '../../project/walk.ts'
import { checkBundle, type Context, lifecycle, throwFaults } from '../rollup-hooks.ts'
import { NAME } from '../session.ts'
import type { ViteSession } from './session.ts'

/** The start and the end of one environment's build: public files, the faults, and the net. */
export function buildPlugin(
  session: ViteSession,
  { copyPublicDir, write, outDir }: ResolvedConfig['build'],
): Plugin {
  const { root, publicDir } = session.config
  const hooks = lifecycle(session)
  const publicFiles = (): string[] => (publicDir && copyPublicDir && write ? [...filesIn(publicDir)] : [])
  const copyOf = (file: string, output: Rollup.NormalizedOutputOptions): string =>
    path.resolve(root, output.dir ?? outDir, path.relative(publicDir, file))
  const resolved = new Map<string, string>()

  async function resolvePublicFiles(context: Context): Promise<void> {
    const { build, report } = session
    resolved.clear()
    for (const file of publicFiles().filter(build.settings.files.includes)) {
      const outcome = await build.rewrite(file, readIfPresent(file) ?? '')
      if (!outcome) continue
      report.add(outcome)
      context.addWatchFile(file)
      if (outcome.edits.length > 0) resolved.set(file, outcome.text)
    }
  }

  return {
    name: `${NAME}:build`,
    ...(hooks as Partial<Plugin>),
    async buildStart() {
      await hooks.buildStart.call(this)
      // Vite copies them once the modules are built, and a fault must stop it before that.
      await resolvePublicFiles(this)
    },
    outputOptions: (output) => withOriginalNames(session, output),
    generateBundle: {
      order: 'post',
      async handler(output, bundle) {
        nameOriginals(session, bundle)
        try {
          await checkBundle(session, bundle, () =>
            session.staging.reachableFrom([...this.getModuleIds(), ...session.filesRead]),
          )
        } catch (error) {
          for (const file of publicFiles())
            if (copyOf(file, output) !== file) fs.rmSync(copyOf(file, output), { force: true })
          throw error
        }
      },
    },
    // Before other plugins compress or hash the output.
    writeBundle: {
      order: 'pre',
      handler(output, bundle) {
        for (const [file, text] of resolved) {
          const copy = copyOf(file, output)
          if (copy !== file && !(nameIn(publicDir, file) in bundle) && fs.existsSync(copy))
            fs.writeFileSync(copy, text)
        }
      },
    },
  }
}

/** A worker is bundled on its own, within the main build. Its faults wait for that build's end. */
export function workerPlugin(session: ViteSession): Plugin {
  return {
    name: `${NAME}:worker`,
    async buildEnd() {
      for (const id of this.getModuleIds()) session.filesRead.add(id)
      // A watcher keeps a worker that was bundled, and would forget its faults.
      if (session.config.build.watch) await throwFaults(session)
    },
  }
}

/** Rolldown wraps our error in one of its own, and `vite build` would print that one's stack and fields. */
export function withoutStackTraces(builder: ViteBuilder): void {
  const build = builder.build.bind(builder)
  builder.build = (environment) =>
    build(environment).catch((error: Error & { errors?: Error[] }) => {
      const causes = error.errors ?? [error]
      if (!causes.every((cause) => cause instanceof PlaceholderError)) throw error
      const text = causes.map(({ message }) => message).join('\n\n')
      throw Object.defineProperty(error, Symbol.for('nodejs.util.inspect.custom'), { value: () => text })
    })
}

/** A user's `assetFileNames` may lay assets out by their source path. */
function withOriginalNames(
  session: ViteSession,
  output: Rollup.OutputOptions,
): Rollup.OutputOptions | undefined {
  const { assetFileNames } = output
  if (typeof assetFileNames !== 'function') return undefined
  const { root } = session.config
  const original = (name: string): string => {
    const file = session.staging.originals.get(slash(path.resolve(root, name)))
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
function nameOriginals({ staging, config }: ViteSession, bundle: Rollup.OutputBundle): void {
  if (staging.originals.size === 0) return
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
    for (const [copy, original] of staging.originals) {
      text = text.replaceAll(nameIn(config.root, copy), () => nameIn(config.root, original))
    }
    manifest.source = text
  }
}
