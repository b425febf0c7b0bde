import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Compiler } from 'webpack'
import { NAME, Session } from '../../build/session.ts'
import type { WebpackFramework } from '../../bundlers/webpack/framework.ts'
import { checkLoaderOptions } from '../../bundlers/webpack/loader-options.ts'
import { audienceInNext, NEXT_FACTS, SharedFolder } from '../../bundlers/webpack/next.ts'
import { attachToRspack } from '../../bundlers/webpack/rspack.ts'
import { attachToWebpack } from '../../bundlers/webpack/webpack.ts'
import type { Options } from '../../workspace/options.ts'
import { turbopackRules } from './turbopack.ts'

interface WebpackContext {
  dir: string
  dev: boolean
  isServer: boolean
  nextRuntime?: string
}

/** The part of Next.js's config that is used here. */
interface NextConfig {
  output?: string
  distDir?: string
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
  // This half of a build runs no hook of the config.
  if (/--experimental-build-mode[ =]generate\b(?!-)/.test(process.argv.join(' ')))
    console.warn(`[${NAME}] In this build mode, the output is not checked. Run "placeholders verify" on it.`)
  const extend = (given: unknown = {}): unknown => {
    if (typeof given === 'function') return async (...args: unknown[]) => extend(await given(...args))
    return given instanceof Promise ? given.then(extend) : extendConfig(given as NextConfig, options, root)
  }
  return extend(nextConfig) as Config
}

function extendConfig(config: NextConfig, options: Options, root: string): NextConfig {
  // With `output: 'export'`, `distDir` names the folder of the exported site.
  const isExport = config.output === 'export'
  const distDir = (!isExport && config.distDir) || '.next'
  const exportDir = isExport ? (config.distDir === '.next' ? 'out' : (config.distDir ?? 'out')) : undefined
  // Next.js stops if it is to choose Turbopack for a config that only knows webpack. It still should.
  const isForWebpack = process.env.TURBOPACK === 'auto' && config.webpack && !config.turbopack
  const rules = { ...turbopackRules(root, options, distDir), ...config.turbopack?.rules }
  if (process.env.NODE_ENV === 'development')
    void loadChecks().then((checks) => checks.warnInDev(root, options))

  let shared: Session | undefined
  return {
    ...config,
    ...(!isForWebpack && { turbopack: { ...config.turbopack, rules } }),
    webpack(given, context) {
      const { dir, dev } = context
      const facts = { ...NEXT_FACTS, root: dir, mode: dev ? 'development' : 'production', canDefer: !dev }
      const session = (shared ??= new Session(options, facts))
      const result = config.webpack ? config.webpack(given, context) : given
      result?.plugins.push({ apply: (compiler: Compiler) => attach(compiler, session, context, distDir) })
      return result
    },
    compiler: {
      ...config.compiler,
      async runAfterProductionCompile(build) {
        const checks = await loadChecks()
        await checks.finishBuild({
          options,
          root: build.projectDir,
          distDir: build.distDir,
          sharedIn: distDir,
          exportDir,
        })
        await config.compiler?.runAfterProductionCompile?.(build)
      },
    },
  }
}

function attach(compiler: Compiler, session: Session, context: WebpackContext, distDir: string): void {
  const { dir, dev, isServer, nextRuntime } = context
  const shared = dev ? undefined : new SharedFolder(path.resolve(dir, distDir))
  const framework: WebpackFramework = {
    session: () => session,
    name: nextRuntime ?? 'client',
    finishesOutput: true,
    destinationOf({ resourcePath: file }) {
      const destination = { audience: audienceInNext(isServer) }
      shared?.add('files', [[file, destination.audience]])
      return destination
    },
    handleOwnFiles: async (_, run) =>
      shared?.add(
        'files',
        (await run.filesRead()).map((file) => [file]),
      ),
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
