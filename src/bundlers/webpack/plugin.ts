import type { Compilation, Compiler, WebpackError } from 'webpack'
import type { Audience } from '../../core/rewrite/audience.ts'
import { identityOf } from '../../core/text/diagnostic.ts'
import { ownFile } from '../../files/own-package.ts'
import type { Project } from '../../workspace/project.ts'
import { Report } from '../../workspace/report.ts'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import { lateAssets, outputOf, resolveCopiedAssets, resolveIcons } from './assets.ts'
import { appOf, tapChunks, writesToMemory } from './deferred.ts'
import type { WebpackFramework } from './framework.ts'
import { dependOnInputs, type LoaderResult, type LoaderContext, loadModule, needsWork } from './module.ts'
import { Pages } from './pages.ts'
import { type Originals, restoreSources } from './source-maps.ts'

export const LOADER: string = ownFile('dist/loader.mjs')

/** The compilers of one build, such as a client's and a server's, meet the same faults in the modules that they share. */
const toldFaults = new WeakMap<Project, Set<unknown>>()

/** What webpack and Rspack share. They differ only in how the loader gets to a module. */
export class CompilerPlugin {
  readonly pages: Pages
  readonly #compiler: Compiler
  readonly #framework: WebpackFramework

  #run!: Run
  #originals: Originals = new Map()
  /** What keeps this run from resolving anything, such as a source that cannot be read. */
  #failure?: Error

