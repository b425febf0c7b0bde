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

const ALWAYS_RUN = /^(Program|Variable\w+|ExpressionStatement|CallExpression)$/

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
  // webpack's disk cache reads every module that is imported, and warns of this one.
  const { createJiti } = createRequire(import.meta.url)('jiti') as typeof import('jiti')
  const jiti = createJiti(config, { moduleCache: false, fsCache: false, interopDefault: false })
  const cache = {}
  const seen = new Set<string>()
  const run = (file: string): unknown =>
    jiti.evalModule(readText(file, inputs), {
      filename: slash(file),
      async: true,
      forceTranspile: true,
      cache,
    })

  // jiti hands JavaScript and JSON to Node, which never reads a file twice. What we put into its cache stays fresh.
  async function prepare(file: string): Promise<void> {
    const source = readText(file, inputs)
    delete createRequire(file).cache[file]
    if (file.endsWith('.json')) return
    // Compiling drops the imports that only give types, and turns the others into calls.
    const code = jiti.transform({ source, filename: slash(file), ts: /\.[cm]?ts$/.test(file) })
    for (const { specifier, when } of await relativeImportsOf(code)) {
      const url = jiti.esmResolve(specifier, { parentURL: pathToFileURL(file), try: true })
      const imported = url && fileURLToPath(url)
      if (!imported || seen.has(imported)) continue
      seen.add(imported)
      await prepare(imported)
      if (!/\.m?js$/.test(imported)) continue
      if (when === 'always') await run(imported)
      if (when === 'later') runOnDemand(imported)
    }
  }

  function runOnDemand(file: string): void {
    const set = (value: unknown): unknown =>
      Object.defineProperty(cache, slash(file), { value, writable: true })
    const get = (): unknown => {
      set(undefined)
      return { exports: run(file) }
    }
    Object.defineProperty(cache, slash(file), { get, set, configurable: true })
  }

  seen.add(config)
  await prepare(config)
  const exports = (await run(config)) as { default?: unknown; __esModule?: boolean }
  return exports.__esModule || 'default' in exports ? exports.default : exports
}

interface Import {
  start: number
  specifier: string
  /** `later` is `import()`, and `maybe` is a `require()` in a branch or a function. */
  when: 'always' | 'maybe' | 'later'
}

/** The relative paths that compiled code loads, in order. */
async function relativeImportsOf(code: string): Promise<Import[]> {
  if (!/["'`]\.\.?\//.test(code)) return []
  const [{ parse }, { literalText, walk }] = await Promise.all([
    import('../rewrite/script/parse.ts'),
    import('../rewrite/script/walk.ts'),
  ])
  const parsed = await parse(code, 'js')
  const imports: Import[] = []
  if ('error' in parsed) return imports
  walk(parsed.program, (path) => {
    const { node } = path
    if (
      node.type !== 'CallExpression' ||
      node.callee.type !== 'Identifier' ||
      !/^require$|Import$/.test(node.callee.name)
    )
      return true
    const specifier = node.arguments[0] && literalText(node.arguments[0])
    let isStatic = true
    for (let outer = path.parent; outer; outer = outer.parent) isStatic &&= ALWAYS_RUN.test(outer.node.type)
    const when = node.callee.name !== 'require' ? 'later' : isStatic ? 'always' : 'maybe'
    if (specifier && /^\.\.?\//.test(specifier)) imports.push({ start: node.start, specifier, when })
    return true
  })
  return imports.toSorted((a, b) => a.start - b.start)
}
