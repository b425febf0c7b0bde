import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { Project, ResolvedFile } from '../../project/project.ts'
import { statOf } from '../../project/inputs.ts'
import type { Options } from '../../project/options.ts'
import { isInside, nameIn, slash } from '../../project/paths.ts'
import { Report } from '../../project/report.ts'
import { type Context, watchInputs } from '../rollup-hooks.ts'
import { NAME, Session } from '../session.ts'
import { Staging, type Visit } from '../staging.ts'
import { createResolver } from './resolver.ts'

/** What one of Vite's environments builds for. */
export interface Target {
  isServer: boolean
  hasSourceMaps: boolean
}

/** The session of one resolved config, which its environments and its workers share. */
export class ViteSession extends Session {
  readonly config: ResolvedConfig
  /** What the build read beyond its own modules: stylesheet imports, assets, and the modules of workers. */
  readonly filesRead: Set<string> = new Set()
  readonly #stagings = new WeakMap<Project, Staging>()

  constructor(options: Options | undefined, config: ResolvedConfig) {
    super(options, { root: config.root, mode: config.mode, envDir: config.envDir })
    this.config = config
  }

  get staging(): Staging {
    if (!this.#stagings.has(this.build)) {
      const { root, cacheDir, publicDir } = this.config
      const isShadowed = (asset: string): boolean =>
        Boolean(publicDir && statOf(path.join(publicDir, nameIn(root, asset))))
      // From the root, because Vite 6 does not rebase the URLs of every Sass partial.
      const urlOf = (_: string, asset: string): string =>
        isInside(root, asset) && !isShadowed(asset)
          ? `/${nameIn(root, asset)}`
          : path.posix.join('/@fs', slash(asset))
      const host = { cacheFolder: cacheDir, resolve: createResolver(this.config), urlOf }
      this.#stagings.set(this.build, new Staging(this.build, host))
    }
    return this.#stagings.get(this.build)!
  }

  /** Ends a module's hook: watches what it read, and settles its faults. */
  async finish(context: Context, { copies, outcomes }: Visit): Promise<void> {
    for (const [file, copy] of copies) {
      this.filesRead.add(file)
      // Vite watches the copy, which never changes.
      if (copy) context.addWatchFile(file)
    }
    // In dev, watching a missing file breaks the module, so the server has a watcher of its own.
    if (this.config.command === 'build' && this.config.build.watch && outcomes.length > 0)
      watchInputs(context, this.build)
    await this.settle(outcomes)
  }

  /** A build gathers its faults. In dev, a module fails alone, and again on each request until it is mended. */
  async settle(outcomes: readonly ResolvedFile[]): Promise<void> {
    if (this.config.command === 'build') return outcomes.forEach((outcome) => this.report.add(outcome))
    const own = new Report(this.build)
    for (const { faults, warnings } of outcomes) {
      own.add({ faults })
      this.report.add({ faults: [], warnings })
    }
    const [error, warning] = [await own.takeError(), this.report.takeWarning()]
    if (warning) this.config.logger.warn(`[${NAME}] ${warning}`)
    if (error) throw error
  }
}
