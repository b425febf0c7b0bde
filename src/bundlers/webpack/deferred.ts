import path from 'node:path'
import type { Compilation, Compiler } from 'webpack'
import type { App } from '../../project/deferred.ts'
import type { KnownFile } from '../../project/output/known-files.ts'
import { asText, type Output } from '../../project/output/files.ts'
import { withoutQuery } from '../../project/paths.ts'
import type { Run } from '../../project/run.ts'
import { NAME } from '../session.ts'

/** A dev server resolves deferred keys like any other. Its middleware alone is known by writing to memory. */
export function isServing(compiler: Compiler): boolean {
  return compiler.watchMode && (Boolean(process.env.WEBPACK_SERVE) || writesToMemory(compiler))
}

function writesToMemory({ outputFileSystem }: Compiler): boolean {
  return Boolean(outputFileSystem && '__vol' in outputFileSystem)
}

export function appOf({ options: { name, entry, output } }: Compiler): App {
  return { facts: [name, entry, output.publicPath, output.uniqueName, output.library, output.filename] }
}

/** Adds the runtime to each chunk that looks a value up, before minifiers and source maps. */
export function tapChunks(compiler: Compiler, current: () => Run): void {
  const { Compilation, sources } = compiler.webpack
  // A child compiler, such as Workbox's for a service worker, inherits this hook.
  compiler.hooks.compilation.tap(NAME, (compilation) => {
    const keys = current()?.deferred
    if (!keys) return
    compilation.hooks.processAssets.tap(
      { name: NAME, stage: Compilation.PROCESS_ASSETS_STAGE_ADDITIONS },
      () => {
        for (const name of chunkFiles(compilation)) {
          const source = compilation.getAsset(name)?.source
          const receivers = keys.runtime.receiversIn(source?.source().toString() ?? '')
          if (!source || receivers.length === 0) continue
          const code = new sources.ReplaceSource(source)
          for (const { start, end } of receivers) code.replace(start, end - 1, ' '.repeat(end - start))
          compilation.updateAsset(name, new sources.ConcatSource(code, keys.runtime.code(name)))
        }
        const { unfilled } = keys
        if (unfilled && !compilation.compiler.isChild() && !compilation.getAsset(unfilled.name))
          compilation.emitAsset(unfilled.name, new sources.RawSource(unfilled.text), { minimized: true })
      },
    )
  })
}

/** Finds what cannot be filled while nothing is written. */
export async function plan(compilation: Compilation, run: Run, audience: Output['audience']): Promise<void> {
  if (!run.deferred || compilation.errors.length > 0 || run.report.hasFaults) return
  const { compiler } = compilation
  const folder = compilation.getPath(compiler.outputPath, {})
  const files = await run.deferred.plan(
    { folder, audience, files: filesOf(compilation, folder) },
    { isComplete: true },
  )
  // On disk, the plan is written last: plugins change files late, and other compilers may share the folder.
  if (!writesToMemory(compiler)) return
  for (const [name, text] of files)
    compilation.emitAsset(name, new compiler.webpack.sources.RawSource(text), { minimized: true })
}

export async function writePlan(compiler: Compiler, run: Run, written: Output): Promise<void> {
  if (!writesToMemory(compiler)) await run.deferred?.writePlan(written)
}

function chunkFiles({ chunks }: Compilation): Set<string> {
  return new Set([...chunks].flatMap((chunk) => [...chunk.files]))
}

function filesOf(compilation: Compilation, folder: string): KnownFile[] {
  const chunks = chunkFiles(compilation)
  return compilation.getAssets().map(({ name, source, info }) => ({
    path: path.join(folder, withoutQuery(name)),
    text: () => asText(source.source()),
    isChunk: chunks.has(name) || (!info.copied && /\.[cm]?js$/.test(name) && name !== 'placeholders.js'),
    isCopy: Boolean(info.copied),
    // html-webpack-plugin, for one, marks no page as immutable.
    isHashed: [info.contenthash, info.chunkhash, info.fullhash]
      .flat()
      .some((hash) => hash && name.includes(hash)),
  }))
}
