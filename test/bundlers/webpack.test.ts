import fs from 'node:fs'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createApp, writeFiles } from '../support/app.ts'
import { build, compilerFor, failure, type Job, load, Output, webpackConfig } from '../support/bundlers.ts'

const SECRET = 'correct-horse-battery'
const PATIENCE = { timeout: 20_000 }

describe.each(['webpack', 'rspack'] as const)('on %s', (bundler) => {
  const own = (forWebpack: string, forRspack: string) =>
    bundler === 'webpack' ? load(forWebpack) : load('@rspack/core').rspack[forRspack]

  function styles(...more: unknown[]): Job {
    const Extract = own('mini-css-extract-plugin', 'CssExtractRspackPlugin')
    const rules = [
      { test: /\.s?css$/, type: 'javascript/auto', use: [Extract.loader, 'css-loader', ...more] },
    ]
    return { plugins: [new Extract()], config: { module: { rules } } }
  }

  /** Gives a function that waits until the text of the output, or the error, holds a part. */
  function watch(dir: string, job: Job = {}) {
    let latest = ''
    const watching = compilerFor(bundler, webpackConfig(bundler, dir, job)).watch(
      {},
      (_: unknown, stats: any) => {
        latest = stats.hasErrors() ? stats.toString('errors-only') : new Output(dir).text()
      },
    )
    onTestFinished(() => new Promise((resolve) => watching.close(resolve)))
    return (part: string) => expect.poll(() => latest, PATIENCE).toContain(part)
  }

  test('a watcher follows a linked dotenv file, and a module that gains its first placeholder', async () => {
    const dir = createApp({
      'src/main.js': `export { default } from './a.js'\nconsole.log('is $<word>')`,
      'src/a.js': `export { default } from './b.js'`,
      'src/b.js': `export default 'plain'`,
      '../volume/v1/env': 'WORD=one',
    })
    const volume = (name: string) => path.join(dir, '../volume', name)
    fs.symlinkSync('v1', volume('..data'))
    fs.symlinkSync('..data/env', volume('env'))
    fs.symlinkSync(volume('env'), path.join(dir, '.env'))
    const shows = watch(dir)
    await shows('is one')
    fs.writeFileSync(volume('v1/env'), 'WORD=two')
    await shows('is two')
    fs.writeFileSync(volume('new'), 'WORD=three')
    fs.renameSync(volume('new'), volume('v1/env'))
    await shows('is three')
    // As Kubernetes updates a mounted file.
    writeFiles(dir, { '../volume/v2/env': 'WORD=four' })
    fs.symlinkSync('v2', volume('new'))
    fs.renameSync(volume('new'), volume('..data'))
    fs.rmSync(volume('v1'), { recursive: true })
    await shows('is four')
    writeFiles(dir, { 'src/b.js': `export default 'now $<word>'` })
    await shows('now four')
  })

  test('the disk cache is silent, and misses no first placeholder deep in the graph', async () => {
    const dir = createApp({
      'src/main.js': `export { default } from './a.js'`,
      'src/a.js': `export { default } from './b.js'`,
      'src/b.js': `export default '{{word}}'`,
      'build.mjs': `import 'unplugin-placeholders/${bundler}'`,
      '.env': 'WORD=zebra',
    })
    const directory = path.join(dir, '.cache')
    const cache =
      bundler === 'webpack'
        ? {
            type: 'filesystem',
            cacheDirectory: directory,
            buildDependencies: { config: [path.join(dir, 'build.mjs')] },
          }
        : { type: 'persistent', storage: { type: 'filesystem', directory } }
    const logged: unknown[] = []
    const log = (_: string, type: string, texts: unknown[]) => (
      type === 'warn' && logged.push(...texts),
      true
    )
    const plugins = [{ apply: ({ hooks }: any) => hooks.infrastructureLog.tap('test', log) }]
    const gives = async (options?: Job['options']) =>
      (await build(bundler, dir, { options, plugins, config: { cache } })).run()

    expect(await gives()).toBe('{{word}}')
    expect(await gives({ syntax: { prefix: '{{', suffix: '}}' } })).toBe('zebra')
    expect(await gives()).toBe('{{word}}')
    writeFiles(dir, { 'src/b.js': `export default '$<word>'` })
    expect(await gives()).toBe('zebra')
    expect(logged).toEqual([])
  })

  test("a watcher keeps a page fresh, and the user's plugin stays as it was", async () => {
    const dir = createApp({ 'src/main.js': '', 'index.html': '<p>is $<word></p>', '.env': 'WORD=one' })
    const page = new (load('html-webpack-plugin'))({ template: 'index.html' })
    const shows = watch(dir, { plugins: [page] })
    await shows('is one')
    writeFiles(dir, { '.env': 'WORD=two' })
    await shows('is two')
    // It is off while a build runs, and one save may start two.
    await expect.poll(() => page.options.cache, PATIENCE).toBe(true)
  })

  test('the tags of a page are escaped once', async () => {
    const dir = createApp({
      'src/main.js': '',
      'index.html': '<html><head></head></html>',
      '.env': 'WORD=a&b',
    })
    const Html = own('html-webpack-plugin', 'HtmlRspackPlugin')
    const output = await build(bundler, dir, {
      plugins: [new Html({ template: 'index.html', meta: { a: '$<word>' } })],
    })
    expect(output.text('.html')).toMatch(/content="a&(amp;)?b"/)
  })

  test("a server's build refuses a secret in a file that a loader emits, and masks it in the bundler's messages", async () => {
    const dir = createApp({
      'src/main.js': `export { default } from './a.svg'`,
      'src/a.svg': '<svg>$<db.password></svg>',
      'node_modules/file-loader/index.js': `module.exports = function (text) { this.emitFile('a.svg', text); return '' }`,
      '.env': `DB_PASSWORD=${SECRET}`,
    })
    const rules = [{ test: /\.svg$/, loader: path.join(dir, 'node_modules/file-loader/index.js') }]
    const job = { config: { target: 'node20', module: { rules } } }
    expect(await failure(bundler, dir, job)).toContain('src/a.svg:1:6  secret')

    writeFiles(dir, { 'src/main.js': `const a = '$<db.password>'\nexport default a +* 1` })
    const message = await failure(bundler, dir, job)
    expect(message).toMatch(/parse/i)
    expect(message).not.toContain(SECRET)

    writeFiles(dir, { 'src/main.js': `export const a = '$<db.password>'\nrequire(globalThis.name)` })
    const { warnings } = await build(bundler, dir, job)
    expect(warnings.join()).toMatch(/Critical dependency|Dynamic module path/)
    expect(warnings.join()).not.toContain(SECRET)
  })

  test("a stylesheet's source map holds its source, and that of its partials", async () => {
    const files = {
      'src/a.scss': `@use 'part';\na { font: $<word> } b { top: 0 }`,
      'src/_part.scss': 'i { font: $<word> }',
    }
    const dir = createApp({ ...files, 'src/main.js': `import './a.scss'`, '.env': 'WORD=a-rather-long-name' })
    const output = await build(bundler, dir, styles('sass-loader'))
    const map = JSON.parse(String(output.files.get('main.css.map')))
    expect(map.sourcesContent.toSorted()).toEqual(Object.values(files).toSorted())
    expect(map.sources.join()).toMatch(/src\/_part\.scss/)
    expect(map.sources.join()).not.toContain('node_modules')

    // Sass maps only lines.
    writeFiles(dir, { 'src/main.js': `import './b.css'`, 'src/b.css': 'a { font: $<word> } b { top: 0 }' })
    const plain = await build(bundler, dir, styles())
    const place = { line: 1, column: plain.text('.css').indexOf('b {') }
    const trace = new TraceMap(String(plain.files.get('main.css.map')))
    expect(originalPositionFor(trace, place)).toMatchObject({ line: 1, column: 20 })
  })

  test.each([`@use 'theme' as *;`, (text: string) => `@use 'theme' as *;\n${text}`])(
    'a partial that only additionalData imports is resolved',
    async (additionalData) => {
      const dir = createApp({
        'src/main.js': `import './a.scss'`,
        'src/a.scss': 'a { font: $font }',
        'src/_theme.scss': '$font: $<word>;',
        '.env': 'WORD=zebra',
      })
      const options = Object.freeze({ additionalData })
      const output = await build(bundler, dir, styles({ loader: 'sass-loader', options }))
      expect(output.text('.css')).toContain('font:zebra')
    },
  )

  test('the hash in the name of a copy follows the value, and all else stays', async () => {
    const dir = createApp({ 'src/main.js': '', 'static/a.json': '"$<word>"' })
    const targets = [
      '20310405/[name].abcdef12[ext]',
      'b/[contenthash:3]/[name][ext]',
      'c/[name].[contenthash][ext]',
    ]
    async function namesFor(word: string) {
      const patterns = targets.map((to) => ({ from: 'static', to }))
      const plugins = [new (own('copy-webpack-plugin', 'CopyRspackPlugin'))({ patterns })]
      return (await build(bundler, dir, { options: { overrides: { word } }, plugins })).names('.json')
    }
    const [first, second] = [await namesFor('one'), await namesFor('two')]
    expect(first).toHaveLength(3)
    expect(first.filter((name) => second.includes(name))).toEqual(['20310405/a.abcdef12.json'])
  })
})

