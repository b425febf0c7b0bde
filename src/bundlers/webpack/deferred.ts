import path from 'node:path'
import type { Chunk, Compilation, Compiler } from 'webpack'
import type { App } from '../../deferred/static/deferred-keys.ts'
import type { KnownFile } from '../../deferred/static/known-files.ts'
import { type Output } from '../../files/output.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'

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
        for (const [name, start] of chunkFiles(compilation)) {
          const source = compilation.getAsset(name)?.source
          const receivers = keys.runtime.receiversIn(source?.source().toString() ?? '')
          if (!source || receivers.length === 0) continue
          const code = new sources.ReplaceSource(source)
          for (const each of receivers)
            code.replace(each.start, each.end - 1, ' '.repeat(each.end - each.start))
          compilation.updateAsset(name, new sources.ConcatSource(code, keys.runtime.code(start)))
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

/** Each file of a chunk, with the file that its worker starts with. In a page, that is the file itself. */
function chunkFiles({ chunks, outputOptions }: Compilation): Map<string, string> {
  const runtimesOf = ({ runtime }: Chunk): string[] =>
    typeof runtime === 'string' ? [runtime] : [...(runtime ?? [])]
  const isForWorkers = outputOptions.chunkLoading === 'import-scripts'
  const workers = [...chunks].filter((chunk) => chunk.hasRuntime() && (isForWorkers || !chunk.canBeInitial()))
  return new Map(
    [...chunks].flatMap((chunk) => {
      const worker = [chunk, ...workers].find(
        (each) => workers.includes(each) && runtimesOf(each).some((name) => runtimesOf(chunk).includes(name)),
      )
      const start = [...(worker?.files ?? [])].find((name) => /\.[cm]?js\b/.test(name))
      return Array.from(chunk.files, (name) => [name, start ?? name] as const)
    }),
  )
}

function filesOf(compilation: Compilation, folder: string): KnownFile[] {
  const chunks = chunkFiles(compilation)
  return compilation.getAssets().map(({ name, source, info }) => ({
    path: path.join(folder, withoutQuery(name)),
    content: () => source.source(),
    isChunk: chunks.has(name) || (!info.copied && /\.[cm]?js$/.test(name) && name !== 'placeholders.js'),
    isCopy: Boolean(info.copied),
    // html-webpack-plugin, for one, marks no page as immutable.
    isHashed: [info.contenthash, info.chunkhash, info.fullhash]
      .flat()
      .some((hash) => hash && name.includes(hash)),
  }))
}
