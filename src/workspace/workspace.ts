import { asFaults } from '../core/text/error.ts'
import { UnsavedFiles } from '../files/files.ts'
import { Inputs } from '../files/inputs.ts'
import { memory } from './memory.ts'
import type { Options } from './options.ts'
import { type Mode, Project } from './project.ts'
import { loadSettings, type ProjectFacts, type Settings, settingsFor } from './settings.ts'

/** The projects that were loaded from one state of the files and the process env. */
interface Load {
  inputs: Inputs
  variables: string
  /** That of the mode which the options and the facts give. */
  usual: Promise<Project>
  others: Map<string, Project>
  /** What the config files gave, and the inputs of that alone. */
  config?: { settings: Settings; inputs: Inputs }
}

const shared = new Map<string, Workspace>()

/** One app, in all its modes. It owns the loaded projects and the unsaved texts, and knows when a project is stale. */
export class Workspace {
  readonly options: Options
  readonly facts: ProjectFacts
  readonly #files = new UnsavedFiles()
  #load?: Load

  /** For a loader or a transformer, which is called for each file and has no object of its own to keep one in. */
  static shared(options: Options, facts: ProjectFacts): Workspace {
    const identity = JSON.stringify([options, facts])
    if (!shared.has(identity)) shared.set(identity, new Workspace(options, facts))
    return shared.get(identity)!
  }

  constructor(options: Options = {}, facts: ProjectFacts = {}) {
    this.options = options
    this.facts = facts
  }

  /**
   * A mode's project, as it was last loaded. The config file runs once for all modes. `isServed` is for a dev
   * server or a test, which defers no key.
   */
  async project(mode?: string, { isServed = false } = {}): Promise<Project> {
    const { usual, others, inputs } = this.#loaded()
    const project = await usual
    if ((mode ?? project.mode) === project.mode && !isServed) return project
    const { settings, brokenSettings } = project
    const profiles = [mode ?? project.mode, ...settings.profiles.slice(1)]
    const identity = `${isServed} ${profiles[0]}`
    const isDeferred = isServed ? undefined : settings.isDeferred
    // A deferred key's loopback address counts only at the fill.
    const facts: ProjectFacts = isServed ? { ...settings.facts, purpose: 'preview' } : settings.facts
    if (!others.has(identity))
      others.set(identity, new Project({ ...settings, profiles, isDeferred, facts }, inputs, brokenSettings))
    return others.get(identity)!
  }

  /** What that project loads. */
  async load(mode?: string): Promise<Mode> {
    return (await this.project(mode)).load()
  }

  /** Drops the projects if a file that they were loaded from has changed, or the process env. Tells whether it has. */
  refresh({ ignoresVariables = false } = {}): boolean {
    const load = this.#load
    const isStale =
      load !== undefined &&
      (load.inputs.haveChanged() || (!ignoresVariables && load.variables !== JSON.stringify(process.env)))
    if (isStale) this.forget()
    return isStale
  }

  /** Drops the projects, since no watcher follows a computed property or a source of the user's own. */
  forget(): void {
    this.#load = undefined
  }

  /** Takes a file's unsaved text. Without one, the disk counts again. Tells whether that made the projects stale. */
  change(file: string, text?: string): boolean {
    this.#files.set(file, text)
    const { config, variables } = this.#load ?? {}
    if (!this.refresh()) return false
    // The config file need not run again for each letter that is typed into a source.
    if (config && !config.inputs.haveChanged() && variables === JSON.stringify(process.env)) {
      const inputs = config.inputs.copy()
      const usual = Promise.resolve(new Project(config.settings, inputs))
      this.#load = { inputs, variables, usual, others: new Map(), config }
    }
    return true
  }

  /** Notes what the tools of a run have done to the process env. */
  noteVariables(): void {
    const before = JSON.parse(this.#loaded().variables) as NodeJS.ProcessEnv
    memory.isNodeEnvSetByTool ||= !before.NODE_ENV && process.env.NODE_ENV === 'development'
  }

  #loaded(): Load {
    if (this.#load) return this.#load
    memory.isNodeEnvSetByTool &&= process.env.NODE_ENV === 'development'
    const facts = { ...this.facts, ignoresNodeEnv: memory.isNodeEnvSetByTool }
    const inputs = new Inputs(this.#files)
    const usual: Promise<Project> = loadSettings(this.options, facts, inputs).then(
      (settings) => {
        load.config = { settings, inputs: inputs.copy() }
        return new Project(settings, inputs)
      },
      async (error: unknown) =>
        new Project(await settingsFor(facts.root ?? process.cwd(), {}, facts), inputs, asFaults(error)),
    )
    const load: Load = { inputs, variables: JSON.stringify(process.env), usual, others: new Map() }
    return (this.#load = load)
  }
}
