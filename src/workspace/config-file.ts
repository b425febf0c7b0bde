import Module, { createRequire } from 'node:module'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Jiti, ModuleCache } from 'jiti'
import { wholeText } from '../core/formats/decode.ts'
import { messageOf, PlaceholderError } from '../core/text/error.ts'
import { Lines } from '../core/text/lines.ts'
import { CONFIG_NAMES } from '../files/own-names.ts'
import { nearestHolding } from '../files/walk.ts'
import { checkOptions } from './check-options.ts'
import type { Inputs } from '../files/inputs.ts'
import type { Options } from './options.ts'
import { nameIn, slash } from '../files/paths.ts'

/** The folder, or the first one above it, that holds a config file. */
export function nearestConfigFolder(folder: string): string | undefined {
  return nearestHolding(folder, ...CONFIG_NAMES)
}

/** Any ending but those of backups and of files that tools write beside it. */
const ANY_CONFIG = /^placeholders?\.config\.(?!bak$|orig$|old$|swp$)\w+$/

/** The config file in a folder. It throws where one would be ignored. Messages name files from `root`. */
export function findConfigFile(folder: string, inputs: Inputs, root = folder): string | undefined {
  const read = CONFIG_NAMES.filter((name) => inputs.add(path.join(folder, name))?.kind === 'file')
  const unread = inputs.files
    .list(folder)
    .filter((name) => ANY_CONFIG.test(name) && !CONFIG_NAMES.includes(name))
  for (const name of unread) inputs.add(path.join(folder, name))
  const [name, other] = [...read, ...unread]
  if (!name) return undefined
  const location = { file: nameIn(root, path.join(folder, name)) }
  if (other)
    throw new PlaceholderError('invalid-option', `${other} stands beside this file`, {
      location,
      hint: 'Keep one of them.',
    })
  if (read.length > 0) return path.join(folder, name)
  const hint = `Name it one of: ${CONFIG_NAMES.join(', ')}.`
  throw new PlaceholderError('invalid-option', 'a config file of this name is not read', { location, hint })
}

export async function loadConfigFile(file: string, inputs: Inputs, root: string): Promise<Options> {
  const name = nameIn(root, file)
  const fault = (message: string, line?: number, hint?: string): PlaceholderError =>
    new PlaceholderError('invalid-option', message, { location: { file: name, line }, hint })

  const options = name.endsWith('.json')
    ? await parseJson(readText(file, inputs), fault)
    : await evaluate(file, inputs).catch((error: unknown) => {
        if (error instanceof PlaceholderError) throw error
        const line = new RegExp(`${path.basename(file)}:(\\d+)`).exec(
          String((error as Error | undefined)?.stack),
        )?.[1]
        throw fault(
          `this file cannot be loaded: ${messageOf(error).split('\n')[0]!.trim()}`,
          Number(line) || undefined,
        )
      })
  if (options === undefined)
    throw fault('this file has no default export', undefined, 'Write: export default defineConfig({ … })')
  checkOptions(options, name)
  return options
}

function readText(file: string, inputs: Inputs): string {
  const name = path.basename(file)
  return wholeText(inputs.readFile(file, name) ?? new Uint8Array(), name)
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

/** A path or a subpath import. A package's files do not change while a build watches. */
const OWN_SPECIFIER = /^([./#]|file:|[a-z]:[\\/])/i

/**
 * jiti hands JavaScript and JSON to Node, which never reads a file twice. So each module gets a `require` and an
 * `import` of ours, which read the project's own files anew and note them as inputs.
 */
async function evaluate(config: string, inputs: Inputs): Promise<unknown> {
  // webpack's disk cache reads every module that is imported, and warns of this one.
  const { createJiti } = createRequire(import.meta.url)('jiti') as typeof import('jiti')
  const jiti = createJiti(config, { moduleCache: false, fsCache: false, interopDefault: false })
  // jiti puts a module into the cache just before it runs it.
  const cache = new Proxy<ModuleCache>(
    {},
    {
      set(modules, file: string, module: ModuleCache[string]) {
        const inner = module.require as unknown as Jiti
        inner.import = intercept(inner.import.bind(inner), inner, true)
        module.require = intercept(inner, inner, false) as unknown as typeof module.require
        return Reflect.set(modules, file, module)
      },
    },
  )
  const run = (file: string, async: boolean): unknown =>
    jiti.evalModule(readText(path.normalize(file), inputs), {
      filename: file,
      async,
      forceTranspile: true,
      cache,
    })

  function intercept<T extends (id: string) => unknown>(load: T, from: Jiti, isAsync: boolean): T {
    function loadAnew(id: string): unknown {
      if (/^(node:)?module$/.test(id))
        return Object.assign({ default: Module }, Module, { createRequire: requireFrom })
      const url = OWN_SPECIFIER.test(id) ? from.esmResolve(id, { try: true }) : undefined
      const file = url?.startsWith('file:') && slash(fileURLToPath(url))
      if (!file || path.relative(config, file).includes('node_modules')) return load(id)
      if (/\.[cm]?[jt]s$/.test(file)) {
        const exports: unknown = cache[file] ? cache[file].exports : run(file, isAsync)
        return isAsync ? Promise.resolve(exports).then(asNamespace) : exports
      }
      inputs.add(path.normalize(file))
      delete createRequire(config).cache[path.normalize(file)]
      return load(id)
    }
    return Object.assign(isAsync ? async (id: string) => loadAnew(id) : loadAnew, load)
  }

  function requireFrom(file: string | URL): unknown {
    const from = createJiti(String(file), jiti.options)
    return intercept(createRequire(file), from, false)
  }

  return asNamespace(await run(slash(config), true)).default
}

interface Namespace {
  default?: unknown
  __esModule?: boolean
}

/** What `import` gives of a module's exports. Those of CommonJS are its default. */
function asNamespace(exports: unknown): Namespace {
  const namespace: Namespace = Object(exports)
  return namespace.__esModule ? namespace : { default: exports, ...namespace }
}
