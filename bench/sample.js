// Takes one sample in a process of its own, and prints it as JSON.
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { modulesOf, moduleText, valueOf, valuesIn } from './project.js'

const { kind, contender, bundler = 'rollup', dir, shape, options } = JSON.parse(process.argv[2])
const table = (name, spell = String) =>
  Object.fromEntries(Array.from({ length: shape.keys }, (_, key) => [name(key), spell(valueOf(key))]))
const replacements = () => ({
  values: table((key) => `$<app.key${key}>`),
  delimiters: ['', ''],
  preventAssignment: true,
})
const define = contender === 'define' ? table((key) => `__APP_KEY${key}__`, JSON.stringify) : undefined
const cpu = () => Object.values(process.cpuUsage()).reduce((sum, time) => sum + time / 1000, 0)

/** The least that any plugin must do where a bundler cannot filter by content: be called for each file, and read it. */
const holdsPrefix = (file) => fs.readFileSync(file, 'latin1').includes('$<')
const READERS = {
  esbuild: {
    name: 'reader',
    setup: (build) => build.onLoad({ filter: /./ }, (module) => void holdsPrefix(module.path)),
  },
  rspack: ({ options }) => options.module.rules.push({ resource: holdsPrefix, use: [] }),
}

async function plugins() {
  if (contender === 'only reading') return [READERS[bundler]]
  if (contender === 'placeholders')
    return [(await import(`../dist/${bundler}.mjs`)).default({ root: dir, mode: 'production', ...options })]
  if (contender === '@rollup/plugin-replace') return [(await import(contender)).default(replacements())]
  if (contender === 'unplugin-replace')
    return [(await import(`${contender}/${bundler}`)).default(replacements())]
  return []
}

async function webpackLike(compile) {
  const compiler = compile({
    mode: 'production',
    context: dir,
    entry: './src/main.js',
    output: { path: path.join(dir, 'dist') },
    optimization: { minimize: false },
    performance: false,
    plugins: [...(await plugins()), define && new compile.DefinePlugin(define)],
  })
  const stats = await new Promise((resolve, reject) =>
    compiler.run((error, result) => (error ? reject(error) : resolve(result))),
  )
  if (stats.hasErrors()) throw new Error(stats.toString('errors-only'))
}

const [input, output] = [path.join(dir, 'src/main.js'), { dir: path.join(dir, 'dist') }]
const builds = {
  vite: async () =>
    (await import('vite')).build({
      root: dir,
      configFile: false,
      logLevel: 'error',
      define,
      plugins: await plugins(),
      build: { rollupOptions: { input } },
    }),
  rollup: async () =>
    (await (await import('rollup')).rollup({ input, treeshake: false, plugins: await plugins() })).write(
      output,
    ),
  rolldown: async () =>
    (
      await (await import('rolldown')).rolldown({ input, transform: { define }, plugins: await plugins() })
    ).write(output),
  webpack: async () => webpackLike((await import('webpack')).default),
  rspack: async () => webpackLike((await import('@rspack/core')).rspack),
  esbuild: async () =>
    (await import('esbuild')).build({
      entryPoints: [input],
      outdir: output.dir,
      bundle: true,
      define,
      plugins: await plugins(),
    }),
}

/** The plugin's `transform` behind its filter, as Rollup would call it. */
async function startHook() {
  let [plugin] = await plugins()
  const context = { meta: { rollupVersion: '4.71.0' }, addWatchFile() {} }
  const all = plugin.options ? (await plugin.options.call(context, { plugins: [] })).plugins.flat() : [plugin]
  for (const { buildStart } of all) await (buildStart?.handler ?? buildStart)?.call(context, { input: [] })
  plugin = all.find(({ transform }) => transform)
  const { handler = plugin.transform, filter } = plugin.transform
  return (code, id) => (filter?.code?.test(code) === false ? undefined : handler.call(context, code, id))
}

const CLI = fileURLToPath(new URL('../dist/cli.mjs', import.meta.url))

/** The wall time of a Node process, which must end with this status. */
function timeOf(args, status, cwd = dir) {
  const start = performance.now()
  const result = spawnSync(process.execPath, args, { cwd, maxBuffer: 2 ** 28 })
  if (result.status !== status) throw new Error(`The status is ${result.status}: ${String(result.stderr)}`)
  return { time: performance.now() - start, memory: undefined }
}

