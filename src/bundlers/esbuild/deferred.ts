import fs from 'node:fs'
import path from 'node:path'
import type { BuildOptions, Metafile, OutputFile } from 'esbuild'
import type { App, DeferredKeys } from '../../deferred/static/deferred-keys.ts'
import type { KnownFile } from '../../deferred/static/known-files.ts'
import { asText, type Output, readText } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'

interface Result extends Pick<Output, 'folder' | 'audience'> {
  config: BuildOptions
  metafile?: Metafile
  /** Present if esbuild writes nothing itself. */
  outputFiles?: OutputFile[]
}

export function appOf(config: BuildOptions): App {
  const { entryPoints, publicPath, globalName, outfile } = config
  const refusal = refusalOf(config)
  return { facts: [entryPoints, `${publicPath}/`, globalName, outfile && path.basename(outfile)], refusal }
}

function refusalOf({ outdir, outfile, lineLimit }: BuildOptions): string | undefined {
  if (!(outdir ?? outfile)) return 'this build has no output folder to hold the plan\nSet outdir or outfile.'
  return lineLimit ? 'lineLimit cuts the call that stands for it\nRemove that option.' : undefined
}

/** Whether the copy of a file gets a hash in its name. Entries and assets have a pattern each. */
export function isHashed(config: BuildOptions, file: string): boolean {
  const { entryPoints = [], entryNames = '', assetNames = '[hash]', absWorkingDir = '' } = config
  const entries = Object.values<string | { in: string }>(entryPoints)
  const isEntry = entries.some(
    (entry) => path.resolve(absWorkingDir, typeof entry === 'string' ? entry : entry.in) === file,
  )
  return (isEntry ? entryNames : assetNames).includes('[hash]')
}

/**
 * Adds the runtime and `placeholders.js`, and gives the paths of the new files. esbuild has no hook before it
 * hashes a chunk. The hash still tells the content: the lookups in it name the app and its runtime.
 */
export async function finishOutput(keys: DeferredKeys, result: Result): Promise<string[]> {
  const { config, folder, audience, metafile, outputFiles } = result
  const { runtime, unfilled } = keys
  if (!unfilled) return []
  const inMemory = (file: string): OutputFile | undefined => outputFiles?.find((each) => each.path === file)
  const read = (file: string): string | undefined =>
    outputFiles ? asText(inMemory(file)?.contents ?? '') : readText(file)
  function write(file: string, text: string): void {
    const contents = Buffer.from(text)
    const known = inMemory(file)
    if (known) known.contents = contents
    else if (outputFiles) outputFiles.push({ path: file, contents, hash: '', text })
    else fs.writeFileSync(file, contents)
  }

  const nameOf = (output: string): string => nameIn(folder, path.resolve(config.absWorkingDir ?? '', output))
  const chunks = Object.entries(config.splitting ? (metafile?.outputs ?? {}) : {}).map(([name, output]) => ({
    fileName: nameOf(name),
    mayBeWorker: output.entryPoint !== undefined && output.exports.length === 0,
    imports: output.imports.flatMap((each) =>
      /^(import-statement|dynamic-import)$/.test(each.kind) ? nameOf(each.path) : [],
    ),
  }))
  const files = Object.entries(metafile?.outputs ?? {}).map(([name, output]): KnownFile => {
    const file = path.resolve(config.absWorkingDir ?? '', name)
    const inputs = Object.keys(output.inputs).map((input) => path.resolve(config.absWorkingDir ?? '', input))
    const code = read(file) ?? ''
    const hasLookups = !name.endsWith('.map') && runtime.receiversIn(code).length > 0
    if (hasLookups) {
      const whole = runtime.addTo(code, nameOf(name), chunks)
      write(file, whole)
      output.bytes = Buffer.byteLength(whole)
    }
    // A copy is as long as its one input.
    const isCopy = inputs.length === 1 && Object.values(output.inputs)[0]!.bytesInOutput === output.bytes
    return {
      path: file,
      content: () => read(file),
      isChunk: !isCopy,
      isHashed: isCopy
        ? isHashed(config, inputs[0]!)
        : !output.entryPoint || /\[hash]/.test(config.entryNames ?? ''),
    }
  })
  const script = path.join(folder, unfilled.name)
  const plan = await keys.plan({ folder, audience, files }, { isComplete: outputFiles !== undefined })
  write(script, unfilled.text)
  if (outputFiles) for (const [name, text] of plan) write(path.join(folder, name), text)
  return [script]
}
