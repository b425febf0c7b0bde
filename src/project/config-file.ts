import { createRequire } from 'node:module'
import path from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { decodeSource } from '../formats/decode.ts'
import { messageOf, PlaceholderError } from '../placeholder/error.ts'
import { Lines } from '../placeholder/lines.ts'
import { checkOptions } from './check-options.ts'
import type { Inputs } from './inputs.ts'
import type { Options } from './options.ts'
import { slash } from './paths.ts'

const NAMES = ['ts', 'mts', 'js', 'mjs', 'json'].map((extension) => `placeholders.config.${extension}`)
const RELATIVE_IMPORT = /^\s*(?:import|export)\s(?!type\s)(?:[^'";]*?\sfrom\s*)?['"](\.\.?\/[^'"]+)['"]/gm

export function isConfigFile(file: string): boolean {
  return NAMES.includes(path.basename(file))
}

export async function loadConfigFile(root: string, inputs: Inputs): Promise<Options> {
  const [name, other] = NAMES.filter((each) => inputs.add(path.join(root, each))?.isFile())
  if (!name) return {}
  const fault = (message: string, line?: number): PlaceholderError =>
    new PlaceholderError('invalid-option', message, { location: { file: name, line } })
  if (other) throw fault(`${other} stands beside this file\nKeep one of them.`)

  const file = path.join(root, name)
  const options = name.endsWith('.json')
    ? await parseJson(readText(file, inputs), fault)
    : await evaluate(file, inputs).catch((error: unknown) => {
        if (error instanceof PlaceholderError) throw error
        const line = new RegExp(`${name}:(\\d+)`).exec(String((error as Error | undefined)?.stack))?.[1]
        throw fault(
          `this file cannot be loaded: ${messageOf(error).split('\n')[0]!.trim()}`,
          Number(line) || undefined,
        )
      })
  if (options === undefined)
    throw fault('this file has no default export\nWrite: export default defineConfig({ … })')
  checkOptions(options, name)
  return options
}

function readText(file: string, inputs: Inputs): string {
  const name = path.basename(file)
  return decodeSource(inputs.readFile(file, name) ?? new Uint8Array(), { file: name })
}

async function parseJson(text: string, fault: (message: string, line: number) => Error): Promise<unknown> {
  const { parse, printParseErrorCode } = await import('jsonc-parser')
  const errors: Parameters<typeof parse>[1] = []
  const options: unknown = parse(text, errors, { allowTrailingComma: true })
  if (!errors[0]) return options
  throw fault(
    `this is not valid JSON (${printParseErrorCode(errors[0].error)})`,
    new Lines(text).lineAt(errors[0].offset),
  )
}

async function evaluate(config: string, inputs: Inputs): Promise<unknown> {
  const { createJiti } = await import('jiti')
  const jiti = createJiti(config, { moduleCache: false, fsCache: false, interopDefault: false })
  const cache = {}
  const seen = new Set<string>()

  // jiti hands JavaScript and JSON to Node, which never reads a file twice. What we evaluate first stays fresh.
  async function fresh(file: string): Promise<unknown> {
    seen.add(file)
    const text = readText(file, inputs)
    if (/\.(json|cjs)$/.test(file)) return delete createRequire(file).cache[file]
    for (const [, specifier] of text.matchAll(RELATIVE_IMPORT)) {
      const url = jiti.esmResolve(specifier!, { parentURL: pathToFileURL(file), try: true })
      if (url && !seen.has(fileURLToPath(url))) await fresh(fileURLToPath(url))
    }
    return jiti.evalModule(text, { filename: slash(file), async: true, forceTranspile: true, cache })
  }

  const exports = (await fresh(config)) as { default?: unknown; __esModule?: boolean }
  return exports.__esModule || 'default' in exports ? exports.default : exports
}
