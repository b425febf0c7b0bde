import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { PACKAGE_ROOT } from './app.ts'

/** Loads the built package and the bundlers as Node does, past Vitest's own module runner. */
const loadOwn = createRequire(path.join(PACKAGE_ROOT, 'package.json'))

/** `BUNDLERS_FROM=test/versions/lowest` takes the bundlers from that package, and tests only those that it has. */
const otherHome =
  process.env.BUNDLERS_FROM && path.resolve(PACKAGE_ROOT, process.env.BUNDLERS_FROM, 'package.json')
const others: string[] = otherHome ? Object.keys(loadOwn(otherHome).devDependencies) : []

export const load = Object.assign(
  (name: string): any => (others.includes(name) ? createRequire(otherHome!) : loadOwn)(name),
  { resolve: loadOwn.resolve },
)

const ALL = ['vite', 'rollup', 'rolldown', 'webpack', 'rspack', 'esbuild'] as const
export type Bundler = (typeof ALL)[number]
export const BUNDLERS = ALL.filter((name) => !otherHome || others.some((other) => other.includes(name)))

export interface Job {
  options?: Record<string, unknown>
  /** Merged into the bundler's own config. */
  config?: any
  /** Placed after our plugin. */
  plugins?: any[]
}

export function pluginFor(bundler: Bundler, dir: string, options?: object): any {
  // The tests' own variables must not answer a placeholder, and Rollup has no root.
  const defaults = { processEnv: {}, mode: 'production', ...(bundler === 'rollup' && { root: dir }) }
  return load(`unplugin-placeholders/${bundler}`)({ ...defaults, ...options })
}

export function entryOf(dir: string): string {
  return `src/${fs.readdirSync(path.join(dir, 'src')).find((name) => name.startsWith('main.'))}`
}

/** With an index.html, Vite builds a site. Otherwise every bundler writes the module dist/main.mjs. */
export function viteConfig(dir: string, { options, config = {}, plugins = [] }: Job): any {
  const isSite = fs.existsSync(path.join(dir, 'index.html')) || config.build?.ssr
  const lib = !isSite && { entry: entryOf(dir), formats: ['es'], fileName: () => 'main.mjs' }
  const base = { root: dir, configFile: false, logLevel: 'silent', build: { lib, minify: false } }
  return load('vite').mergeConfig({ ...base, plugins: [pluginFor('vite', dir, options), plugins] }, config)
}

export function rollupConfig(bundler: 'rollup' | 'rolldown', dir: string, job: Job): any {
  return {
    input: path.join(dir, entryOf(dir)),
    ...(bundler === 'rolldown' && { cwd: dir }),
    // Listed first, and still after ours.
    plugins: [
      bundler === 'rollup' && load('@rollup/plugin-json')(),
      pluginFor(bundler, dir, job.options),
      job.plugins,
    ],
    output: {
      dir: path.join(dir, 'dist'),
      entryFileNames: 'main.mjs',
      chunkFileNames: '[name].mjs',
      sourcemap: true,
    },
    ...job.config,
  }
}

export function webpackConfig(bundler: 'webpack' | 'rspack', dir: string, job: Job): any {
  const isSite = fs.existsSync(path.join(dir, 'index.html'))
  const library = { filename: 'main.mjs', module: true, library: { type: 'module' } }
  return {
    mode: 'production',
    context: dir,
    entry: `./${entryOf(dir)}`,
    devtool: 'source-map',
    performance: false,
    experiments: bundler === 'webpack' ? { outputModule: !isSite } : {},
    output: { path: path.join(dir, 'dist'), publicPath: '/', ...(!isSite && library) },
    optimization: { minimize: false },
    resolveLoader: { modules: [path.join(PACKAGE_ROOT, 'node_modules')] },
    ...job.config,
    plugins: [pluginFor(bundler, dir, job.options), ...(job.plugins ?? [])],
  }
}

export function compilerFor(bundler: 'webpack' | 'rspack', config: any): any {
  return bundler === 'webpack' ? load('webpack')(config) : load('@rspack/core').rspack(config)
}

