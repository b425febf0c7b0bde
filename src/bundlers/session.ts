import { Build } from '../project/build.ts'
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
}
