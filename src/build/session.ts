import { isDeepStrictEqual } from 'node:util'
import type { Diagnostic } from '../core/text/diagnostic.ts'
import { memory } from '../workspace/memory.ts'
import type { Options } from '../workspace/options.ts'
import { Project } from '../workspace/project.ts'
import type { ProjectFacts } from '../workspace/settings.ts'
import { Run } from './run.ts'

export const NAME = 'unplugin-placeholders'

/** Whether a plugin is one of ours with the same options. The second of two would only resolve what an escape has left. */
export function isSamePlugin(
  plugin: { name: string; api?: unknown } | undefined,
  name: string,
  api: unknown,
): boolean {
  return plugin?.name === name && isDeepStrictEqual(plugin.api, api)
}

/** A project as it was loaded at one time. */
interface Load {
  project: Promise<Project>
  /** The process env that it was loaded from. */
  variables: string
  /** The warnings that are printed already. */
  warned: Set<string>
  declared?: Promise<{ warnings: readonly Diagnostic[]; inputs: Iterable<string> }>
}

/** What the runs of one build share, such as a client's and a server's: the loaded project, and nothing else. */
export class Session {
  readonly options: Options | undefined
  readonly #facts: ProjectFacts
  /** With the latest run of each name. */
  #shared: { load?: Load; runs: Map<string, Run> } = { runs: new Map() }

  constructor(options: Options | undefined, facts: ProjectFacts) {
    this.options = options
    this.#facts = facts
  }

  get runs(): Run[] {
    return [...this.#shared.runs.values()]
  }

  /** Makes one session of two, where a host has read its config twice for one build. */
  join(other: Session): void {
    this.#shared = other.#shared
  }

  project(): Promise<Project> {
    return this.#load().project
  }

  reload(): Promise<Project> {
    this.#shared.load = undefined
    return this.project()
  }

  /** A run that takes the place of the last one of that name. It never gets a value that is out of date. */
  async startRun(name = ''): Promise<Run> {
    const { project, variables } = this.#load()
    const hasNewVariables = this.#shared.runs.has(name) && variables !== JSON.stringify(process.env)
    if (hasNewVariables || (await project).inputs.haveChanged()) await this.reload()
    const run = await this.looseRun()
    this.#shared.runs.set(name, run)
    await run.start()
    await this.updateDeclarations(run)
    return run
  }

  /** Notes what the tools of a run have done to the process env. */
  endRun(): void {
    const before = JSON.parse(this.#load().variables) as NodeJS.ProcessEnv
    memory.isNodeEnvSetByTool ||= !before.NODE_ENV && process.env.NODE_ENV === 'development'
  }

  /** Keeps the file of the `dts` option fresh. Gives the files that it is made from, which are those of all modes. */
  async updateDeclarations({ project, report }: Run): Promise<Iterable<string>> {
    if (!project.settings.options.dts) return []
    const load = this.#load()
    load.declared ??= import('../service/keys/dts-option.ts').then(({ updateDeclarations }) =>
      updateDeclarations(project),
    )
    const { warnings, inputs } = await load.declared
    report.add(warnings)
    return inputs
  }

  /** A run that the session does not keep, such as one request to a dev server. */
  async looseRun(): Promise<Run> {
    const { project, warned } = this.#load()
    return new Run(await project, warned)
  }

  #load(): Load {
    memory.isNodeEnvSetByTool &&= process.env.NODE_ENV === 'development'
    return (this.#shared.load ??= {
      project: Project.create(this.options, { ...this.#facts, ignoresNodeEnv: memory.isNodeEnvSetByTool }),
      variables: JSON.stringify(process.env),
      warned: new Set(),
    })
  }
}
