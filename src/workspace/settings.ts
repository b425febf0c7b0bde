import path from 'node:path'
import type { Declarations } from '../core/environment/declarations.ts'
import { createKeyTest, expandBraces, type KeyTest } from '../core/environment/key-globs.ts'
import { PlaceholderError } from '../core/text/error.ts'
import { type Syntax, syntaxFrom } from '../core/placeholder/syntax.ts'
import type { Refusal } from '../core/rewrite/deferral.ts'
import { isMonorepo } from '../files/manifest.ts'
import { isInside, nameIn } from '../files/paths.ts'
import { nearestHolding } from '../files/walk.ts'
import { type Host, NO_FRAMEWORK } from '../hosts/host.ts'
import { checkOptions } from './check-options.ts'
import { findConfigFile, loadConfigFile, nearestConfigFolder } from './config-file.ts'
import type { Detected } from './detect.ts'
import { createFileFilter, type FileFilter } from './file-filter.ts'
import type { Inputs } from '../files/inputs.ts'
import { realPathOf, statOf } from '../files/files.ts'
import type { Options } from './options.ts'
import { readSchema } from './schema-option.ts'

/** What a bundler or a framework knows of the project. The user's options outrank it. */
export interface ProjectFacts extends Pick<Options, 'root' | 'mode' | 'envDir'> {
  /** Default: none. A tool that runs without the bundler asks to `detect` it, and what its config files say. */
  host?: Host | 'detect'
  /** Dotenv files that the user has told the tool to load, as absolute paths. They outrank ours, and a later one wins. */
  copiedFiles?: readonly string[]
  /** The variables that the host copied from dotenv files when it started, whatever those files hold by now. */
  copiedVariables?: readonly string[]
  /** Further starts of names that declare a key public, such as Vite's `envPrefix`. */
  publicPrefixes?: readonly string[]

  /** Whether the host has made this file from text that is resolved already, which must not be resolved again. */
  isGenerated?: (file: string) => boolean
  /** What the values are for, where that is no build: it decides which of development's values are refused. */
  purpose?: 'fill' | 'preview' | 'library'
  /** A tool has set the process's `NODE_ENV`, and not the user. */
  ignoresNodeEnv?: boolean
  /** The flags `--profile` and `--set`, which outrank the variables. */
  commandLine?: { profiles?: readonly string[]; set: ReadonlyMap<string, string> }
  /** The options that a build was made with. They stand below the config file's. */
  builtWith?: Options
  /** Its output is deployed later, so deferred keys wait. Dev servers and tests resolve them like any other. */
  canDefer?: boolean
  /** Why its output can take no deferred key. */
  deferralRefusal?: Refusal
  /** A framework's server reads the deferred keys when it starts, and sends browsers theirs. Nothing is filled. */
  server?: ServerFacts
}

export interface ServerFacts {
  /** The path, with the app's base, at which prerendered pages and workers ask for their values. */
  valuesUrl: string
  /** The server may be started with another base, and serves its scripts below that. A worker then asks from where it is. */
  isBaseOpen?: boolean
  /** Its chunks are ES modules, so they can import their start code from one file. */
  hasModules?: boolean
  /** The expression that gives the server's variables. Default: its process env. */
  variables?: string
  /** The expression that gives an object which all of the server's code can reach. Default: the global one. */
  sharedObject?: string
}

