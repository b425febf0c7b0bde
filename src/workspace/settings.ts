import fs from 'node:fs'
import path from 'node:path'
import type { Declarations } from '../core/environment/declarations.ts'
import { createKeyTest, type KeyTest } from '../core/environment/key-globs.ts'
import { asFaults, combine, PlaceholderError } from '../core/text/error.ts'
import { type Syntax, syntaxFrom } from '../core/placeholder/syntax.ts'
import { dependenciesOf } from '../files/manifest.ts'
import { nearestHolding } from '../files/walk.ts'
import { type Host, NO_FRAMEWORK } from '../hosts/host.ts'
import { checkOptions } from './check-options.ts'
import { loadConfigFile } from './config-file.ts'
import { createFileFilter, type FileFilter } from './file-filter.ts'
import { type Inputs, namesIn, statOf } from '../files/inputs.ts'
import type { Options } from './options.ts'
import { readSchema } from './schema-option.ts'

/** What a bundler or a framework knows of the project. The user's options outrank it. */
export interface ProjectFacts extends Pick<Options, 'root' | 'mode' | 'envDir'> {
  /** Default: none. A tool that runs without the bundler asks to `detect` it. */
  host?: Host | 'detect'
  /** Dotenv files that the user has told the tool to load, as absolute paths. They outrank ours, and a later one wins. */
  copiedFiles?: readonly string[]
  /** Further starts of names that declare a key public, such as Vite's `envPrefix`. */
  publicPrefixes?: readonly string[]

  /** Whether the host has made this file from text that is resolved already, which must not be resolved again. */
  isGenerated?: (file: string) => boolean
  /** What the values are for, where that is no build: it decides which of development's values are refused. */
  purpose?: 'fill' | 'preview' | 'library'
  /** A tool has set the process's `NODE_ENV`, and not the user. */
  ignoresNodeEnv?: boolean
  /** Its output is deployed later, so deferred keys wait. Dev servers and tests resolve them like any other. */
  canDefer?: boolean
  /** Why its output can take no deferred key. It completes "it is deferred, and…", with the cure on a second line. */
  deferralRefusal?: string
}

/** The options, with the config file's and the defaults filled in. */
export interface Settings {
  options: Options
  /** Read these, and not the option `schema`. */
  declarations: Declarations
  facts: ProjectFacts
  host: Host
  /** The starts of names that declare a key public. */
  publicPrefixes: readonly string[]
  root: string
  envDir: string | false
  /** The mode first. */
  profiles: string[]
  variables: ReadonlyMap<string, string>
  syntax: Syntax
  files: FileFilter
  /** Tells the keys whose values wait for deployment, where this host lets them. */
  isDeferred?: KeyTest
  /** Every profile expression matches, so that the keys of all modes show. */
  acceptsEveryProfile?: boolean
}

export async function loadSettings(direct: Options, facts: ProjectFacts, inputs: Inputs): Promise<Settings> {
  checkOptions(direct)
  const configFolder = path.resolve(facts.root ?? '', direct.root ?? '')
  const given = Object.entries(direct).filter(([, value]) => value !== undefined)
  const fromFile = await loadConfigFile(configFolder, inputs).catch((error: unknown) => {
    throw combine(asFaults(error))
  })
  const options: Options = { ...fromFile, ...Object.fromEntries(given) }
  const root = direct.root === undefined ? path.resolve(configFolder, fromFile.root ?? '') : configFolder
  if (!statOf(root)?.isDirectory())
    throw new PlaceholderError('invalid-option', `"root" is not a folder: ${root}`)
  return settingsFor(root, options, facts)
}

export async function settingsFor(folder: string, given: Options, facts: ProjectFacts): Promise<Settings> {
  const { options, declarations } = readSchema(given)
  // Bundlers name a file by its real path.
  const root = statOf(folder) ? fs.realpathSync(folder) : folder
  const host = facts.host === 'detect' ? await hostIn(root) : (facts.host ?? NO_FRAMEWORK)
  const { processEnv = process.env } = options
  const entries = processEnv instanceof Map ? [...processEnv] : Object.entries(processEnv || {})
  const variables = new Map<string, string>(
    entries.filter(([, value]) => value !== undefined).map(([name, value]) => [name, String(value)]),
  )

  // On Windows, `process.env` itself finds a name in any case.
  const read = (name: string): string | undefined =>
    processEnv === process.env ? process.env[name] : variables.get(name)
  const nodeEnv = facts.ignoresNodeEnv && processEnv === process.env ? undefined : read('NODE_ENV')
  const mode = options.mode ?? facts.mode ?? (nodeEnv || 'production')
  const further = (read('PLACEHOLDERS_PROFILES')?.trim() || undefined)?.split(',') ?? options.profiles ?? []
  const profiles = [mode, ...further.map((name) => name.trim()).filter(Boolean)]
  // Vite's `envDir` is its root unless the user set it, and must then follow our `root` option.
  const envDir = options.envDir ?? (facts.envDir === facts.root ? undefined : facts.envDir) ?? root
  return {
    options,
    declarations,
    facts,
    host,
    publicPrefixes: [...host.publicPrefixes, ...(facts.publicPrefixes ?? [])],
    root,
    envDir: envDir && path.resolve(root, envDir),
    profiles,
    variables,
    syntax: syntaxFrom(options.syntax),
    files: await createFileFilter(root, options),
    isDeferred: facts.canDefer && options.deferred?.length ? createKeyTest(options.deferred) : undefined,
  }
}

async function hostIn(root: string): Promise<Host> {
  const { detectHost } = await import('../hosts/detect.ts')
  return detectHost(namesIn(root), dependenciesOf(nearestHolding(root, 'package.json') ?? root))
}
