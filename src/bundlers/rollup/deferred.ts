import { isBuiltin } from 'node:module'
import path from 'node:path'
import type { InputOption, OutputAsset, OutputBundle, OutputChunk, Plugin, PluginContext } from 'rollup'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import type { OutputFile } from '../../files/output.ts'

type Emitter = Pick<PluginContext, 'emitFile'>

/** With this filter, Rolldown calls the hook only for the chunks that look a value up. */
const WITH_LOOKUPS = { filter: { code: '__ph_' } }

/** Adds the runtime to each chunk that looks a value up, before the chunk is minified and hashed. */
export function runtimePlugin(current: () => Run, isWorker = false): Plugin {
  return {
    name: `${NAME}:runtime`,
    // Rollup has no option for the platform. But no browser can load a bundle that imports a module of Node's,
    // and an entry with a hashbang is a command.
    buildEnd() {
      const runtime = current().deferred?.runtime
      const isOfNode = (id: string): boolean => {
        const { importers, isEntry, code } = this.getModuleInfo(id)!
        return isEntry ? code?.startsWith('#!') === true : isBuiltin(id) && importers.length > 0
      }
      if (runtime) runtime.isServer ||= [...this.getModuleIds()].some(isOfNode)
    },
    renderChunk: {
      order: 'pre',
      ...WITH_LOOKUPS,
      handler(given, { fileName }, { format }, meta) {
        const runtime = current().deferred?.runtime
        if (!runtime) return null
        const chunks = Object.values(format === 'es' ? meta.chunks : {}).map((chunk) => ({
          fileName: chunk.fileName,
          mayBeWorker: chunk.isEntry && (isWorker || chunk.exports.length === 0),
          imports: [...chunk.imports, ...chunk.dynamicImports],
        }))
        const own = runtime.code(fileName, chunks).trim()
        // No code moves, and `null` keeps the source map.
        const code = runtime.withoutReceivers(given).replace(runtime.code(fileName).trim(), () => own)
        return { code, map: null }
      },
    },
    // Within the wrapper of an IIFE or UMD. Outside it, a minifier's short name for the function would be a global.
    outro(chunk) {
      const runtime = current().deferred?.runtime
      // Rolldown makes the list of modules only when it is read.
      const has = (test: (code: string) => boolean): boolean =>
        Object.values(chunk.modules).some(({ code }) => test(code ?? ''))
      // A framework may bundle the chunks of an earlier run again, which have it already.
      const isMissing =
        runtime &&
        has((code) => runtime.receiversIn(code).length > 0) &&
        !has((code) => code.includes(`function ${runtime.name}(`))
      return isMissing ? runtime.code(chunk.fileName) : ''
    },
  }
}

/** The same for any spelling of the same entries. */
export function entriesOf(input: InputOption | undefined): unknown {
  return typeof input === 'string' ? [input] : input
}

export function emitUnfilled(context: Emitter, { deferred }: Run): void {
  const file = deferred?.unfilled
  if (file) context.emitFile({ type: 'asset', fileName: file.name, source: file.text })
}

export function filesOf(bundle: OutputBundle, folder: string, { deferred }: Run): OutputFile[] {
  // Vite emits a worker's chunks as assets.
  const isWorker = ({ fileName, source }: OutputAsset): boolean =>
    deferred !== undefined &&
    /\.[cm]?js$/.test(fileName) &&
    Buffer.from(source).includes(deferred.runtime.name)
  return Object.entries(bundle).map(([name, file]) => ({
    path: path.join(folder, name),
    content: () => (file.type === 'chunk' ? file.code : file.source),
    isChunk: file.type === 'chunk' || isWorker(file),
    isEntry: file.type === 'chunk' && file.isEntry,
    isHashed: deferred && isHashed(file),
    replace: (text) => (file.type === 'chunk' ? (file.code = text) : (file.source = text)),
  }))
}

function isHashed(file: OutputChunk | OutputAsset): boolean {
  if (file.type === 'chunk') return file.preliminaryFileName !== file.fileName
  // An asset that was emitted by `name` has gone through `assetFileNames`.
  return (
    file.names.length > 0 && !file.names.some((name) => path.basename(name) === path.basename(file.fileName))
  )
}
