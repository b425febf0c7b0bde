import { objectSource } from '../../core/environment/property-source.ts'
import { createKeyTest } from '../../core/environment/key-globs.ts'
import { asWarning, type Diagnostic, isFault, withHint } from '../../core/text/diagnostic.ts'
import { asFaults, combine } from '../../core/text/error.ts'
import type { Part } from '../../core/placeholder/grammar.ts'
import { Inputs } from '../../files/inputs.ts'
import type { InspectedFile } from '../../service/keys/files.ts'
import { watchConfigure } from '../../service/keys/in-use.ts'
import { gatherSources, validate } from '../../workspace/load.ts'
import type { Options } from '../../workspace/options.ts'
import { Project, type Ready } from '../../workspace/project.ts'
import { loadSettings, type ProjectFacts, type Settings, settingsFor } from '../../workspace/settings.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { Arguments } from './command.ts'

/** One mode's Environment, not validated: the commands are needed most when it is not valid. */
export interface Mode extends Ready {
  project: Project
  /** The faults of the sources that did not load. */
  broken: Diagnostic[]
  /** What the `configure` option asked for. */
  configureReads: Part[][]
  /** Whether the `deferred` option names a key. */
  isDeferred: (key: string) => boolean
}

/** The mode that the flags name. It throws if a source is broken, as any answer could then be wrong. */
export async function loadMode(args: Arguments, facts?: ProjectFacts, fallback?: Options): Promise<Mode> {
  const [mode] = await loadModes(args, facts, fallback)
  if (mode.broken.length > 0) throw combine(mode.broken)
  return mode
}

/** Each mode that the flags name. The config file runs once for them all, and `fallback` stands below its options. */
export async function loadModes(
  args: Arguments,
  facts?: ProjectFacts,
  fallback?: Options,
): Promise<[Mode, ...Mode[]]> {
  const inputs = new Inputs()
  const own = await loadSettings(
    { lenient: args.lenient },
    { ...facts, host: 'detect', root: args.root },
    inputs,
  )
  const settings = fallback ? await settingsFor(own.root, { ...fallback, ...own.options }, own.facts) : own
  const [usual, ...further] = settings.profiles
  // Not by the `profiles` option: a flag must outrank PLACEHOLDERS_PROFILES.
  const load = (name: string): Promise<Mode> =>
    loadWith({ ...settings, profiles: [name, ...(args.profiles ?? further)] }, inputs, args)
  const modes: [Mode, ...Mode[]] = [await load(args.modes[0] ?? usual!)]
  for (const name of args.modes.slice(1)) modes.push(await load(name))
  return modes
}

/** What the options `required` and `schema` find wrong. */
export function validationFaults(mode: Mode): Promise<readonly Diagnostic[]> {
  return validate(mode, mode.project.settings).then(() => [], asFaults)
}

/** The faults in the scripts and stylesheets of linked packages are warnings, as the build may not import them. */
export function diagnosticsOf({ isLinked, source, diagnostics }: InspectedFile): Diagnostic[] {
  if (!isLinked) return diagnostics
  if (!['script', 'component', 'stylesheet'].includes(kindOf(languageOf(source.name)) ?? '')) return []
  const reason =
    'The build fails if it imports this file of a linked package. If it does not, add the file to "exclude".'
  return diagnostics.map((each) => (isFault(each) ? asWarning(withHint(each, reason)) : each))
}

async function loadWith(given: Settings, inputs: Inputs, { set }: Arguments): Promise<Mode> {
  const { settings, reads } = watchConfigure(given)
  const highest = set.size > 0 ? objectSource('--set', set, 'command-line') : undefined
  const { faults, ...loaded } = await gatherSources(settings, inputs, highest)
  const project = Project.on(loaded, given, inputs)
  const isDeferred = createKeyTest(given.options.deferred ?? [])
  return { ...(await project.ready()), project, broken: faults, configureReads: reads, isDeferred }
}