/** The options, with the config file's and the defaults filled in. */
export interface Settings {
  options: Options
  /** Read these, and not the option `schema`. */
  declarations: Declarations
  facts: ProjectFacts
  host: Host
  /** What the config files say, for a tool that runs without the bundler. */
  detected?: Detected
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

/** The options that say which files give values. */
export const WHERE_VALUES_ARE: RegExp = /^(root|envDir|sources|profiles)$/

export async function loadSettings(direct: Options, facts: ProjectFacts, inputs: Inputs): Promise<Settings> {
  checkOptions(direct)
  if (facts.host === 'detect') return loadDetected(direct, facts, inputs)
  const start = path.resolve(facts.root ?? '', direct.root ?? '')
  const { fromFile, root } = await readConfig(start, inputs, direct)
  if (!statOf(root)?.isDirectory())
    throw new PlaceholderError('invalid-option', `"root" is not a folder: ${root}`)
  const options: Options = { ...facts.builtWith, ...fromFile, ...definedIn(direct) }
  // A key that the team's file denies stays denied.
  const denied = (fromFile.secrets && fromFile.secrets.deny) || []
  if (direct.secrets)
    options.secrets = { ...direct.secrets, deny: [denied, direct.secrets.deny ?? []].flat() }
  return settingsFor(root, options, facts)
}

/** Takes from the config files what a bundler would tell, and the options that the plugin would get. */
async function loadDetected(
  { root: folder, ...direct }: Options,
  facts: ProjectFacts,
  inputs: Inputs,
): Promise<Settings> {
  const { detectProject } = await import('./detect.ts')
  const detected = await detectProject(path.resolve(facts.root ?? '', folder ?? ''), inputs)
  const { host, options, setup } = detected
  const { root, mode, publicPrefixes } = setup
  const envDir = setup.envDir && path.resolve(root, setup.envDir)
  // A fill has a mode of its own, and its plan holds all that the build knew but where the values are.
  const isFill = facts.purpose === 'fill'
  const told = { mode: isFill ? undefined : mode, envDir, publicPrefixes, ...facts, host, root }
  const taken = Object.entries(options).filter(([name]) => !isFill || WHERE_VALUES_ARE.test(name))
  const given = { ...Object.fromEntries(taken), ...definedIn(direct) }
  return { ...(await loadSettings(given, told, inputs)), detected }
}

function definedIn(options: Options): Options {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
}

/**
 * The config file stands in `start`, beside the package.json above it, or at the top of its monorepo. In no place may
 * it be ignored.
 */
async function readConfig(
  start: string,
  inputs: Inputs,
  direct: Options,
): Promise<{ fromFile: Options; root: string }> {
  const own = findConfigFile(start, inputs)
  const above = own ? undefined : nearestHolding(start, 'package.json')
  const file = above && above !== start ? findConfigFile(above, inputs, start) : own
  if (!file) return { fromFile: await readTopConfig(start, inputs, direct), root: start }
  const fromFile = await loadConfigFile(file, inputs, start)
  const root =
    own && direct.root !== undefined ? start : path.resolve(path.dirname(file), fromFile.root ?? '')
  const location = { file: nameIn(start, file) }
  if (!own && root !== start) {
    const name = nameIn(above!, start)
    const hint = `Add root: '${name}' to this file, so that every tool has the same root. Or move the file to ${name}.`
    throw new PlaceholderError('invalid-option', `this config file lies above the root, ${name}`, {
      location,
      hint,
    })
  }
  const second = root === start ? undefined : findConfigFile(root, inputs, start)
  if (!second) return { fromFile, root }
  const message = `the root that this file names has a config file too, ${nameIn(start, second)}`
  throw new PlaceholderError('invalid-option', message, { location, hint: 'Keep one of them.' })
}

/** A monorepo's config file is for the app that it names as its root. Without one, it may be meant for every app. */
async function readTopConfig(start: string, inputs: Inputs, direct: Options): Promise<Options> {
  const top = nearestConfigFolder(start)
  const file = top && isMonorepo(top) && findConfigFile(top, inputs, start)
  if (!file) return {}
  const options = await loadConfigFile(file, inputs, start)
  const root = path.resolve(top, options.root ?? '')
  if (!isInside(root, start)) return {}
  // The bundler's config may have imported it, and passed all of it on.
  if (root === start || Object.keys(options).every((name) => name in direct)) return options
  const name = nameIn(start, file)
  throw new PlaceholderError('invalid-option', 'an app does not read the config file of its monorepo', {
    location: { file: name },
    hint: `Give ${nameIn(top, start)} a placeholders.config.mjs that says: export { default } from '${name}'\nTo do without it, write: export default {}`,
  })
}

export async function settingsFor(folder: string, given: Options, facts: ProjectFacts): Promise<Settings> {
  const { options, declarations } = readSchema(given)
  // Bundlers name a file by its real path.
  const root = realPathOf(folder)
  const host =
    facts.host === 'detect' ? (await import('./detect.ts')).hostIn(root) : (facts.host ?? NO_FRAMEWORK)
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
  const further =
    facts.commandLine?.profiles ??
    (read('PLACEHOLDERS_PROFILES')?.trim() || undefined)?.split(',') ??
    options.profiles ??
    []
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

/** The keys and globs of the option `deferred`, without braces. */
export function deferredNames({ options }: Settings): string[] {
  return [options.deferred ?? []].flat().flatMap(expandBraces)
}
