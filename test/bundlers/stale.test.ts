import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createApp, type Files, writeFiles } from '../support/app.ts'
import {
  build,
  type Bundler,
  BUNDLERS,
  compilerFor,
  esbuildConfig,
  failure,
  load,
  Output,
  rollupConfig,
  viteConfig,
  webpackConfig,
} from '../support/bundlers.ts'

const FILES = {
  'src/main.js': `import { inline } from 'unplugin-placeholders/inline'\nimport other from './other.js'\nexport default ['$<a>', '$<b:none>', inline('note.txt', 'resource'), other].join()`,
  'src/other.js': `export default '{{a}}'`,
  'note.txt': 'note',
  '.env': 'A=1',
}

describe.each(['webpack', 'rspack', 'rollup'] as const)("%s's cache", (bundler) => {
  test('never serves an old value, and never forgets a fault', async () => {
    const dir = createApp({ ...FILES, '.env.eu': 'A=eu' })
    const directory = path.join(dir, '.cache')
    let rollupCache: unknown
    const job = (options: Record<string, unknown>) => ({
      options,
      config: {
        webpack: { cache: { type: 'filesystem', cacheDirectory: directory } },
        rspack: { cache: { type: 'persistent', storage: { type: 'filesystem', directory } } },
        rollup: { cache: rollupCache },
      }[bundler],
    })
    async function gives(options = {}) {
      const value = await (await build(bundler, dir, job(options))).run()
      if (bundler === 'rollup')
        rollupCache = (await load('rollup').rollup(rollupConfig(bundler, dir, job(options)))).cache
      return value
    }

    expect(await gives()).toBe('1,none,note,{{a}}')
    writeFiles(dir, { '.env': 'A=2', 'note.txt': 'new' })
    expect(await gives()).toBe('2,none,new,{{a}}')
    writeFiles(dir, { '.env.local': 'B=3' })
    expect(await gives()).toBe('2,3,new,{{a}}')
    expect(await gives({ processEnv: { B: '4' } })).toBe('2,4,new,{{a}}')
    expect(await gives({ profiles: ['eu'] })).toBe('eu,3,new,{{a}}')
    expect(await gives({ syntax: { prefix: '{{', suffix: '}}' } })).toBe('$<a>,$<b:none>,new,2')
    expect(await gives({ syntax: { prefix: '{{', suffix: '}}' }, exclude: 'other.js' })).toBe(
      '$<a>,$<b:none>,new,{{a}}',
    )
    writeFiles(dir, { '.env': null })
    expect(await failure(bundler, dir, job({}))).toContain('src/main.js:3:18')
    expect(await failure(bundler, dir, job({}))).toContain('src/main.js:3:18')
  })
})

/** Starts a watcher that tells each build's error, or the empty string. Gives a way to stop it. */
async function watch(
  bundler: Bundler,
  dir: string,
  onBuild: (error: string) => void,
): Promise<() => unknown> {
  if (bundler === 'esbuild') {
    const setup = (hooks: any) =>
      hooks.onEnd(({ errors }: any) => onBuild(errors.map(({ text }: any) => text).join()))
    const context = await load('esbuild').context(
      esbuildConfig(dir, { plugins: [{ name: 'observer', setup }] }),
    )
    await context.watch()
    return () => context.dispose()
  }
  if (bundler === 'webpack' || bundler === 'rspack') {
    const compiler = compilerFor(bundler, webpackConfig(bundler, dir, { config: { mode: 'development' } }))
    const watching = compiler.watch({}, (error: Error, stats: any) =>
      onBuild(error?.message ?? (stats.hasErrors() ? stats.toString('errors-only') : '')),
    )
    return () => new Promise((resolve) => watching.close(resolve))
  }
  const watcher =
    bundler === 'vite'
      ? await load('vite').build(viteConfig(dir, { config: { build: { watch: {} } } }))
      : load(bundler).watch(rollupConfig(bundler, dir, {}))
  watcher.on(
    'event',
    ({ code, error }: any) => (code === 'ERROR' || code === 'BUNDLE_END') && onBuild(error?.message ?? ''),
  )
  return () => watcher.close()
}

describe.each(BUNDLERS)('%s in watch mode', (bundler) => {
  test('follows every input, shows a fault, and recovers', { timeout: 120_000 }, async () => {
    const config = (b: string) =>
      `import { file } from './shared.js'\nexport default { sources: [file], defaults: { b: '${b}' } }`
    const dir = createApp({
      ...FILES,
      'placeholders.config.js': config('default'),
      'shared.js': `export const file = 'app.yaml'`,
      'app.yaml': 'c: 1',
      'other.yaml': 'b: other',
    })
    let state = ''
    const stop = await watch(bundler, dir, (error) => {
      state = error
      if (!error)
        void new Output(dir).run().then(
          (value) => (state = value),
          () => {},
        )
    })
    onTestFinished(() => stop() as Promise<void>)

    async function after(files: Files, expected: string) {
      // A watcher that has just finished a build may not be listening yet.
      for (let tries = 0; !state.includes(expected) && tries < 10; tries++) {
        if (tries === 0 || !Object.values(files).includes(null)) writeFiles(dir, files)
        await expect
          .poll(() => state, { timeout: 3000 })
          .toContain(expected)
          .catch(() => {})
      }
      expect(state).toContain(expected)
    }

    await after({}, '1,default,note')
    await after({ '.env': 'A=2' }, '2,default,note')
    await after({ 'note.txt': 'new' }, '2,default,new')
    await after({ 'placeholders.config.js': config('changed') }, '2,changed,new')
    await after({ 'app.yaml': 'b: yaml' }, '2,yaml,new')
    await after({ 'shared.js': `export const file = 'other.yaml'` }, '2,other,new')
    await after({ '.env': '' }, 'src/main.js:3:18  unresolved')
    await after({ '.env': 'not an assignment' }, '.env:1  invalid-source')
    await after({ '.env': 'A=3' }, '3,other,new')
    // Rolldown cannot watch a file that does not exist yet. The next rebuild finds it.
    const seesNewFiles = bundler !== 'rolldown' && bundler !== 'vite'
    await after({ '.env.local': 'A=4', ...(!seesNewFiles && { '.env': 'A=3\n' }) }, '4,other,new')
    await after({ '.env.local': null }, '3,other,new')
  })
})

