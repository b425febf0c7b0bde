import { MapPropertySource } from '../environment/property-source.ts'
import { combine, type PlaceholderError } from '../placeholder/error.ts'
import { Project, type Ready } from '../project/project.ts'
import { Inputs } from '../project/inputs.ts'
import { gatherSources } from '../project/load.ts'
import { loadSettings, type Settings } from '../project/settings.ts'
import type { Arguments } from './command.ts'

/** The settings of each mode that was asked for. The config file runs once for them all. */
export interface Setup {
  modes: [Settings, ...Settings[]]
  inputs: Inputs
}

/** One mode's Environment, not validated: the commands are needed most when it is not valid. */
export interface Mode extends Ready {
  project: Project
  /** The faults of the sources that did not load. */
  broken: PlaceholderError[]
}

export async function loadSetup({ root, modes, profiles, lenient }: Arguments): Promise<Setup> {
  const inputs = new Inputs()
  const settings = await loadSettings({ lenient }, { root }, inputs)
  const [usual, ...further] = settings.profiles
  // Not by the `profiles` option: a flag must outrank PLACEHOLDERS_PROFILES.
  const inMode = (mode: string): Settings => ({ ...settings, profiles: [mode, ...(profiles ?? further)] })
  return { modes: [inMode(modes[0] ?? usual!), ...modes.slice(1).map(inMode)], inputs }
}

export async function loadMode(settings: Settings, inputs: Inputs, { set }: Arguments): Promise<Mode> {
  const highest = set.size > 0 ? new MapPropertySource('--set', set) : undefined
  const { faults, ...loaded } = await gatherSources(settings, inputs, highest)
  const project = Project.on(loaded, settings, inputs)
  return { ...(await project.ready()), project, broken: faults }
}

/** For a command whose answer would be wrong without one of the sources. */
export function whole(loaded: Mode): Mode {
  if (loaded.broken.length > 0) throw combine(loaded.broken)
  return loaded
}
