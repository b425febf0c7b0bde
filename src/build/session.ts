import type { App } from '../deferred/delivery.ts'
import type { Options } from '../workspace/options.ts'
import type { Project } from '../workspace/project.ts'
import type { ProjectFacts } from '../workspace/settings.ts'
import { Workspace } from '../workspace/workspace.ts'
import { Run } from './run.ts'

export const NAME = 'unplugin-placeholders'

/** Starts the runs of one build, such as a client's and a server's. They share one project. */
export class Session {
  /** With the latest run of each name. */
  #shared: { workspace: Workspace; runs: Map<string, Run> }

  constructor(options: Options | undefined, facts: ProjectFacts) {
    this.#shared = { workspace: new Workspace(options, facts), runs: new Map() }
  }

  get workspace(): Workspace {
    return this.#shared.workspace
  }

  get runs(): Run[] {
    return [...this.#shared.runs.values()]
  }

  /** Makes one session of two, where a bundler has read its config twice for one build. */
  join(other: Session): void {
    this.#shared = other.#shared
  }

  project(): Promise<Project> {
    return this.workspace.project()
  }

  /**
   * A run that takes the place of the last one of that name. It never gets a value that is out of date. With `app`,
   * it leaves the deferred keys to a deployment.
   */
  async startRun(name = '', app?: App): Promise<Run> {
    // A tool may set variables between a client's run and a server's, and both must get the same values.
    this.workspace.refresh({ ignoresVariables: !this.#shared.runs.has(name) })
    const run = await this.untrackedRun()
    this.#shared.runs.set(name, run)
    await run.start(app)
    return run
  }

  /** A run that the session does not keep, such as one request to a dev server. */
  async untrackedRun(): Promise<Run> {
    return new Run(await this.project(), () => this.runs)
  }
}
