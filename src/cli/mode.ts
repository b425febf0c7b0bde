import { MapPropertySource } from '../environment/property-source.ts'
import { asFaults, combine, type PlaceholderError } from '../placeholder/error.ts'
import type { Part } from '../placeholder/grammar.ts'
import { Inputs } from '../project/inputs.ts'
import { watchConfigure } from '../project/keys/in-use.ts'
import { gatherSources, validate } from '../project/load.ts'
import { Project, type Ready, type ResolvedFile } from '../project/project.ts'
import { describeFaults } from '../project/report.ts'
import { type Host, loadSettings, type Settings } from '../project/settings.ts'
import type { Arguments } from './command.ts'

/** One mode's Environment, not validated: the commands are needed most when it is not valid. */
export interface Mode extends Ready {
  project: Project
  /** The faults of the sources that did not load. */
  broken: PlaceholderError[]
  /** What the `configure` option asked for. */
  configureReads: Part[][]
}

/** The mode that the flags name. It throws if a source is broken, as any answer could then be wrong. */
export async function loadMode(args: Arguments, host?: Host): Promise<Mode> {
  const [mode] = await loadModes(args, host)
  if (mode.broken.length > 0) throw combine(mode.broken)
  return mode
}

/** Each mode that the flags name. The config file runs once for them all. */
export async function loadModes(args: Arguments, host?: Host): Promise<[Mode, ...Mode[]]> {
  const inputs = new Inputs()
  const settings = await loadSettings({ lenient: args.lenient }, { ...host, root: args.root }, inputs)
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
  return describeFaults(distinct, mode)
}

async function loadWith(given: Settings, inputs: Inputs, { set }: Arguments): Promise<Mode> {
  const { settings, reads } = watchConfigure(given)
  const highest = set.size > 0 ? new MapPropertySource('--set', set) : undefined
  const { faults, ...loaded } = await gatherSources(settings, inputs, highest)
  const project = Project.on(loaded, given, inputs)
  return { ...(await project.ready()), project, broken: faults, configureReads: reads }
}