export function esbuildConfig(dir: string, { options, config, plugins = [] }: Job): any {
  return {
    absWorkingDir: dir,
    entryPoints: { main: entryOf(dir) },
    outdir: 'dist',
    outExtension: { '.js': '.mjs' },
    bundle: true,
    format: 'esm',
    sourcemap: true,
    logLevel: 'silent',
    ...config,
    plugins: [pluginFor('esbuild', dir, options), ...plugins],
  }
}

/** Builds over what the folder holds. It gives the warnings, or throws. */
export async function buildOver(bundler: Bundler, dir: string, job: Job): Promise<string[]> {
  const warnings: string[] = []
  if (bundler === 'vite') {
    const customLogger = {
      ...load('vite').createLogger('silent'),
      warn: (text: string) => warnings.push(text),
    }
    await load('vite').build({ ...viteConfig(dir, job), logLevel: 'warn', customLogger })
  } else if (bundler === 'rollup' || bundler === 'rolldown') {
    const { output, ...input } = rollupConfig(bundler, dir, job)
    const bundle = await load(bundler)[bundler]({
      ...input,
      onLog: (_: string, log: Error) => warnings.push(log.message),
    })
    await bundle.write(output).finally(() => bundle.close())
  } else if (bundler === 'esbuild') {
    const result = await load('esbuild').build(esbuildConfig(dir, job))
    warnings.push(...result.warnings.map(({ text }: any) => text))
  } else {
    const compiler = compilerFor(bundler, webpackConfig(bundler, dir, job))
    const stats: any = await new Promise((resolve, reject) =>
      compiler.run((error: Error, result: unknown) =>
        compiler.close(() => (error ? reject(error) : resolve(result))),
      ),
    )
    const summary = stats.toJson({ all: false, errors: true, warnings: true })
    if (stats.hasErrors()) throw new Error(summary.errors.map(({ message }: Error) => message).join('\n'))
    warnings.push(...summary.warnings.map(({ message }: Error) => message))
  }
  return warnings
}

export class Output {
  readonly files = new Map<string, Buffer>()
  warnings: string[] = []
  #dist: string

  constructor(dir: string) {
    this.#dist = path.join(dir, 'dist')
    for (const name of fs.existsSync(this.#dist)
      ? fs.readdirSync(this.#dist, { recursive: true }).map(String).toSorted()
      : []) {
      const file = path.join(this.#dist, name)
      if (fs.statSync(file).isFile()) this.files.set(name.replaceAll('\\', '/'), fs.readFileSync(file))
    }
  }

  names(ending = ''): string[] {
    return [...this.files.keys()].filter(
      (name) => name.endsWith(ending) && (ending === '.map' || !name.endsWith('.map')),
    )
  }

  text(ending = ''): string {
    return this.names(ending)
      .map((name) => this.files.get(name))
      .join('\n')
  }

  /** All text, with that of data URIs. */
  decoded(): string {
    return this.text()
      .replace(/;base64,([\w+/=]+)/g, (_, data) => `,${Buffer.from(data, 'base64').toString()}`)
      .replace(/%([0-7][\da-f])/gi, (_, code) => String.fromCharCode(parseInt(code, 16)))
  }

  /** Runs the bundle, and gives its default export. */
  async run(name = 'main.mjs'): Promise<any> {
    return (await import(`${pathToFileURL(path.join(this.#dist, name)).href}?${crypto.randomUUID()}`)).default
  }
}

export async function build(bundler: Bundler, dir: string, job: Job = {}): Promise<Output> {
  fs.rmSync(path.join(dir, 'dist'), { recursive: true, force: true })
  const warnings = await buildOver(bundler, dir, job)
  return Object.assign(new Output(dir), { warnings })
}

/** The message of a build that must fail, and must write nothing. */
export async function failure(bundler: Bundler, dir: string, job?: Job): Promise<string> {
  const error = await build(bundler, dir, job).then(
    () => undefined,
    (thrown) => thrown,
  )
  if (!error) throw new Error('The build passed.')
  const written = [...new Output(dir).files.keys()]
  if (written.length > 0) throw new Error(`A failed build wrote ${written.join(', ')}: ${error.message}`)
  return stripVTControlCharacters(error.message)
}