const kinds = {
  async hook() {
    // Strings from a file are flat, and those from a concatenation are not.
    const modules = modulesOf(shape).map(([name, text]) => [
      path.join(dir, name),
      Buffer.from(text).toString(),
    ])
    const loadingStart = cpu()
    const transform = await startHook()
    const loading = shape.countsLoading ? cpu() - loadingStart : 0
    // Lazy imports belong to the row on importing, so one small module goes first.
    await transform(moduleText({ size: 1, keys: [0], typed: shape.typed }), modules[0][0])
    globalThis.gc()
    const [start, results] = [cpu(), []]
    for (const [id, code] of modules) {
      const result = await transform(code, id)
      if (result) results.push([result.code.toString(), result.map?.mappings.length])
    }
    const time = cpu() - start + loading
    if (results.some(([, mappings]) => !mappings)) throw new Error('A source map is missing.')
    return { time, values: valuesIn(results.join()) }
  },

  async build() {
    await builds[bundler]()
    const time = performance.now()
    const [user, memory] = [process.cpuUsage().user / 1000, process.resourceUsage().maxRSS / 1024]
    const names = fs.readdirSync(output.dir, { recursive: true }).filter((name) => name.endsWith('.js'))
    const values = valuesIn(
      names.map((name) => fs.readFileSync(path.join(output.dir, String(name)), 'utf8')).join(),
    )
    fs.rmSync(output.dir, { recursive: true })
    return {
      time,
      ...(bundler !== 'esbuild' && { user }),
      memory,
      values: ['no plugin', 'only reading'].includes(contender) ? undefined : values,
    }
  },

  async import() {
    const start = performance.now()
    await (contender === 'placeholders' ? startHook() : plugins())
    return { time: performance.now() - start }
  },

  async check() {
    const parse = shape.typed
      ? `(await import('oxc-parser')).parseSync(name, text).program`
      : `(await import('acorn')).parse(text, { ecmaVersion: 'latest', sourceType: 'module' })`
    const bare = `import fs from 'node:fs'
      const folder = ${JSON.stringify(path.join(dir, 'src/'))}
      for (const name of fs.readdirSync(folder)) {
        const text = fs.readFileSync(folder + name, 'utf8')
        if (text.includes('$<')) ${parse}
      }`
    const args =
      contender === 'placeholders' ? [CLI, 'check', '--root', dir] : ['--input-type=module', '--eval', bare]
    return timeOf(args, 0, new URL('.', import.meta.url))
  },

  async verify() {
    const text = moduleText(shape)
    fs.appendFileSync(path.join(dir, '.env'), '\nDB_PASSWORD=sample-password-0001')
    fs.mkdirSync(output.dir, { recursive: true })
    for (let index = 0; index < 40; index++) fs.writeFileSync(path.join(output.dir, `${index}.js`), text)
    const bare = `for (const name of fs.readdirSync('dist')) fs.readFileSync('dist/' + name, 'utf8').includes('$<')`
    const args = contender === 'placeholders' ? [CLI, 'verify', 'dist'] : ['--eval', bare]
    return timeOf(['--max-old-space-size=512', ...args], 0)
  },

  async missing() {
    const uses = Array.from({ length: shape.keys }, (_, key) => `f('$<app.other${key}>')`)
    fs.writeFileSync(input, uses.join('\n'))
    return timeOf([CLI, 'check'], 1)
  },

  async dev() {
    const expression = contender === 'placeholders' ? `'$<VITE_VALUE>'` : 'import.meta.env.VITE_VALUE'
    fs.writeFileSync(input, `console.log(${expression})`)
    fs.writeFileSync(path.join(dir, '.env'), 'VITE_VALUE=value-0')
    const options = { root: dir, configFile: false, logLevel: 'silent', server: { host: '127.0.0.1' } }
    const server = await (
      await (await import('vite')).createServer({ ...options, plugins: await plugins() })
    ).listen()
    const url = `${server.resolvedUrls.local[0]}src/main.js`
    const pause = (time) => new Promise((resolve) => setTimeout(resolve, time))
    async function served(value) {
      for (let tries = 0; tries < 2000; tries++) {
        if (
          (
            await fetch(url)
              .then((response) => response.text())
              .catch(() => '')
          ).includes(value)
        )
          return
        await pause(2)
      }
      throw new Error(`${value} was never served.`)
    }
    await served('value-0')
    await pause(700)
    const start = performance.now()
    fs.writeFileSync(path.join(dir, '.env'), 'VITE_VALUE=value-1')
    await served('value-1')
    return { time: performance.now() - start }
  },
}

const sample = await kinds[kind]()
process.stdout.write(JSON.stringify({ memory: process.resourceUsage().maxRSS / 1024, ...sample }), () =>
  process.exit(),
)
