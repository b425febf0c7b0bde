import type { Options } from '../project/options.ts'
import { Project } from '../project/project.ts'
import { Run } from '../project/run.ts'
import type { Host } from '../project/settings.ts'

export const NAME = 'unplugin-placeholders'

/** What the runs of one build share, such as a client's and a server's: the loaded project, and nothing else. */
export class Session {
  readonly #options: Options | undefined
  readonly #host: Host
  /** The latest run of each name. */
  readonly #runs = new Map<string, Run>()
  #project?: Promise<Project>
  /** The process env that the project was loaded from. */
  #variables = ''
  /** The warnings that are printed already. */
  #warned = new Set<string>()

  constructor(options: Options | undefined, host: Host) {
    this.#options = options
    this.#host = host
  }

  get runs(): Run[] {
    return [...this.#runs.values()]
  }

  project(): Promise<Project> {
    return this.#project ?? this.reload()
  }

  reload(): Promise<Project> {
    this.#variables = JSON.stringify(process.env)
    this.#warned = new Set()
    return (this.#project = Project.create(this.#options, this.#host))
  }

  /** A run that takes the place of the last one of that name. It never gets a value that is out of date. */
  async startRun(name = ''): Promise<Run> {
    const hasNewVariables = this.#runs.has(name) && this.#variables !== JSON.stringify(process.env)
    if (hasNewVariables || (await this.project()).inputs.haveChanged()) await this.reload()
    const run = await this.looseRun()
    this.#runs.set(name, run)
    await run.start()
    return run
  }

  /** A run that the session does not keep, such as one request to a dev server. */
  async looseRun(): Promise<Run> {
    return new Run(await this.project(), this.#warned)
  }
}
