// Each place works, or fails the build with a cure that works.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { DomUtils, parseDocument } from 'htmlparser2'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createApp, type Files, PACKAGE_ROOT, writeFiles } from '../support/app.ts'
import {
  build,
  BUNDLERS,
  compilerFor,
  esbuildConfig,
  failure,
  load,
  viteConfig,
  webpackConfig,
} from '../support/bundlers.ts'
import { AWKWARD, evaluate, filled, page, readTree, refusals } from './fillers.ts'

const options = { deferred: ['v', 'cdn', 'tint'] }
const site = (files: Files): string =>
  createApp({ 'index.html': page(), 'src/main.js': `console.log('$<v>')`, ...files })
const elements = (html: string, name: string) => DomUtils.getElementsByTagName(name, parseDocument(html))
const textOf = (html: string, id: string): string =>
  DomUtils.textContent(DomUtils.getElementById(id, parseDocument(html))!)
const digest = (algorithm: string, text: string): string =>
  `${algorithm}-${createHash(algorithm).update(text).digest('base64')}`

describe('Vite', () => {
  test('a page keeps its URLs, styles and inline modules', async () => {
    const dir = site({
      'index.html': page(
        `<script type="module" src="$<cdn>/a.js"></script><style>a { font-family: "$<v>"; background: url("$<cdn>/b.png"); color: $<tint:red> }</style>`,
        `<img src="/logos/$<tint:red>.svg" srcset="$<cdn>/a.png 1x, $<cdn>/b.png 2x" alt='$<cdn:a &amp; "b">'><script type="module">console.log('$<v>' === 'x')</script>`,
      ),
      'public/logos/red.svg': '',
    })
    const output = await build('vite', dir, { options, config: { base: '/shop/', build: { minify: true } } })
    expect(output.warnings).toEqual([])
    const html = filled(dir, { V: 'Font "3"', CDN: 'https://c.test/(a)' })['index.html']!
    expect(html).toMatch(/^<!doctype html><html><head><meta charset="utf-8"><script type="application\/json"/)
    expect(html).toContain('src="https://c.test/(a)/a.js"')
    expect(html).toContain('font-family:"Font \\22 3\\22 "')
    expect(html).toContain('url(https://c.test/\\28 a\\29 /b.png)')
    expect(html).toMatch(/color: ?red/)
    expect(elements(html, 'img')[0]!.attribs.src).toBe('/shop/logos/red.svg')
  })

  test.each<[string, Files, string, Files]>([
    [
      'a bundled stylesheet',
      { 'src/main.js': `import './a.css'`, 'src/a.css': 'a { color: $<v> }' },
      'src/a.css:1:12',
      { 'src/a.css': 'a { color: var(--v) }', 'index.html': page('<style>:root { --v: $<v> }</style>') },
    ],
    [
      'a hashed asset',
      { 'src/main.js': `import a from './a.svg'; console.log(a)`, 'src/a.svg': '<svg>$<v></svg>' },
      'src/a.svg:1:6',
      { 'src/main.js': `console.log('/a.svg')`, 'public/a.svg': '<svg>$<v></svg>' },
    ],
    [
      'a JSON module',
      { 'src/main.js': `import a from './a.json'; console.log(a)`, 'src/a.json': '["$<v>"]' },
      'src/a.json:1:3',
      { 'src/main.js': `console.log(['$<v>'])` },
    ],
    [
      'a media query',
      { 'index.html': page('<style>\n@media (min-width: $<v>) { a { b: c } }</style>') },
      'index.html:2:20',
      { 'index.html': page(), 'public/a.css': '@media (min-width: $<v>) { a { b: c } }' },
    ],
    [
      'the path of a bundled image',
      { 'index.html': page('', '\n<img src="./src/$<v>.png">') },
      'index.html:2:17',
      { 'index.html': page('', '<img src="/img/$<v>.png">'), 'public/img/x.png': '' },
    ],
    [
      'an inline worker',
      { 'src/main.js': `import W from './w.js?worker&inline'; new W()`, 'src/w.js': `postMessage('$<v>')` },
      'src/w.js:1:14',
      { 'src/main.js': `import W from './w.js?worker'; new W()` },
    ],
    [
      'a module service worker',
      {
        'src/main.js': `import url from './w.js?worker&url'; navigator.serviceWorker.register(url, { type: 'module' })`,
        'src/w.js': `addEventListener('fetch', () => '$<v>'.length && fetch('/'))`,
      },
      'src/w.js:1:34',
      { 'src/main.js': `import url from './w.js?worker&url'; navigator.serviceWorker.register(url)` },
    ],
    [
      'a script that a policy hashes',
      {
        'index.html': page(
          `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'sha256-abc='">\n<script>f('$<v>')</script>`,
        ),
      },
      'index.html:2:12',
      {
        'index.html': page(
          `<meta http-equiv="Content-Security-Policy" content="script-src 'self' 'sha256-abc='">`,
        ),
        'public/a.js': `f('$<v>')`,
      },
    ],
  ])('%s is refused, and the cure works', async (_, files, place, cure) => {
    const dir = site(files)
    expect(await failure('vite', dir, { options })).toContain(`${place}  unsupported`)
    writeFiles(dir, cure)
    await build('vite', dir, { options })
    expect(Object.values(filled(dir, { V: 'cured' }, ['command'])).join()).toContain('cured')
  })

  test("the bundler's base is refused", async () => {
    expect(await failure('vite', site({}), { options, config: { base: '$<cdn>/' } })).toMatch(
      /unsupported: .*"cdn"/,
    )
  })

  test.each([
    ['folds', (html: string) => html.replace(/v = '\w+'/, 'v = false')],
    ['folds a later use of', (html: string) => html.replace(`v === 'x'`, '!1')],
    ['respells', (html: string) => html.replace(/'\w+'/, (word) => word.toUpperCase())],
  ])('a plugin that %s a marker fails the build', async (_, handler) => {
    const dir = site({ 'index.html': page(`<script>v = '$<v>'; f(v === 'x')</script>`) })
    const plugins = [{ name: 'minify', transformIndexHtml: { order: 'post', handler } }]
    await expect(build('vite', dir, { options, plugins })).rejects.toThrow(
      /unsupported: .*rewritten or dropped/,
    )
  })

  test('integrity attributes stay true, also where a plugin adds them late', async () => {
    const dir = site({
      'index.html': page('<script src="/a.js"></script><script src="/b.js"></script>'),
      'public/a.js': `a = '$<v>'`,
      'public/b.js': `b = '$<v>'`,
    })
    const closeBundle = (): void => {
      const files = readTree(path.join(dir, 'dist'))
      const html = files['index.html']!.replace(
        '/a.js"',
        `$& integrity="${digest('sha384', files['a.js']!)}"`,
      ).replace('/b.js"', `$& integrity="${digest('sha256', files['b.js']!)}"`)
      writeFiles(dir, { 'dist/index.html': html })
    }
    await build('vite', dir, { options, plugins: [{ name: 'integrity', closeBundle }] })
    const files = filled(dir, { V: AWKWARD })
    const found = elements(files['index.html']!, 'script').flatMap(({ attribs }) => attribs.integrity ?? [])
    expect(found).toEqual([digest('sha512', files['a.js']!), digest('sha256', files['b.js']!)])
  })

  test('two builds share a folder', async () => {
    const dir = site({ 'src/sw.js': `result = '$<cdn>'` })
    await build('vite', dir, { options })
    const second = {
      build: {
        emptyOutDir: false,
        lib: { entry: 'src/sw.js', formats: ['iife'], name: 'sw', fileName: () => 'sw.js' },
      },
    }
    await load('vite').build(viteConfig(dir, { options, config: second }))
    const files = filled(dir, { V: 'page', CDN: 'worker' })
    expect(files['index.html']).toContain('"page"')
    expect(evaluate(files['placeholders.js']!, files['sw.js']!)).toBe('worker')
  })

  test('a new build into a folder that is not emptied forgets the old keys', async () => {
    const dir = site({})
    await build('vite', dir, { options })
    writeFiles(dir, { 'src/main.js': `console.log('$<other>')` })
    await load('vite').build(
      viteConfig(dir, { options: { deferred: ['other'] }, config: { build: { emptyOutDir: false } } }),
    )
    expect(filled(dir, { OTHER: 'new' })['index.html']).toContain('"new"')
  })

  test('the preview fills what it serves, and the dev server resolves as ever', async () => {
    const dir = site({
      'index.html': page('<title>$<v></title>'),
      'public/a.json': '"$<v>"',
      '.env': 'V=first',
    })
    const config = () =>
      viteConfig(dir, { options, config: { base: '/shop/', preview: { port: 0, host: '127.0.0.1' } } })
    const before = await build('vite', dir, { options, config: { base: '/shop/' } })
    const server = await load('vite').preview(config())
    onTestFinished(() => server.close())
    const get = async (name: string) =>
      (await fetch(server.resolvedUrls.local[0] + name, { headers: { accept: 'text/html' } })).text()
    for (const name of ['', 'index.html', 'some/route'])
      expect(await get(name)).toContain('<title>first</title>')
    writeFiles(dir, { '.env': 'V=the second' })
    expect(await get('a.json')).toBe('"the second"')
    expect(await get('placeholders.js')).toContain('"the second"')
    expect(readTree(path.join(dir, 'dist'))['index.html']).toBe(before.text('index.html'))

    const dev = await load('vite').createServer({
      ...config(),
      server: { middlewareMode: true, ws: false, watch: null },
    })
    onTestFinished(() => dev.close())
    expect((await dev.transformRequest('/src/main.js')).code).toContain('the second')
    writeFiles(dir, { '.env': '' })
    await expect(load('vite').preview(config())).rejects.toThrow('no value for "v"')
  })
})

