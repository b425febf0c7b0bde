import { createRequire } from 'node:module'
import path from 'node:path'
import { plainError } from '../../core/text/error.ts'

/** The part of Jest's `TransformOptions` that is read here. */
export interface TransformOptions {
  config: { rootDir: string; testRunner: string }
  cacheFS: Map<string, string>
  configString: string
  instrument: boolean
  transformerConfig: unknown
}

export interface JestOutput {
  code: string
  map?: object | string | null
}

type Method<Result> = (text: string, file: string, options: TransformOptions) => Result

export interface Transformer {
  readonly canInstrument?: boolean
  getCacheKey?: Method<string>
  getCacheKeyAsync?: Method<Promise<string>>
  process?: Method<JestOutput>
  processAsync?: Method<Promise<JestOutput>>
}

type Exports = Transformer & { default?: Exports; createTransformer?: (options: unknown) => Transformer }

export function loadTransformer(name: unknown, options: unknown, { config }: TransformOptions): Transformer {
  if (typeof name !== 'string' || name === '')
    throw wrongOption(`must be a name, or a name and its options\nFor example: ['ts-jest', { useESM: true }]`)
  const file = locate(name.replace('<rootDir>', config.rootDir), config)
  const exports: Exports = createRequire(file)(file)
  const main = exports.default ?? exports
  const transformer = main.createTransformer?.(options) ?? main
  if (transformer.process || transformer.processAsync) return transformer
  throw wrongOption(
    transformer instanceof Promise
      ? `names ${name}, whose createTransformer is async\nWrap it in a file of your own that exports process or processAsync.`
      : `names ${name}, which is no Jest transformer\nIt must export process, processAsync or createTransformer.`,
  )
}

/** Under pnpm, the `babel-jest` that comes with Jest can be reached only from Jest's own files. */
function locate(name: string, { rootDir, testRunner }: TransformOptions['config']): string {
  for (const from of [path.join(rootDir, 'package.json'), testRunner]) {
    try {
      return createRequire(from).resolve(name)
    } catch {
      // The next place may have it.
    }
  }
  throw wrongOption(`names ${name}, which cannot be found from ${rootDir}\nInstall it, or correct the name.`)
}

function wrongOption(reason: string): Error {
  return plainError(`invalid-option: "transformer" ${reason}`)
}