test("a server's build refuses a secret in an HTML entry", async () => {
  const dir = createApp({
    'src/main.js': '',
    'index.html': '<p>$<db.password></p>',
    '.env': `DB_PASSWORD=${SECRET}`,
  })
  const config = { target: 'node', entry: './index.html' }
  expect(await failure('webpack', dir, { config })).toContain('index.html:1:4  secret')
})

describe.each(['webpack', 'rspack'] as const)('what plugins write on %s', (bundler) => {
  const Copy =
    bundler === 'webpack' ? load('copy-webpack-plugin') : load('@rspack/core').rspack.CopyRspackPlugin
  const pages = (options: object) => [new (load('html-webpack-plugin'))({ template: 'page.ejs', ...options })]
  const app = (files: object) =>
    createApp({
      'src/main.js': 'export default 1',
      '.env': `A='"a" & b'\nDB_PASSWORD=${SECRET}\nA_TOKEN=short`,
      ...files,
    })
  const emitting = (name: string, content: string | Buffer, info?: object) => (compiler: any) =>
    compiler.hooks.thisCompilation.tap('test', (compilation: any) =>
      compilation.hooks.processAssets.tap({ name: 'test', stage: 6000 }, () =>
        compilation.emitAsset(name, new compiler.webpack.sources.RawSource(content), info),
      ),
    )

  test('a template or a copy is escaped for the type that it becomes', async () => {
    const dir = app({ 'page.ejs': '"$<a>"', 'a.txt': '$<a>' })
    const transform = (text: Buffer) => JSON.stringify(String(text))
    const plugins = [
      ...pages({ filename: 'page.json', inject: false, minify: false }),
      new Copy({ patterns: [{ from: 'a.txt', to: 'copy.json', transform }] }),
    ]
    const output = await build(bundler, dir, { plugins })
    expect(['page.json', 'copy.json'].map((name) => JSON.parse(output.text(name)))).toEqual([
      '"a" & b',
      '"a" & b',
    ])
  })

  test('a template for a script may hold a bare number', async () => {
    const plugins = pages({ filename: 'env.js', inject: false, minify: false })
    const output = await build(bundler, app({ 'page.ejs': 'port = $<port:80>' }), { plugins })
    expect(output.text('env.js')).toBe('port = 80')
  })

  test('equal files in two folders are told apart', async () => {
    const plugins = [new Copy({ patterns: ['x', 'y'].map((name) => ({ from: name, to: name })) })]
    const output = await build(bundler, app({ 'x/a.txt': '$<a>', 'y/a.txt': '$<a>' }), {
      options: { exclude: 'x/**' },
      plugins,
    })
    expect([output.text('x/a.txt'), output.text('y/a.txt')]).toEqual(['$<a>', '"a" & b'])
  })

  test('what a template requires is browser code, and an escape in it is refused if the page would undo it', async () => {
    const job = () => ({ config: { target: 'node20' }, plugins: pages({}) })
    const dir = app({ 'page.ejs': `<%= require('./part.js') %>`, 'part.js': `module.exports = '$<a.token>'` })
    expect(await failure(bundler, dir, job())).toContain('part.js:1:19  secret')
    writeFiles(dir, { 'part.js': `module.exports = '$<$><a>'` })
    writeFiles(dir, { '.env': 'A=1' })
    expect(await failure(bundler, dir, job())).toContain('part.js:1:19  unsupported')
    writeFiles(dir, { 'part.js': `module.exports = '$<$>5 $<a>'; exports.unused = '$<$><a>'` })
    expect((await build(bundler, dir, job())).text('.html')).toContain('$5 1')
  })

  test("a page must not hold the secret that an earlier build's server was given", async () => {
    const dir = app({ 'src/main.js': `export default '$<db.password>'` })
    await build(bundler, dir, { config: { target: 'node20' } })
    writeFiles(dir, { 'src/main.js': 'export default 1' })
    await expect(build(bundler, dir, { plugins: [emitting('a.html', SECRET)] })).rejects.toThrow(
      'DB_PASSWORD',
    )
  })

  test.each<[string, string | Buffer, object?]>([
    ['../views/a.html', '$<a.b>'],
    ['a.html.gz', gzipSync('$<a.b>'), { compressed: true }],
  ])('%s is checked', async (name, content, info) => {
    await expect(build(bundler, app({}), { plugins: [emitting(name, content, info)] })).rejects.toThrow(
      'reached the output',
    )
  })
})