  constructor(compiler: Compiler, framework: WebpackFramework) {
    this.#compiler = compiler
    this.#framework = framework
    this.pages = new Pages(framework.configFile)

    const { hooks } = compiler
    hooks.beforeRun.tapPromise(NAME, () => this.#start())
    hooks.watchRun.tapPromise(NAME, () => this.#start())
    tapChunks(compiler, () => this.#run)
    hooks.thisCompilation.tap(NAME, (compilation) => this.#follow(compilation))
    // In development, webpack writes even a failed build. Only a watcher needs that, to show its overlay.
    hooks.shouldEmit.tap(NAME, () => (this.#hasFailed && !compiler.watchMode ? false : undefined))
    // Plugins add assets in `emit`, and write files of their own up to this last hook.
    hooks.done.tapPromise({ name: NAME, stage: Number.MAX_SAFE_INTEGER }, ({ compilation }) =>
      this.#finishOutput(compilation),
    )
  }

  get project(): Project {
    return this.#run.project
  }

  /** The settings that decide which modules get the loader. One that is cached without it is stale when they change. */
  get fingerprint(): string {
    const { syntax, options } = this.project.settings
    return JSON.stringify([syntax.prefix, String(options.include), String(options.exclude)])
  }

  /** The loader's work. Nothing means that the module stays as it is. */
  readonly load = (context: LoaderContext, content: Buffer): Promise<LoaderResult> | undefined => {
    // A loader that writes requests of its own, as css-loader does, may have listed us a second time.
    const isRepeat = context.loaders.slice(context.loaderIndex + 1).some(({ path }) => path === LOADER)
    if (isRepeat || !needsWork(this.project, context.resourcePath, content)) return undefined
    if (this.#failure) {
      dependOnInputs(context, this.project)
      return undefined
    }
    // What a page's template requires is rendered into that page.
    const isInPage = context._compiler?.isChild() && /^Html\w+Compiler$/.test(context._compiler.name ?? '')
    if (isInPage) this.pages.required.add(context.resourcePath)
    const destination = {
      audience: isInPage ? 'browser' : this.#audience,
      ...this.#framework.destinationOf?.(context, content),
    }
    return loadModule(context, content, { run: this.#run, destination, originals: this.#originals })
  }

  get #hasFailed(): boolean {
    return this.#failure !== undefined || this.#run.report.hasFaults
  }

  get #audience(): Audience {
    if (this.#framework.audience) return this.#framework.audience
    const { target, loader } = this.#compiler.options
    if (/electron|nwjs|node-webkit/.test(String(target))) return 'package'
    // Loaders are told the one platform that all targets share. Older versions have no `compiler.platform`.
    return ['node', 'bun', 'deno'].includes(loader?.target) ? 'server' : 'browser'
  }

  async #start(): Promise<void> {
    this.#run = await this.#framework
      .session()
      .startRun(this.#framework.name, appOf(this.#compiler, this.#audience))
    this.#originals = new Map()
    this.#failure = await this.project.failure()
  }

  #follow(compilation: Compilation): void {
    const run = this.#run
    const stages = this.#compiler.webpack.Compilation
    const at = (stage: number, step: () => Promise<void>): void =>
      compilation.hooks.processAssets.tapPromise({ name: NAME, stage }, step)

    at(stages.PROCESS_ASSETS_STAGE_REPORT, () => this.#finish(compilation))
    if (this.#failure) return
    run.addFilesRead(() => compilation.fileDependencies)
    // That list is complete only after the last of our steps.
    const filesOf = (isAsset: boolean): string[] =>
      [...compilation.modules]
        .filter(({ type }) => type.startsWith('asset') === isAsset)
        .flatMap((module) => module.nameForCondition() ?? [])
    run.addFilesRead(() => filesOf(true))
    run.addModules(() => filesOf(false))
    this.pages.tap(compilation, run)
    // Before the minifiers.
    at(stages.PROCESS_ASSETS_STAGE_PRE_PROCESS, () => resolveCopiedAssets(compilation, run))
    // After the pages and the source maps, and before anything is hashed or compressed.
    at(stages.PROCESS_ASSETS_STAGE_SUMMARIZE, async () => {
      this.pages.finish()
      await resolveIcons(compilation, run, [...this.pages.icons, ...(this.#framework.icons ?? [])])
      await this.#framework.handleOwnFiles?.(compilation, run)
      await restoreSources(compilation, this.#originals)
    })
  }

  async #finish(compilation: Compilation): Promise<void> {
    const run = this.#run
    const { inputs } = this.project
    const declared = await run.declaredFrom()
    for (const file of [...inputs.watchable(), ...declared])
      compilation[inputs.exists(file) ? 'fileDependencies' : 'missingDependencies'].add(file)
    for (const folder of inputs.folders()) compilation.contextDependencies.add(folder)

    if (!this.#hasFailed) {
      // The bundler's own message for a syntax error shows resolved text, and has no place.
      if (compilation.errors.length > 0) await run.findSyntaxFaults(run.resolvedTexts.keys())
      else await run.finish(outputOf(compilation, this.#audience, run))
    }
    if (run.secretsWritten.size > 0) maskSecrets(compilation, run)
    await this.#tell(compilation)
  }

  async #finishOutput(compilation: Compilation): Promise<void> {
    if (this.#hasFailed || compilation.errors.length > 0 || this.#framework.finishesOutput) return
    const folder = compilation.getPath(this.#compiler.outputPath, {})
    const output = this.#run.newFilesIn(folder, this.#audience)
    await this.#run.finish(writesToMemory(this.#compiler) ? undefined : output, {
      further: [lateAssets(compilation, output)],
    })
    await this.#tell(compilation)
  }

  async #tell({ errors, warnings }: Compilation): Promise<void> {
    const { report } = this.#run
    const errorOf = (text: string): Error =>
      Object.assign(new this.#compiler.webpack.WebpackError(`[${NAME}] ${text}`), { stack: '' })
    if (this.#hasFailed) errors.push(errorOf(await this.#describeFaults()))
    for (const warning of await report.takeWarnings()) warnings.push(errorOf(warning))
  }

  async #describeFaults(): Promise<string> {
    if (this.#failure) return this.#failure.message
    const { project, report } = this.#run
    // A watcher shows the errors of each compiler alone, and anew.
    const told = (this.#compiler.watchMode ? undefined : toldFaults.get(project)) ?? new Set()
    toldFaults.set(project, told)
    const faults = report.faults.filter((each) => !told.has(identityOf(each)) && told.add(identityOf(each)))
    const untold = Object.assign(new Report(project).add(faults), { footer: report.footer })
    return (await untold.error())?.message ?? `"${this.#framework.name}" fails on the same faults.`
  }
}

/** The bundler's own errors and warnings quote resolved code. */
function maskSecrets({ errors, warnings, children, compiler }: Compilation, run: Run): void {
  for (const list of [errors, warnings] as WebpackError[][]) {
    for (const [index, { name, message, module, loc, file }] of [...list].entries()) {
      const masked = run.maskSecrets(message)
      if (masked === message) continue
      // Rspack takes no change to an error of its own.
      const error = new compiler.webpack.WebpackError(masked)
      list.splice(index, 1, Object.assign(error, { name, module, loc, file }))
    }
  }
  for (const child of children) maskSecrets(child, run)
}
