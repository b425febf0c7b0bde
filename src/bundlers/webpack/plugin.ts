import { createRequire } from 'node:module'
import type { Compilation, Compiler } from 'webpack'
import type { Project } from '../../project/project.ts'
import { readIfPresent } from '../../project/content.ts'
import type { Options } from '../../project/options.ts'
import type { Destination } from '../../project/audience.ts'
import { checkOutput } from '../../project/output/check.ts'
import type { Run } from '../../project/run.ts'
import { NAME, Session } from '../session.ts'
import { outputOf, resolveAsset, resolveCopiedAssets } from './assets.ts'
import { appOf, isServing, plan, tapChunks, writePlan } from './deferred.ts'
import { type LoaderContext, dependOnInputs, type Loaded, loadModule, needsWork } from './module.ts'
import { Pages } from './pages.ts'

/** What webpack and Rspack share. They differ only in how the loader gets to a module. */
export class CompilerPlugin {
  readonly loaderPath: string = createRequire(import.meta.url).resolve(`${NAME}/loader`)
  readonly pages: Pages = new Pages()
  /** A module without a placeholder is cached, and must be built anew when this changes. */
  fingerprint = ''
  readonly #compiler: Compiler
  readonly #session: Session
  #run!: Run
  #failure?: Error

  constructor(compiler: Compiler, options: Options | undefined) {
    const { mode } = compiler.options
    this.#compiler = compiler
    this.#session = new Session(options, {
      root: compiler.context,
      mode: mode === 'none' ? undefined : mode,
      get canDefer() {
        return !isServing(compiler)
      },
    })

    compiler.hooks.beforeRun.tapPromise(NAME, () => this.#start())
    compiler.hooks.watchRun.tapPromise(NAME, () => this.#start())
    tapChunks(compiler, () => this.#run)
    compiler.hooks.thisCompilation.tap(NAME, (compilation) => {
      const { PROCESS_ASSETS_STAGE_PRE_PROCESS: early, PROCESS_ASSETS_STAGE_REPORT: last } =
        compiler.webpack.Compilation
      this.pages.tap(compilation, this.#run)
      this.#run.addFilesRead(() => compilation.fileDependencies)
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage: early }, async () => {
        if (!this.#failure) await resolveCopiedAssets(compilation, this.#run)
      })
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage: last }, () => this.#finish(compilation))
    })
    // In development, webpack writes even a failed build. Only a watcher needs that, to show its overlay.
    compiler.hooks.shouldEmit.tap(NAME, () =>
      (this.#failure || this.#run.report.hasFaults) && !compiler.watchMode ? false : undefined,
    )
    // Plugins add assets in `emit`, and write files of their own up to this last hook.
    compiler.hooks.done.tapPromise(
      { name: NAME, stage: Number.MAX_SAFE_INTEGER },
      async ({ compilation }) => {
        if (compilation.errors.length > 0) return
        const folder = compilation.getPath(compiler.outputPath, {})
        const output = this.#run.newFilesIn(folder, audienceOf(compiler))
        await writePlan(compiler, this.#run, output)
        await checkOutput(this.#run, [output])
        await this.#tell(compilation)
      },
    )
  }

  get project(): Project {
    return this.#run.project
  }

  /** The loader's work. Nothing means that the module stays as it is. */
  readonly load = (context: LoaderContext, content: Buffer): Promise<Loaded> | undefined => {
    const project = this.project
    // A loader that writes requests of its own, as css-loader does, may have listed us a second time.
    const isRepeat = context.loaders
      .slice(context.loaderIndex + 1)
      .some(({ path }) => path === this.loaderPath)
    if (isRepeat || !needsWork(project, context.resourcePath, content)) return undefined
    if (!this.#failure)
      return loadModule(context, content, this.#run, { audience: audienceOf(this.#compiler) })
    dependOnInputs(context, project)
    return undefined
  }

  async #start(): Promise<void> {
    await this.#session.reload()
    this.#run = await this.#session.startRun()
    await this.#run.defer(appOf(this.#compiler))
    const { syntax, options } = this.project.settings
    this.#failure = await this.project.failure()
    this.fingerprint = hashOf(
      JSON.stringify([syntax.prefix, String(options.include), String(options.exclude)]),
    )
  }

  async #finish(compilation: Compilation): Promise<void> {
    const run = this.#run
    const { inputs } = this.project
    for (const file of inputs.watchable()) {
      compilation[inputs.exists(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    }
    for (const folder of inputs.folders()) compilation.contextDependencies.add(folder)
    for (const [name, file] of this.#failure ? [] : this.pages.favicons) {
      // A copy plugin may have put the same file there, and then it is resolved already.
      const isUnresolved = readIfPresent(file)?.equals(
        compilation.getAsset(name)?.source.buffer() ?? Buffer.alloc(0),
      )
      if (isUnresolved) await resolveAsset(compilation, run, name, file)
    }
    if (!this.#failure && !run.report.hasFaults) {
      // The bundler's own message for a syntax error shows resolved text, and has no place.
      if (compilation.errors.length > 0) await run.findSyntaxFaults(run.resolvedTexts.keys())
      else await checkOutput(run, [outputOf(compilation, audienceOf(this.#compiler))])
    }
    await plan(compilation, run, audienceOf(this.#compiler))
    await this.#tell(compilation)
  }

  async #tell({ errors, warnings }: Compilation): Promise<void> {
    const { report } = this.#run
    const { WebpackError } = this.#compiler.webpack
    const error = this.#failure ?? (await report.error())
    if (error) errors.push(new WebpackError(`[${NAME}] ${error.message}`))
    for (const warning of await report.takeWarnings()) warnings.push(new WebpackError(`[${NAME}] ${warning}`))
  }
}

function hashOf(text: string): string {
  let hash = 0
  for (const character of text) hash = (hash * 31 + character.codePointAt(0)!) >>> 0
  return hash.toString(36)
}

function audienceOf({ options: { externalsPresets: presets } }: Compiler): Destination['audience'] {
  return presets.node === true && !presets.web && !presets.electron && !presets.nwjs ? 'server' : 'browser'
}
