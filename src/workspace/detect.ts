import path from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { namesIn } from '../files/files.ts'
import type { Inputs } from '../files/inputs.ts'
import { dependenciesOf } from '../files/manifest.ts'
import { nameIn } from '../files/paths.ts'
import { nearestHolding } from '../files/walk.ts'
import { detectHost } from '../hosts/detect.ts'
import type { Host } from '../hosts/host.ts'
import type { HostSetup, OpenConfig } from '../hosts/setup.ts'
import { checkOptions } from './check-options.ts'
import { ConfigLiterals, isKnown, isOpen, UNKNOWN, valueAt } from './config-literals.ts'
import type { Options } from './options.ts'

const PACKAGE = 'unplugin-placeholders'
/** In the order in which Vite looks for them. */
const ENDINGS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts']

/** An option that only running a config file would tell. Without `option`, it may be any of the plugin's. */
export interface Doubt {
  file: string
  option?: string
}

/** What a tool that runs without the bundler learns from the bundler's and the framework's config files. */
export interface Detected {
  host: Host
  /** Its root is absolute. */
  setup: HostSetup & { root: string }
  /** Those of the plugin's options that are literal. */
  options: Options
  configs: ConfigLiterals[]
  doubts: Doubt[]
}

export function hostIn(folder: string): Host {
  return detectHost(namesIn(folder), dependenciesOf(nearestHolding(folder, 'package.json') ?? folder))
}

/** The config files stand in the folder, or beside the package.json above it and name the folder as their root. */
export async function detectProject(folder: string, inputs: Inputs): Promise<Detected> {
  const own = await detectIn(folder, inputs)
  const above = own.configs.length === 0 && nearestHolding(folder, 'package.json')
  const outer = above && above !== folder ? await detectIn(above, inputs) : undefined
  return outer?.setup.root === folder ? outer : own
}

async function detectIn(folder: string, inputs: Inputs): Promise<Detected> {
  const host = hostIn(folder)
  const configs = await readConfigs(folder, host, inputs)
  const doubts: Doubt[] = []
  const open: OpenConfig = (name, packageName) => {
    const config = configs.find(({ file }) => path.parse(file).name === name)
    const value = packageName ? config?.callsInto(packageName)[0]?.values[0] : config?.exported
    function texts(option: string): string[] {
      const items = [valueAt(value, option)].flat()
      if (items.includes(UNKNOWN) && config?.mentions(option.split('.').at(-1)!))
        doubts.push({ file: nameIn(folder, config.file), option })
      return items.filter((item) => typeof item === 'string')
    }
    return { get: (option) => valueAt(value, option), texts }
  }
  const setup = host.setupIn(open)
  const options = optionsIn(configs, host, folder, doubts)
  return { host, setup: { ...setup, root: path.resolve(folder, setup.root ?? '') }, options, configs, doubts }
}

/** Where one bundler's config names the plugin, another's is for something else, such as the tests. */
async function readConfigs(folder: string, host: Host, inputs: Inputs): Promise<ConfigLiterals[]> {
  const names = new Set(inputs.files.list(folder))
  const found = host.configs.flatMap((base) => {
    const name = ENDINGS.map((ending) => `${base}.${ending}`).find((each) => names.has(each))
    if (!name) return []
    const file = path.join(folder, name)
    // TextDecoder drops a byte order mark.
    return { file, text: new TextDecoder().decode(inputs.readFile(file, name)) }
  })
  const ours = found.find(({ text }) => text.includes(PACKAGE))
  const wanted = ours && host.packages.length === 0 ? [ours] : found
  const configs = await Promise.all(wanted.map(({ file, text }) => ConfigLiterals.parse(file, text)))
  return configs.filter((config) => config !== undefined)
}

/** A config may add the plugin several times. An option is certain if it is literal, and the same each time. */
function optionsIn(configs: ConfigLiterals[], host: Host, folder: string, doubts: Doubt[]): Options {
  const options: Record<string, unknown> = {}
  for (const config of configs) {
    const file = nameIn(folder, config.file)
    const given = host.optionsIn?.(config.exported) ?? pluginArguments(config)
    if (given.some(isOpen)) doubts.push({ file })
    for (const option of new Set(given.flatMap((each) => Object.keys(Object(each))))) {
      const [first, ...others] = given.map((each) => valueAt(each, option))
      if (isKnown(first) && others.every((other) => isDeepStrictEqual(other, first))) options[option] = first
      else doubts.push({ file, option })
    }
    checkOptions(options, file)
  }
  return options
}

/** The entry for Next.js takes them after that framework's config. */
function pluginArguments(config: ConfigLiterals): unknown[] {
  const calls = config
    .callsInto(PACKAGE)
    .filter(({ from }) => !/\/(environment|inline|server|resolver)$/.test(from))
  return calls.map(({ from, values }) => values[from.endsWith('/next') ? 1 : 0])
}
