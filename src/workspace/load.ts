import { checkDeclarations } from '../core/environment/check-declarations.ts'
import { Environment } from '../core/environment/environment.ts'
import { kindOfSource, objectSource, type PropertySource } from '../core/environment/property-source.ts'
import { isPropertySource } from '../core/environment/property-sources.ts'
import { checkRequired } from '../core/environment/validation.ts'
import { Grammar, type Part } from '../core/placeholder/grammar.ts'
import { type Diagnostic, isFault } from '../core/text/diagnostic.ts'
import { asFaults, combine, messageOf, PlaceholderError } from '../core/text/error.ts'
import { Inputs } from '../files/inputs.ts'
import type { Options } from './options.ts'
import { loadSettings, type Settings } from './settings.ts'
import { loadBuiltIns } from './sources/built-ins.ts'
import { singleSources, type SourceEntry } from './sources/locations.ts'
import { findModes } from './sources/modes.ts'
import { resourceConverter } from './sources/resource.ts'
import { type SourceContext, SourceFiles } from './sources/source-files.ts'
import { loadVariables } from './sources/variables.ts'

export interface Loaded {
  env: Environment
  /** A line for messages: where keys are looked for. */
  searched: string
  /** What is wrong with the sources. One that is broken hides no other. */
  diagnostics: Diagnostic[]
  /** What the `configure` option asked for, such as a vault's address. */
  configureReads: Part[][]
  /** The folders in which every file is a key. */
  folders: string[]
  /** The keys that decide which files of a folder are read, such as `spring.profiles.active`. */
  choosingKeys: Set<string>
}

/**
 * Loads the Environment that the plugin would use with these options, for use outside a bundler. It reads
 * the config file too, and rejects with a `PlaceholderError` if a source is broken or validation fails.
 */
export async function loadEnvironment(options: Options = {}): Promise<Environment> {
  const inputs = new Inputs()
  const settings = await loadSettings(options, { purpose: 'library' }, inputs).catch((error: unknown) => {
    throw combine(asFaults(error))
  })
  const loaded = await loadSources(settings, inputs)
  throwFaults({ ...loaded, diagnostics: await validate(loaded, settings) })
  return loaded.env
}

/** Loads what can be loaded, and tells what could not. */
export async function loadSources(settings: Settings, inputs: Inputs): Promise<Loaded> {
  const { options, publicPrefixes, root, syntax, isDeferred } = settings
  const env = new Environment({
    activeProfiles: [...new Set(settings.profiles)],
    syntax,
    secrets: options.secrets || undefined,
    publicPrefixes,
  })
  env.ignoreUnresolvableNestedPlaceholders = options.lenient ?? false
  env.catalog.declarations = settings.declarations
  env.setRequiredProperties(options.required ?? [])
  const converters = { resource: resourceConverter(root, inputs, env.catalog), ...options.converters }
  for (const [type, converter] of Object.entries(converters))
    env.conversionService.addConverter(type, converter)

  const list = env.propertySources
  const context: SourceContext = {
    settings,
    env,
    inputs,
    resolver: () => env.catalog.resolver({ stopAtMissing: true, isDeferred }),
    add: (source) => list.addAfter(lowestDotenv.name, source),
    report: (fault) => faults.push(fault),
    folders: [],
    choosingKeys: new Set(),
  }
  const files = new SourceFiles(context)
  const faults: Diagnostic[] = []
  /** One broken file must not hide the next. */
  async function attempt(step: () => void | Promise<void>): Promise<void> {
    try {
      await step()
    } catch (error) {
      faults.push(...asFaults(error))
    }
  }

  const set = settings.facts.commandLine?.set
  if (set?.size) list.addLast(objectSource('--set', set, 'command-line'))
  await attempt(() => list.addLast(objectSource('overrides', options.overrides, 'overrides')))
  const variables = await loadVariables(settings, files)
  faults.push(...variables.faults)
  for (const source of variables.sources) list.addLast(source)
  const lowestDotenv = variables.sources.at(-1)!
  await attempt(() => list.addLast(objectSource('defaults', options.defaults, 'defaults')))
  await attempt(() => list.addLast(loadBuiltIns(settings, inputs)))
  if (variables.ofTools) list.addLast(variables.ofTools)

  for (const entry of singleSources(settings)) {
    await attempt(async () => {
      const source = await loadEntry(entry, files)
      if (!source) return
      if (
        !list.contains(source.name) ||
        (!entry.name && list.precedenceOf(source) > list.precedenceOf(lowestDotenv))
      ) {
        context.add(source)
      } else if (entry.name) {
        throw new PlaceholderError('invalid-option', `two sources are named "${source.name}"`, {
          hint: 'Rename one of them.',
        })
      }
    })
  }
  const configureReads: Part[][] = []
  if (faults.length === 0) await attempt(() => configure(watched(env, configureReads), options))
  env.catalog.modes = await findModes(settings, env, inputs.files)
  return {
    env,
    searched: describeSearch(env, options, files.notFound),
    diagnostics: faults,
    configureReads,
    folders: context.folders,
    choosingKeys: context.choosingKeys,
  }
}

