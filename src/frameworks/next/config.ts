import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import { NAME, Session } from '../../build/session.ts'
import type { WebpackFramework } from '../../bundlers/webpack/framework.ts'
import { attachToRspack } from '../../bundlers/webpack/rspack.ts'
import { attachToWebpack } from '../../bundlers/webpack/webpack.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { printDiagnostic } from '../../core/text/print.ts'
import { nameIn } from '../../files/paths.ts'
import type { Options } from '../../workspace/options.ts'
import { appOf, audienceInNext, type BuildConfig, factsOf, type NextApp } from './facts.ts'
import { checkLoaderOptions } from './options.ts'
import { SharedFolder } from './shared-folder.ts'
import { turbopackRules } from './turbopack.ts'

interface WebpackContext {
  dir: string
  dev: boolean
  isServer: boolean
  nextRuntime?: string
}

/** The part of Next.js's config that is used here. */
interface NextConfig extends BuildConfig {
  turbopack?: { rules?: Record<string, unknown> }
  webpack?: ((config: { plugins: unknown[] }, context: WebpackContext) => { plugins: unknown[] }) | null
  compiler?: { runAfterProductionCompile?: (build: { projectDir: string; distDir: string }) => Promise<void> }
}

const loadChecks = (): Promise<typeof import('./checks.ts')> => import('./checks.ts')

/**
 * Resolves `$<key>` and `$<key:default>` in a Next.js app, with Turbopack or webpack. The config may be an object,
 * a function or a promise, and comes back in the same form. The options must be JSON; put the others in
 * `placeholders.config.ts`.
 */
export function withPlaceholders<Config extends object = object>(
  nextConfig?: Config,
  options: Options = {},
): Config {
  checkLoaderOptions(options)
  const root = folderOfConfig()
  const extend = (given: unknown = {}): unknown => {
    if (typeof given === 'function') return async (...args: unknown[]) => extend(await given(...args))
    return given instanceof Promise ? given.then(extend) : extendConfig(given as NextConfig, options, root)
  }
  return extend(nextConfig) as Config
}

function extendConfig(config: NextConfig, options: Options, root: string): NextConfig {
  const app = appOf(config, options, root)
  // Next.js stops if it is to choose Turbopack for a config that only knows webpack. It still should.
  const isForWebpack = process.env.TURBOPACK === 'auto' && config.webpack && !config.turbopack
  const rules = { ...turbopackRules(root, app), ...config.turbopack?.rules }
  if (process.env.NODE_ENV === 'development') void loadChecks().then((checks) => checks.warnInDev(app, root))
  // This half of a build runs no hook of the config.
  if (buildMode() === 'generate')
    void loadChecks().then((checks) =>
      checks.checkAtExit({ app, root, distDir: path.join(root, app.distDir) }),
    )
  if (process.argv[2] === 'build' && !buildMode())
    failIfUnchecked(new SharedFolder(path.resolve(root, app.distDir)))

  let shared: Session | undefined
  return {
    ...config,
    ...(!isForWebpack && { turbopack: { ...config.turbopack, rules } }),
    webpack(given, context) {
      const session = (shared ??= new Session(options, factsOf(app, context.dir, context.dev)))
      const result = config.webpack ? config.webpack(given, context) : given
      result?.plugins.push({ apply: (compiler: Compiler) => attach(compiler, session, context, app) })
      return result
    },
    compiler: {
      ...config.compiler,
      async runAfterProductionCompile(compiled) {
        const checks = await loadChecks()
        const { projectDir, distDir } = compiled
        const build = { app, root: projectDir, distDir, onlyCompiles: buildMode() === 'compile' }
        await checks.finishCompiled(build)
        await checks.checkAtExit(build)
        await config.compiler?.runAfterProductionCompile?.(compiled)
      },
    },
  }
}

function buildMode(): string | undefined {
  return /--experimental-build-mode[ =](\S+)/.exec(process.argv.join(' '))?.[1]
}

/** The last check of a build removes the folder. Without our hook, no output is checked and no deferred key works. */
function failIfUnchecked(shared: SharedFolder): void {
  process.once('exit', (status) => {
    if (status !== 0 || !shared.exists) return
    shared.remove()
    const message = `"compiler.runAfterProductionCompile" was replaced in Next.js's config, so this build is not complete`
    const hint = 'Make withPlaceholders() the outermost wrapper, and give it the whole config.'
    console.error(`[${NAME}] ${printDiagnostic(fault('unsupported', message, { hint }))}`)
    process.exitCode = 1
  })
}

function attach(compiler: Compiler, session: Session, context: WebpackContext, app: NextApp): void {
  const { dir, dev, isServer, nextRuntime } = context
  const shared = dev ? undefined : new SharedFolder(path.resolve(dir, app.distDir))
  if (shared) void session.project().then((project) => shared.agreeOnComputedValues(project))
  const audience = audienceInNext(isServer)
  const framework: WebpackFramework = {
    session: () => session,
    name: nextRuntime ?? 'client',
    // The edge runtime's target is the web.
    audience: isServer ? 'server' : 'browser',
    finishesOutput: true,
    destinationOf({ resourcePath: file }) {
      shared?.add('files', [[nameIn(dir, file), audience]])
      return { audience }
    },
    async handleOwnFiles({ modules }, run) {
      // A server's script without a placeholder passes no loader of ours, and may yet read `process.env`.
      const compiled = new Set(isServer ? Array.from(modules, (module) => module.nameForCondition()) : [])
      const isCompiled = (file: string): boolean => compiled.has(file) && isScript(languageOf(file))
      shared?.add(
        'files',
        (await run.filesRead()).map((file) =>
          isCompiled(file) ? [nameIn(dir, file), audience] : [nameIn(dir, file)],
        ),
      )
    },
  }
  // next-rspack puts Rspack in webpack's place.
  if ('rspack' in compiler) attachToRspack(compiler, framework)
  else attachToWebpack(compiler, framework)
}

/** Next.js does not tell a config which project it is for, and may run in another folder. */
function folderOfConfig(): string {
  const file = /((?:file:\/\/|\b[a-z]:\\|(?<=[ (])\/).*)next\.config\.[\w.]+/i.exec(
    new Error().stack ?? '',
  )?.[1]
  if (!file) return process.cwd()
  return path.resolve(file.startsWith('file:') ? fileURLToPath(file) : file)
}
