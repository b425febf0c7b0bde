import path from 'node:path'
import { parseArgs } from 'node:util'
import type { Compilation, Compiler } from 'webpack'
import { NAME, Session } from '../build/session.ts'
import { resolveAsset } from '../bundlers/webpack/assets.ts'
import { attachToRspack } from '../bundlers/webpack/rspack.ts'
import { plainError } from '../core/text/error.ts'
import { statOf } from '../files/files.ts'
import { isCommand } from '../hosts/copiers.ts'
import { RSBUILD } from '../hosts/rsbuild.ts'
import type { Options } from '../workspace/options.ts'
import { type Output, writtenOutput } from '../files/output.ts'
import { nameIn } from '../files/paths.ts'
import type { Run } from '../build/run.ts'
import { filesIn } from '../files/walk.ts'
import type { ProjectFacts } from '../workspace/settings.ts'

export interface RsbuildPlugin {
  name: string
  /** `api` is Rsbuild's plugin API. This package does not depend on its types. */
  setup: (api: unknown) => void
}

interface RsbuildEnvironment {
  name: string
  distPath: string
  config: {
    mode: string
    html: { favicon?: unknown }
    output: { target: string }
    server?: { publicDir?: Array<{ name: string }> }
  }
}

type Hook<Event> = (hook: { order: 'pre' | 'post'; handler: (event: Event) => void | Promise<void> }) => void

/** The part of Rsbuild's plugin API that is used here. */
interface Api {
  context: { rootPath: string; action?: string; configFile?: string }
  logger: { warn: (message: string) => void }
  getNormalizedConfig: () => Required<RsbuildEnvironment['config']> & {
    dev: { watchFiles?: Array<{ paths: string | string[] }> }
  }
  modifyRspackConfig: (
    modify: (config: { plugins: unknown[] }, more: { environment: RsbuildEnvironment }) => void,
  ) => void
  onBeforeBuild: Hook<unknown>
  onAfterBuild: Hook<{
    stats?: { hasErrors: () => boolean }
    environments: Record<string, RsbuildEnvironment>
  }>
  onBeforeStartDevServer: Hook<{ server: { sockWrite: (type: 'static-changed') => void } }>
  onAfterDevCompile: Hook<unknown>
}

export function rsbuildPlugin(options?: Options): RsbuildPlugin {
  return { name: NAME, setup: (api) => setUp(api as Api, options) }
}

function setUp(api: Api, options: Options | undefined): void {
  const runs = new Map<string, Run>()
  let shared: Session | undefined
  const session = (): Session => (shared ??= new Session(options, factsOf(api)))

  api.modifyRspackConfig((config, { environment }) => {
    const { rootPath, configFile } = api.context
    const { html, server } = environment.config
    const folders = (server?.publicDir ?? api.getNormalizedConfig().server.publicDir ?? []).map(
      ({ name }) => name,
    )
    const publicFiles = new PublicAssets(folders, environment, api.context.action === 'dev')
    const icons = [html.favicon, ...folders.map((folder) => path.join(folder, 'favicon.svg'))]
    config.plugins.push({
      apply: (compiler: Compiler) =>
        attachToRspack(compiler, {
          session,
          name: environment.name,
          configFile,
          icons: icons.flatMap((icon) => (typeof icon === 'string' ? path.resolve(rootPath, icon) : [])),
          handleOwnFiles(compilation, run) {
            runs.set(environment.name, run)
            return publicFiles.emit(compilation, run)
          },
          finishesOutput: true,
        }),
    })
  })
  finishAfterBuild(api, session, runs)
  reloadOnNewValues(api, session)
}

function factsOf(api: Api): ProjectFacts {
  const { rootPath: root, action } = api.context
  const { mode } = api.getNormalizedConfig()
  return {
    host: RSBUILD,
    root,
    mode: mode === 'none' ? undefined : mode,
    ...dotenvChoice(api),
    canDefer: action !== 'dev',
  }
}

/** Rsbuild tells no plugin which dotenv files its command has chosen. They follow `NODE_ENV`, and not `--mode`. */
function dotenvChoice({ context, getNormalizedConfig }: Api): Pick<ProjectFacts, 'mode' | 'envDir'> {
  const text = { type: 'string' } as const
  const options = {
    'env-mode': text,
    envMode: text,
    'env-dir': text,
    envDir: text,
    root: { ...text, short: 'r' },
  }
  const given = parseArgs({ options, strict: false }).values as Partial<Record<string, string>>
  const [mode, folder] = [given['env-mode'] ?? given.envMode, given['env-dir'] ?? given.envDir]
  if (!isCommand('rsbuild')) return { ...(mode && { mode }), envDir: folder }

  const envDir = !given['no-env'] && path.resolve(given.root ?? '', folder ?? '')
  // One of the files may have changed NODE_ENV since. Rsbuild watches just those that it has read.
  const watched = [getNormalizedConfig().dev.watchFiles ?? []].flat().flatMap(({ paths }) => paths)
  const filesOf = (each: string): string[] =>
    envDir ? RSBUILD.dotenvFiles(each).map((name) => path.join(envDir, name)) : []
  const usual = context.action === 'dev' ? 'development' : 'production'
  const nodeEnv = process.env.NODE_ENV || usual
  const wasRead = (file: string): boolean => watched.includes(file)
  const isChanged = filesOf(nodeEnv).some((file) => statOf(file)?.isFile() && !wasRead(file))
  const isUsual =
    isChanged || filesOf(usual).some((file) => wasRead(file) && !filesOf(nodeEnv).includes(file))
  return { mode: mode ?? (isUsual ? usual : nodeEnv), envDir }
}

