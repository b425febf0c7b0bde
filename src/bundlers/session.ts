import { Build } from '../project/build.ts'
import { readIfPresent } from '../project/content.ts'
import type { Options } from '../project/options.ts'
import { Report } from '../project/report.ts'
import type { HostDefaults } from '../project/settings.ts'

export const NAME = 'unplugin-placeholders'

/** One bundler's current build. Each rebuild starts from nothing, so no value can outlive its file. */
export class Session {
  build!: Build
  report!: Report
  readonly #options: Options | undefined
  readonly #host: HostDefaults

  constructor(options: Options | undefined, host: HostDefaults) {
    this.#options = options
    this.#host = host
  }

  async renew(): Promise<this> {
    const build = await Build.create(this.#options, this.#host)
    this.build = build
    this.report = new Report(build)
    return this
  }

  /** After the bundler has rejected some file: reads these closely, to tell the cause in our own terms. */
  async reexamine(files: Iterable<string>): Promise<void> {
    for (const file of files) {
      const content = readIfPresent(file)
      const outcome = content && (await this.build.preview(file, content, { server: true }))
      if (outcome) this.report.add({ faults: outcome.faults })
    }
  }
}