/** What is wrong with the sources or, once they all load, with the keys that are required or declared. */
export async function validate(
  { env, diagnostics }: Loaded,
  { declarations, isDeferred }: Settings,
): Promise<Diagnostic[]> {
  if (diagnostics.some(isFault)) return diagnostics
  return [
    ...diagnostics,
    ...checkRequired(env.catalog, env.requiredProperties, isDeferred),
    ...(await checkDeclarations(env, declarations.all, isDeferred)),
  ]
}

export function throwFaults({ diagnostics, searched }: Loaded): void {
  const faults = diagnostics.filter(isFault)
  if (faults.length > 0)
    throw combine(faults, faults.some(({ code }) => code === 'missing-required') ? `\n  ${searched}` : '')
}

async function loadEntry(
  entry: SourceEntry | PropertySource,
  files: SourceFiles,
): Promise<PropertySource | undefined> {
  if (isPropertySource(entry)) return entry
  const expressions = [entry.profiles ?? []].flat()
  const isActive = expressions.length === 0 || files.acceptsProfiles(...expressions)
  return isActive ? files.atLocation(entry.location, entry) : undefined
}

async function configure(env: Environment, options: Options): Promise<void> {
  try {
    await options.configure?.(env)
  } catch (error) {
    if (error instanceof PlaceholderError) throw error
    throw new PlaceholderError(
      'invalid-source',
      `configure() failed: ${env.catalog.redactor()(messageOf(error))}`,
    )
  }
}

const TAKES_KEY = new Set(['containsProperty', 'getProperty', 'getRequiredProperty'])
const TAKES_TEXT = new Set(['resolvePlaceholders', 'resolveRequiredPlaceholders'])

/** An Environment that notes what it is asked for, since a build depends on those keys too. */
function watched(env: Environment, reads: Part[][]): Environment {
  return new Proxy(env, {
    get(_, name: string) {
      const member: unknown = Reflect.get(env, name)
      if (typeof member !== 'function' || name === 'constructor') return member
      return (...args: unknown[]): unknown => {
        if (TAKES_KEY.has(name)) reads.push([{ key: [String(args[0])] }])
        if (TAKES_TEXT.has(name)) reads.push(new Grammar(String(args[0]), env.catalog.syntax).parts())
        return member.apply(env, args)
      }
    },
    // A setter that ran on the proxy could not reach its private fields.
    set: (_, name, value) => Reflect.set(env, name, value),
  })
}

function describeSearch(env: Environment, options: Options, notFound: readonly string[]): string {
  const unused = [
    'built-ins',
    'tools',
    !options.overrides && 'overrides',
    !options.defaults && 'defaults',
    options.processEnv === false && 'process',
  ]
  const names = [...env.propertySources]
    .filter((source) => !unused.includes(kindOfSource(source)))
    .map(({ name }) => name)
  return `Searched: ${names.join(', ') || 'nothing'}${notFound.length > 0 ? ` (not found: ${notFound.join(', ')})` : ''}`
}