describe.each(['webpack', 'rspack'] as const)('%s', (bundler) => {
  const Html = load('html-webpack-plugin')
  const Copy = bundler === 'webpack' ? load('copy-webpack-plugin') : load('@rspack/core').CopyRspackPlugin

  test('minifiers fold nothing in a page or a copied script', async () => {
    const script = `const v = '$<v>'; result = [v, v === 'live' ? 1 : 2, '$<v>'.length]`
    const dir = site({
      'index.html': `<title id="title">$<v></title><meta name=d content="$<v>"><script id="own">${script}</script>`,
      'public/boot.js': script,
    })
    const minify = { removeAttributeQuotes: true, collapseWhitespace: true, minifyJS: true }
    const plugins = [new Html({ template: 'index.html', minify }), new Copy({ patterns: ['public'] })]
    await build(bundler, dir, { options, plugins, config: { optimization: { minimize: true } } })
    for (const V of ['live', AWKWARD]) {
      const files = filled(dir, { V })
      const expected = [V, V === 'live' ? 1 : 2, V.length]
      expect(evaluate(textOf(files['index.html']!, 'own'))).toEqual(expected)
      expect(evaluate(files['boot.js']!)).toEqual(expected)
      expect(textOf(files['index.html']!, 'title')).toBe(V)
      expect(elements(files['index.html']!, 'meta')[0]!.attribs.content).toBe(V)
      // The runtime's function keeps its long name, since it is a global here.
      expect(files['main.js']).toMatch(/function __ph_/)
    }
  })

  test('a page or a copy with a hash in its name is refused', async () => {
    const dir = site({ 'index.html': '<p>plain</p>', 'public/a.txt': '$<v>' })
    const copy = new Copy({ patterns: [{ from: 'public', to: '[name].[contenthash][ext]' }] })
    expect(await failure(bundler, dir, { options, plugins: [copy] })).toContain(
      'public/a.txt:1:1  unsupported',
    )
    const html = new Html({ template: 'index.html', filename: 'index.[contenthash].html' })
    expect(await failure(bundler, dir, { options, plugins: [html] })).toMatch(
      /unsupported: .*hash in its name/,
    )
  })

  test('a page that is left only in compressed form is refused', async () => {
    const dir = site({ 'index.html': '<p>plain</p>' })
    const compress = (compiler: any) =>
      compiler.hooks.thisCompilation.tap('compress', (compilation: any) =>
        compilation.hooks.processAssets.tap({ name: 'compress', stage: 3000 }, () => {
          compilation.emitAsset('index.html.gz', new compiler.webpack.sources.RawSource(gzipSync('page')))
          compilation.deleteAsset('index.html')
        }),
      )
    const plugins = [new Html({ template: 'index.html' }), compress]
    expect(await failure(bundler, dir, { options, plugins })).toContain('index.html.gz  unsupported')
  })

  test('a cached build keeps its plan', async () => {
    const dir = site({ 'index.html': '<title>$<cdn></title>' })
    const folder = path.join(dir, '.cache')
    const cache =
      bundler === 'webpack'
        ? { type: 'filesystem', cacheDirectory: folder }
        : { type: 'persistent', storage: { type: 'filesystem', directory: folder } }
    const job = () => ({ options, plugins: [new Html({ template: 'index.html' })], config: { cache } })
    const first = await build(bundler, dir, job())
    expect((await build(bundler, dir, job())).text()).toBe(first.text())
    expect(refusals(dir, {}, ['command'])[0]).toMatch(/"v"[^]*"cdn"/)
  })

  test('a dev server resolves deferred keys like any other', async () => {
    vi.stubEnv('WEBPACK_SERVE', 'true')
    onTestFinished(() => void vi.unstubAllEnvs())
    const dir = site({ '.env': 'V=in-dev' })
    const compiler = compilerFor(bundler, webpackConfig(bundler, dir, { options }))
    await new Promise((resolve) => {
      const watching = compiler.watch({}, () => watching.close(resolve))
    })
    expect(fs.readFileSync(path.join(dir, 'dist/main.js'), 'utf8')).toContain('in-dev')
  })
})

