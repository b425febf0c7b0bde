import { createRequire } from 'node:module'
import type { Compilation, Compiler } from 'webpack'
import type { Project } from '../../project/project.ts'
import { readIfPresent } from '../../project/content.ts'
import type { Options } from '../../project/options.ts'
import { NAME, Session } from '../session.ts'
import { checkAssets, resolveAsset, resolveCopiedAssets } from './assets.ts'
import { type Context, dependOnInputs, type Loaded, loadModule, needsWork } from './module.ts'
import { Pages } from './pages.ts'

/** What webpack and Rspack share. They differ only in how the loader gets to a module. */
export class CompilerPlugin {
  readonly loaderPath: string = createRequire(import.meta.url).resolve(`${NAME}/loader`)
  readonly pages: Pages = new Pages()
  /** A module without a placeholder is cached, and must be built anew when this changes. */
  fingerprint = ''
  readonly #compiler: Compiler
  readonly #session: Session
  #failure?: Error

  constructor(compiler: Compiler, options: Options | undefined) {
    const { mode } = compiler.options
    this.#compiler = compiler
    this.#session = new Session(options, { root: compiler.context, mode: mode === 'none' ? undefined : mode })

    compiler.hooks.beforeRun.tapPromise(NAME, () => this.#start())
    compiler.hooks.watchRun.tapPromise(NAME, () => this.#start())
    compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
      const { PROCESS_ASSETS_STAGE_PRE_PROCESS: early, PROCESS_ASSETS_STAGE_REPORT: last } =
        compiler.webpack.Compilation
      this.pages.tap(compilation, this.#session)
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage: early }, async () => {
        if (!this.#failure) await resolveCopiedAssets(compilation, this.#session)
      })
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage: last }, () => this.#finish(compilation))
    })
    // In development, webpack writes even a failed build. Only a watcher needs that, to show its overlay.
    compiler.hooks.shouldEmit.tap(NAME, () =>
      (this.#failure || this.#session.report.hasFaults) && !compiler.watchMode ? false : undefined,
    )
  }

  get build(): Project {
    return this.#session.build
  }

  /** The loader's work. Nothing means that the module stays as it is. */
  readonly load = (context: Context, content: Buffer): Promise<Loaded> | undefined => {
    const { build, report } = this.#session
    // A loader that writes requests of its own, as css-loader does, may have listed us a second time.
    const isRepeat = context.loaders
      .slice(context.loaderIndex + 1)
      .some(({ path }) => path === this.loaderPath)
    if (isRepeat || !needsWork(build, context.resourcePath, content)) return undefined
    if (!this.#failure)
      return loadModule(context, content, { build, report, isServer: isForServer(this.#compiler) })
    dependOnInputs(context, build)
    return undefined
  }

  async #start(): Promise<void> {
    const { build } = await this.#session.renew()
    const { syntax, options } = build.settings
    this.#failure = await build.failure()
    this.fingerprint = hashOf(
      JSON.stringify([syntax.prefix, String(options.include), String(options.exclude)]),
    )
  }

  async #finish(compilation: Compilation): Promise<void> {
    const { build, report } = this.#session
    for (const file of build.inputs.watchable()) {
      compilation[build.inputs.exists(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    }
    for (const [name, file] of this.#failure ? [] : this.pages.favicons) {
      // A copy plugin may have put the same file there, and then it is resolved already.
      const isUnresolved = readIfPresent(file)?.equals(
        compilation.getAsset(name)?.source.buffer() ?? Buffer.alloc(0),
      )
      if (isUnresolved) await resolveAsset(compilation, this.#session, name, file)
    }
    if (!this.#failure && !report.hasFaults) {
      // The bundler's own message for a syntax error shows resolved text, and has no place.
      if (compilation.errors.length > 0) await this.#session.reexamine(build.written.keys())
      else await checkAssets(compilation, this.#session)
    }
    const [error, warning] = [this.#failure ?? (await report.takeError()), report.takeWarning()]
    const { WebpackError } = this.#compiler.webpack
    if (error) compilation.errors.push(new WebpackError(`[${NAME}] ${error.message}`))
    if (warning) compilation.warnings.push(new WebpackError(`[${NAME}] ${warning}`))
  }
}

function hashOf(text: string): string {
  let hash = 0
  for (const character of text) hash = (hash * 31 + character.codePointAt(0)!) >>> 0
  return hash.toString(36)
}

function isForServer({ options: { externalsPresets: presets } }: Compiler): boolean {
  return presets.node === true && !presets.web && !presets.electron && !presets.nwjs
}