/** Rsbuild copies or serves these past Rspack. A resolved one becomes an asset, which takes its place. */
class PublicAssets {
  readonly #folders: string[]
  readonly #environment: RsbuildEnvironment
  readonly #isServed: boolean
  /** A watcher keeps an old asset, so a file that has lost its placeholders must still replace it. */
  readonly #emitted = new Set<string>()

  constructor(folders: string[], environment: RsbuildEnvironment, isServed: boolean) {
    // Of two files with one name, the dev server finds the first, and a build copies the second over it.
    this.#folders = isServed ? folders.toReversed() : folders
    this.#environment = environment
    this.#isServed = isServed
  }

  async emit(compilation: Compilation, run: Run): Promise<void> {
    const { RawSource } = compilation.compiler.webpack.sources
    const files = new Map<string, string>()
    for (const folder of this.#folders) {
      compilation[statOf(folder) ? 'contextDependencies' : 'missingDependencies'].add(folder)
      for (const file of filesIn(folder)) files.set(nameIn(folder, file), file)
    }
    // The dev server would go on sending the asset of a file that is gone.
    const { outputFileSystem: written, outputPath } = compilation.compiler
    for (const name of this.#emitted) {
      if (files.has(name) || !this.#emitted.delete(name)) continue
      await new Promise((done) => written!.unlink!(path.join(outputPath, name), done))
    }
    for (const [name, file] of files) {
      const isOurs = run.project.settings.files.includes(file) && this.#isPublished(name)
      const content = isOurs && !compilation.getAsset(name) && run.project.read(file)
      if (!content || !(this.#emitted.has(name) || run.project.concerns(file, content))) continue
      this.#emitted.add(name)
      compilation.emitAsset(name, new RawSource(content), { copied: true, sourceFilename: file })
      await resolveAsset(compilation, run, name, file)
    }
  }

  /** A build has made its copies by now, by rules such as `copyOnBuild` and `ignore`. */
  #isPublished(name: string): boolean {
    const { distPath, config } = this.#environment
    return this.#isServed ? config.output.target !== 'node' : statOf(path.join(distPath, name)) !== undefined
  }
}

/** Other plugins write files up to the end of the build, and may prerender pages with a server's code. */
function finishAfterBuild(api: Api, session: () => Session, runs: ReadonlyMap<string, Run>): void {
  let since = 0
  api.onBeforeBuild({ order: 'pre', handler: () => void (since = Date.now()) })
  api.onAfterBuild({
    order: 'post',
    async handler({ stats, environments }) {
      if (!stats || stats.hasErrors()) return
      const all = Object.values(environments).filter(({ name }) => runs.has(name))
      const folders = [...new Set(all.map(({ distPath }) => distPath))]
      const outputIn = (folder: string): Output => {
        const isServed = all.some(
          ({ distPath, config }) => distPath === folder && config.output.target !== 'node',
        )
        return writtenOutput(folder, isServed ? 'browser' : 'server', { since, except: folders })
      }

      const last = await session().untrackedRun()
      for (const { name, distPath } of all) {
        const run = runs.get(name)!
        await run.deferred?.finish(outputIn(distPath))
        last.report.addAll(run.report)
      }
      await last.finish(undefined, { further: folders.map(outputIn) })
      await last.tell({ warn: (text) => api.logger.warn(`[${NAME}] ${text}`) }).catch((error: Error) => {
        throw plainError(`[${NAME}] ${error.message}`)
      })
    },
  })
}

/** Hot updates bring new scripts and styles to the browser, but no new page or public file. */
function reloadOnNewValues(api: Api, session: () => Session): void {
  let reload: (() => void) | undefined
  let hadChanged = (): boolean => false
  api.onBeforeStartDevServer({
    order: 'post',
    handler: ({ server }) => void (reload = () => server.sockWrite('static-changed')),
  })
  api.onAfterDevCompile({
    order: 'post',
    async handler() {
      if (hadChanged()) reload?.()
      const { inputs } = await session().project()
      hadChanged = () => inputs.haveChanged()
    },
  })
}