test('a lookup that a variable named Object has captured is refused', async () => {
  const dir = site({ 'src/main.js': `const Object = Date.now(); export default ['$<v>', Object]` })
  expect(await failure('esbuild', dir, { options, config: { minify: true } })).toContain(
    'src/main.js:1:45  unsupported',
  )
})

test('esbuild copies a page, and builds in memory', async () => {
  const dir = site({ 'index.html': '<title>$<v></title><script src="main.mjs"></script>' })
  const config = {
    entryPoints: ['src/main.js', 'index.html'],
    entryNames: '[name]',
    loader: { '.html': 'copy' },
  }
  const written = await build('esbuild', dir, { options, config })
  expect(filled(dir, { V: 'x' })['index.html']).toMatch(
    /^<script type="application\/json".*"x"}<\/script><title>x</,
  )
  const { outputFiles } = await load('esbuild').build(
    esbuildConfig(dir, { options, config: { ...config, write: false } }),
  )
  const inMemory = outputFiles.map((file: any) => [
    path.relative(path.join(dir, 'dist'), file.path),
    file.text,
  ])
  expect(Object.fromEntries(inMemory)).toEqual(
    Object.fromEntries(Array.from(written.files, ([name, bytes]) => [name, String(bytes)])),
  )
})

test.for(BUNDLERS)('on %s, the runtime adds at most 600 bytes, and only with a lookup', async (bundler) => {
  const dir = createApp({ 'src/main.js': `export default '$<api.url>'` })
  const sizeWith = async (options: object): Promise<number> =>
    (await build(bundler, dir, { options: { defaults: { 'api.url': '' }, ...options } })).text('main.mjs')
      .length
  const plain = await sizeWith({})
  expect(await sizeWith({ deferred: ['other'] })).toBe(plain)
  expect(fs.existsSync(path.join(dir, 'dist/placeholders.js'))).toBe(true)
  expect((await sizeWith({ deferred: ['api.url'] })) - plain).toBeLessThanOrEqual(600)
})