test.each([
  ['webpack', 'html-webpack-plugin'],
  ['rspack', 'html-webpack-plugin'],
  ['rspack', 'its own plugin'],
] as const)(
  'a page and a copied file follow the values in watch mode: %s with %s',
  async (bundler, pages) => {
    const dir = createApp({
      'src/main.js': '',
      'index.html': '<title>$<a></title>',
      'public/a.txt': '$<a>',
      '.env': 'A=one',
    })
    const { rspack } = load('@rspack/core')
    const Html = pages === 'its own plugin' ? rspack.HtmlRspackPlugin : load(pages)
    const Copy = bundler === 'rspack' ? rspack.CopyRspackPlugin : load('copy-webpack-plugin')
    const plugins = [new Html({ template: 'index.html' }), new Copy({ patterns: [{ from: 'public' }] })]
    let state = ''
    const watching = compilerFor(
      bundler,
      webpackConfig(bundler, dir, { plugins, config: { mode: 'development' } }),
    ).watch({}, (_: unknown, stats: any) => {
      const output = new Output(dir)
      state = stats.hasErrors()
        ? stats.toString('errors-only')
        : `${output.text('.html')} copy:${output.text('.txt')}`
    })
    onTestFinished(() => new Promise((resolve) => watching.close(resolve)))
    const shows = (expected: RegExp) => expect.poll(() => state, { timeout: 30_000 }).toMatch(expected)

    await shows(/<title>one<[^]*copy:one/)
    writeFiles(dir, { '.env': 'A=two' })
    await shows(/<title>two<[^]*copy:two/)
    writeFiles(dir, { '.env': '' })
    await shows(/index\.html:1:8[^]*public\/a\.txt:1:1/)
    writeFiles(dir, { '.env': 'A=three' })
    await shows(/<title>three<[^]*copy:three/)
  },
)

describe.each(BUNDLERS)('%s with a linked .env', (bundler) => {
  test('follows an edit of the target, an atomic save, and the swaps of Kubernetes', async () => {
    const dir = createApp({ 'src/main.js': `export default 'is $<a>'`, '../mount/..v1/env': 'A=1' })
    const mount = path.join(dir, '../mount')
    fs.symlinkSync('..v1', `${mount}/..data`)
    fs.symlinkSync('..data/env', `${mount}/env`)
    fs.symlinkSync('../mount/env', `${dir}/.env`)
    const stop = await watch(bundler, dir, () => {})
    onTestFinished(() => stop() as Promise<void>)
    let version = 1

    async function shows(value: string, change: (text: string) => void) {
      // A watcher that has just finished a build may not be listening yet.
      const text = () => new Output(dir).text('.mjs')
      for (let tries = 0; !text().includes(`is ${value}`) && tries < 10; tries++) {
        change(`A=${value}`)
        await expect
          .poll(text, { timeout: 3000 })
          .toContain(`is ${value}`)
          .catch(() => {})
      }
      expect(text()).toContain(`is ${value}`)
    }
    function swap(text: string) {
      writeFiles(mount, { [`..v${++version}/env`]: text })
      fs.symlinkSync(`..v${version}`, `${mount}/..next`)
      fs.renameSync(`${mount}/..next`, `${mount}/..data`)
      fs.rmSync(`${mount}/..v${version - 1}`, { recursive: true })
    }

    await shows('1', () => {})
    await shows('2', (text) => writeFiles(mount, { '..v1/env': text }))
    await shows('3', (text) => {
      writeFiles(mount, { '..v1/draft': text })
      fs.renameSync(`${mount}/..v1/draft`, `${mount}/..v1/env`)
    })
    await shows('4', swap)
    await shows('5', swap)
  })
})

test('Rollup follows a plain link through one atomic save after another', async () => {
  const dir = createApp({ 'src/main.js': `export default 'is $<a>'`, '../common/env': 'A=0' })
  const target = path.join(dir, '../common/env')
  fs.symlinkSync(target, `${dir}/.env`)
  const stop = await watch('rollup', dir, () => {})
  onTestFinished(() => stop() as Promise<void>)
  for (const value of [0, 1, 2, 3]) {
    // A watcher that has just finished a build may not be listening yet, so each try saves again.
    function saveAndRead(): string {
      const text = new Output(dir).text('.mjs')
      fs.writeFileSync(`${target}.draft`, `A=${value}`)
      fs.renameSync(`${target}.draft`, target)
      return text
    }
    await expect.poll(saveAndRead, { interval: 400, timeout: 20_000 }).toContain(`is ${value}`)
  }
})
