import { createHash } from 'node:crypto'
import type { Options } from '../../workspace/options.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import {
  loadTransformer,
  type JestOutput,
  type TransformOptions,
  type Transformer,
} from './next-transformer.ts'
import type { Resolved } from './resolve.ts'
import { joinMaps, withInlineMap } from './source-maps.ts'
import { resolveInThread } from './thread.ts'

/** Jest hands its configuration on as JSON, so functions belong in `placeholders.config.ts`. */
export interface JestOptions extends Options {
  /** The transformer that runs next, alone or with its options: `['ts-jest', { useESM: true }]`. Default: `babel-jest`. */
  transformer?: string | readonly [name: string, options?: unknown]
}

/** One file on its way to the next transformer. */
interface Step {
  next: Transformer
  /** The arguments for each of its methods. */
  input: [text: string, file: string, options: TransformOptions]
  cacheKey: (inner: string | undefined) => string
  finish: (output: JestOutput) => JestOutput
}

/** Jest parses a JSON module itself. */
const AS_IT_IS: Transformer = { process: (code) => ({ code }) }

/** Stands in for Jest's cache of file contents. ts-jest reads a file from there, and keeps the first one that it gets. */
const cacheFS = new Map<string, string>()

export function createTransformer({ transformer = 'babel-jest', ...options }: JestOptions = {}): Transformer {
  const [name, transformerConfig] = Array.isArray(transformer) ? transformer : [transformer]
  // Jest tells its root folder only with the first file.
  let loaded: Transformer | undefined

  function prepare(source: string, file: string, jest: TransformOptions): Step {
    loaded ??= loadTransformer(name, transformerConfig, jest)
    const next = languageOf(file) === 'json' ? AS_IT_IS : loaded
    const { rootDir } = jest.config
    const root = options.root?.replace('<rootDir>', rootDir)
    const envDir = options.envDir && options.envDir.replace('<rootDir>', rootDir)
    const resolved = resolveInThread({ source, file, rootDir, options: { ...options, root, envDir } })
    // A transformer that measures coverage itself must know the map beforehand, to place its counters.
    const takesMap = next.canInstrument === true && jest.instrument
    const text =
      resolved && takesMap ? withInlineMap(resolved.text, resolved.map) : (resolved?.text ?? source)
    cacheFS.set(file, text)
    return {
      next,
      input: [text, file, { ...jest, cacheFS, transformerConfig: transformerConfig ?? {} }],
      cacheKey: (inner) => hash([inner ?? [file, jest.configString, jest.instrument], source, resolved]),
      finish: (output) => (resolved && !takesMap ? joinMaps(output, resolved.map, source) : output),
    }
  }

  return {
    get canInstrument() {
      return loaded?.canInstrument
    },
    getCacheKey(...given) {
      const { next, input, cacheKey } = prepare(...given)
      return cacheKey(next.getCacheKey?.(...input))
    },
    async getCacheKeyAsync(...given) {
      const { next, input, cacheKey } = prepare(...given)
      return cacheKey(await (next.getCacheKeyAsync?.(...input) ?? next.getCacheKey?.(...input)))
    },
    process(...given) {
      const { next, input, finish } = prepare(...given)
      if (!next.process)
        throw new Error(`${name} works only for ES modules, and ${given[1]} is loaded by require().`)
      return finish(next.process(...input))
    },
    async processAsync(...given) {
      const { next, input, finish } = prepare(...given)
      return finish(await (next.processAsync?.(...input) ?? next.process!(...input)))
    },
  }
}

function hash(parts: [inner: unknown, source: string, resolved: Resolved | undefined]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex')
}
