import path from 'node:path'
import type { BuildOptions, BuildResult } from 'esbuild'
import type { Refusal } from '../../core/rewrite/deferral.ts'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import type { App } from '../../deferred/delivery.ts'
import { fileOnDisk, type Output, type OutputFile, textOf } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { writeFile } from '../../files/write-file.ts'

export function appOf(config: BuildOptions): App {
  const { entryPoints, publicPath, globalName, outfile } = config
  const refusal = refusalOf(config)
  return {
    identity: [entryPoints, `${publicPath}/`, globalName, outfile && path.basename(outfile)],
    refusal,
    isServer: config.platform === 'node',
  }
}

function refusalOf({ outdir, outfile, lineLimit }: BuildOptions): Refusal | undefined {
  if (!(outdir ?? outfile))
    return { message: 'this build has no output folder to hold the plan', hint: 'Set outdir or outfile.' }
  return lineLimit
    ? { message: 'lineLimit cuts the call that stands for it', hint: 'Remove that option.' }
    : undefined
}

export function entriesOf({ entryPoints = [], absWorkingDir = '' }: BuildOptions): string[] {
  return Object.values<string | { in: string }>(entryPoints).map((entry) =>
    path.resolve(absWorkingDir, typeof entry === 'string' ? entry : entry.in),
  )
}

/** Whether the copy of a file gets a hash in its name. Entries and assets have a pattern each. */
export function isHashed(config: BuildOptions, file: string): boolean {
  const { entryNames = '', assetNames = '[hash]' } = config
  return (entriesOf(config).includes(file) ? entryNames : assetNames).includes('[hash]')
}

/**
 * The output, with the runtime and `placeholders.js` added. esbuild has no hook before it hashes a chunk. The hash
 * still tells the content: the lookups in it name the app and its runtime.
 */
export function outputOf(
  config: BuildOptions,
  { metafile, outputFiles }: BuildResult,
  folder: string,
  deferred?: DeferredKeys,
): Omit<Output, 'audience'> {
  const absolute = (name: string): string => path.resolve(config.absWorkingDir ?? '', name)
  const inMemory = new Map(outputFiles?.map((file) => [file.path, file]))
  const fileAt = (file: string): OutputFile =>
    outputFiles ? { path: file, content: () => inMemory.get(file)?.contents } : fileOnDisk(file)
  function write(file: string, text: string): void {
    const contents = Buffer.from(text)
    if (inMemory.has(file)) inMemory.get(file)!.contents = contents
    else if (outputFiles) outputFiles.push({ path: file, contents, hash: '', text })
    else writeFile(file, contents)
  }
  const { inputs = {}, outputs = {} } = metafile ?? {}
  const built = Object.entries(outputs).filter(([name]) => outputFiles || !(name in inputs))
  if (!deferred?.unfilled) {
    const paths = outputFiles ? [...inMemory.keys()] : built.map(([name]) => absolute(name))
    return { folder, files: paths.map(fileAt) }
  }

  const { runtime, unfilled } = deferred
  const nameOf = (output: string): string => nameIn(folder, absolute(output))
  const chunks = (config.splitting ? built : []).map(([name, output]) => ({
    fileName: nameOf(name),
    mayBeWorker: output.entryPoint !== undefined && output.exports.length === 0,
    imports: output.imports.flatMap((each) =>
      /^(import-statement|dynamic-import)$/.test(each.kind) ? nameOf(each.path) : [],
    ),
  }))
  const imported = new Set(chunks.flatMap(({ imports }) => imports))
  const files = built.map(([name, output]): OutputFile => {
    const file = fileAt(absolute(name))
    const code = name.endsWith('.map') ? '' : (textOf(file) ?? '')
    function replace(text: string): void {
      write(file.path, text)
      output.bytes = Buffer.byteLength(text)
    }
    if (runtime.receiversIn(code).length > 0) replace(runtime.addTo(code, nameOf(name), chunks))
    // A copy is as long as its one input.
    const [input, other] = Object.entries(output.inputs)
    const isCopy = !other && input?.[1].bytesInOutput === output.bytes
    const hasHash = isCopy
      ? isHashed(config, absolute(input[0]))
      : !output.entryPoint || /\[hash]/.test(config.entryNames ?? '')
    const isEntry = output.entryPoint !== undefined && !imported.has(nameOf(name))
    return { ...file, isChunk: !isCopy, isEntry, isHashed: hasHash, replace }
  })
  const emit = (name: string, text: string): void => write(path.join(folder, name), text)
  const script = path.join(folder, unfilled.name)
  if (!files.some((file) => file.path === script)) emit(unfilled.name, unfilled.text)
  return { folder, files: [...files, fileAt(script)], ...(outputFiles && { isComplete: true, emit }) }
}
