import type { Chunk, Compilation, Compiler } from 'webpack'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import type { Audience } from '../../core/rewrite/audience.ts'
import type { App } from '../../deferred/delivery.ts'

/** A dev server resolves deferred keys like any other. Its middleware alone is known by writing to memory. */
export function isServing(compiler: Compiler): boolean {
  return compiler.watchMode && (Boolean(process.env.WEBPACK_SERVE) || writesToMemory(compiler))
}

export function writesToMemory({ outputFileSystem }: Compiler): boolean {
  return Boolean(outputFileSystem && '__vol' in outputFileSystem)
}

export function appOf({ options: { name, entry, output } }: Compiler, audience: Audience): App {
  return {
    identity: [name, entry, output.publicPath, output.uniqueName, output.library, output.filename],
    isServer: audience === 'server',
  }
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

/** Each file of a chunk, with the file that its worker starts with. In a page, that is the file itself. */
export function chunkFiles({ chunks, outputOptions }: Compilation): Map<string, string> {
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
