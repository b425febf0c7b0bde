import { Project } from '../project/project.ts'
import { readIfPresent } from '../project/content.ts'
import type { Options } from '../project/options.ts'
import { Report } from '../project/report.ts'
import type { Host } from '../project/settings.ts'

export const NAME = 'unplugin-placeholders'

/** One bundler's current build. Each rebuild starts from nothing, so no value can outlive its file. */
export class Session {
  build!: Project
  report!: Report
  readonly #options: Options | undefined
  readonly #host: Host

  constructor(options: Options | undefined, host: Host) {
    this.#options = options
    this.#host = host
  }

  async renew(): Promise<this> {
    const build = await Project.create(this.#options, this.#host)
    this.build = build
    this.report = new Report(build)
    return this
  }

  /** After the bundler has rejected some file: reads these closely, to tell the cause in our own terms. */
  async reexamine(files: Iterable<string>): Promise<void> {
    for (const file of files) {
      const content = readIfPresent(file)
      const outcome = content && (await this.build.preview(file, content, { audience: 'operator' }))
      if (outcome) this.report.add({ faults: outcome.faults })
    }
  }
}
