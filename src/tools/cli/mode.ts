import { objectSource } from '../../core/environment/property-source.ts'
import { createKeyTest } from '../../core/environment/secrets.ts'
import { asFaults, combine, PlaceholderError } from '../../core/text/error.ts'
import type { Part } from '../../core/placeholder/grammar.ts'
import { Inputs } from '../../files/inputs.ts'
import type { InspectedFile } from '../../service/keys/files.ts'
import { watchConfigure } from '../../service/keys/in-use.ts'
import { gatherSources, validate } from '../../workspace/load.ts'
import type { Options } from '../../workspace/options.ts'
import { Project, type Ready, type ResolvedFile } from '../../workspace/project.ts'
import { describeFaults } from '../../build/report.ts'
import { type Host, loadSettings, type Settings, settingsFor } from '../../workspace/settings.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { Arguments } from './command.ts'

/** One mode's Environment, not validated: the commands are needed most when it is not valid. */
export interface Mode extends Ready {
  project: Project
  /** The faults of the sources that did not load. */
  broken: PlaceholderError[]
  /** What the `configure` option asked for. */
  configureReads: Part[][]
  /** Whether the `deferred` option names a key. */
  isDeferred: (key: string) => boolean
}

/** The mode that the flags name. It throws if a source is broken, as any answer could then be wrong. */
export async function loadMode(args: Arguments, host?: Host, fallback?: Options): Promise<Mode> {
  const [mode] = await loadModes(args, host, fallback)
  if (mode.broken.length > 0) throw combine(mode.broken)
  return mode
}

/** Each mode that the flags name. The config file runs once for them all, and `fallback` stands below its options. */
export async function loadModes(
  args: Arguments,
  host?: Host,
  fallback?: Options,
): Promise<[Mode, ...Mode[]]> {
  const inputs = new Inputs()
  const own = await loadSettings({ lenient: args.lenient }, { ...host, root: args.root }, inputs)
  const settings = fallback ? await settingsFor(own.root, { ...fallback, ...own.options }, own.host) : own
  const [usual, ...further] = settings.profiles
  // Not by the `profiles` option: a flag must outrank PLACEHOLDERS_PROFILES.
  const load = (name: string): Promise<Mode> =>
    loadWith({ ...settings, profiles: [name, ...(args.profiles ?? further)] }, inputs, args)
  const modes: [Mode, ...Mode[]] = [await load(args.modes[0] ?? usual!)]
  for (const name of args.modes.slice(1)) modes.push(await load(name))
  return modes
}

/** What the options `required` and `schema` find wrong. */
export function validationFaults(mode: Mode): Promise<readonly PlaceholderError[]> {
  return validate(mode, mode.project.settings).then(() => [], asFaults)
}

/** A warning about a value is told once, however often the value is used. */
export function warningsOf(mode: Mode, files: readonly ResolvedFile[]): PlaceholderError[] {
  const seen = new Set<string>()
  const distinct = files
    .flatMap((file) => file.warnings)
    .filter(({ code, key, message }) => {
      const identity = `${code} ${key} ${message}`
      return code === 'unresolved' || (!seen.has(identity) && seen.add(identity))
    })
  return [...mode.warnings, ...describeFaults(distinct, mode)]
}

/** The faults in the scripts and stylesheets of linked packages. They are warnings, as the build may not import them. */
export function linkedWarnings(mode: Mode, files: readonly InspectedFile[]): PlaceholderError[] {
  const isCode = (name: string): boolean =>
    ['script', 'component', 'stylesheet'].includes(kindOf(languageOf(name)) ?? '')
  const faults = files.flatMap((file) => (file.isLinked && isCode(file.source.name) ? file.faults : []))
  const reason =
    'The build fails if it imports this file of a linked package. If it does not, add the file to "exclude".'
  return describeFaults(faults, mode).map(
    (fault) => new PlaceholderError(fault.code, `${fault.message}\n${reason}`, fault),
  )
}

async function loadWith(given: Settings, inputs: Inputs, { set }: Arguments): Promise<Mode> {
  const { settings, reads } = watchConfigure(given)
  const highest = set.size > 0 ? objectSource('--set', set, 'command-line') : undefined
  const { faults, ...loaded } = await gatherSources(settings, inputs, highest)
  const project = Project.on(loaded, given, inputs)
  const isDeferred = createKeyTest(given.options.deferred ?? [])
  return { ...(await project.ready()), project, broken: faults, configureReads: reads, isDeferred }
}