test("Vite's minifier neither merges nor reorders a declaration that waits for its value", async () => {
  const style = 'a{grid-row:$<v>;grid-column:1}b{animation:$<tint> 1s!important}'
  const dir = site({ 'index.html': page(`<style>${style}</style>`) })
  await build('vite', dir, { options, config: { build: { minify: true } } })
  const html = filled(dir, { V: '1 / 3', TINT: 'spin 2s' })['index.html']!
  expect(html).toContain('grid-row:1 / 3')
  expect(html).toContain('animation:spin 2s 1s!important')
})

test('a color scheme is refused until light-dark() needs no rewriting', async () => {
  const dir = site({
    'index.html': page('<style>:root{color-scheme:$<v>;color:light-dark(red,blue)}</style>'),
  })
  const job = (cssTarget: string) => ({ options, config: { build: { minify: true, cssTarget } } })
  expect(await failure('vite', dir, job('chrome100'))).toContain('build.cssTarget')
  await build('vite', dir, job('chrome130'))
  expect(filled(dir, { V: 'dark' })['index.html']).toContain('color-scheme:dark')
})

test.each<[string, object, string]>([
  ['mangling properties', { mangleProps: /^_/ }, `export default '$<v>'`],
  ['lineLimit', { lineLimit: 80 }, `export default '$<v>'`],
  ['worklet', {}, `registerProcessor('$<v>', class extends AudioWorkletProcessor {})`],
])('a lookup that cannot work is refused: %s', async (reason, config, code) => {
  expect(await failure('esbuild', createApp({ 'src/main.js': code }), { options, config })).toContain(reason)
})

test('an SVG of 13 MB with a deferred key builds within a heap of 512 MB', () => {
  const paths = '<path d="M1 2L3 4" fill="#abc" class="a"/>\n'.repeat(310_000)
  const dir = site({ 'public/map.svg': `<svg><title>$<v></title>${paths}</svg>` })
  const script = `import { build } from 'vite'
    import Placeholders from 'unplugin-placeholders/vite'
    await build({ root: process.argv[1], plugins: [Placeholders(${JSON.stringify(options)})] })`
  const args = ['--max-old-space-size=512', '--input-type=module', '-e', script, dir]
  expect(spawnSync(process.execPath, args, { cwd: PACKAGE_ROOT, encoding: 'utf8' })).toMatchObject({
    status: 0,
  })
  expect(filled(dir, { V: 'a&b' })['map.svg']!.slice(0, 40)).toContain('<title>a&amp;b</title>')
})
