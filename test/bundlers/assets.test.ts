import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { createApp, type Files, writeFiles } from '../support/app.ts'
import { build, type Bundler, failure, type Job, load } from '../support/bundlers.ts'

const page = (head = '', body = '') =>
  `<!doctype html><html><head>${head}</head><body>${body}<script type="module" src="/src/main.js"></script></body></html>`
const svg = (padding = 0) =>
  `<svg xmlns="http://www.w3.org/2000/svg"><text>$<word></text><!--${' '.repeat(padding)}--></svg>`
const importing = (...names: string[]) => ({
  'src/main.js': names.map((name) => `import './${name}'`).join('\n'),
})
const logging = (specifier: string) => ({
  'src/main.js': `import value from './${specifier}'\nconsole.log(value)`,
})

/** How a user would set each bundler up for a site. */
function siteJob(bundler: Bundler, dir: string): Job {
  if (bundler === 'vite' || bundler === 'rollup') return {}
  if (bundler === 'rolldown')
    return { config: { moduleTypes: { '.svg': 'asset', '.png': 'asset', '.xml': 'dataurl' } } }
  if (bundler === 'esbuild')
    return { config: { entryNames: '[name]', loader: { '.svg': 'file', '.png': 'file', '.xml': 'dataurl' } } }

  const { rspack } = load('@rspack/core')
  const [Html, Extract, Copy] =
    bundler === 'webpack'
      ? ['html-webpack-plugin', 'mini-css-extract-plugin', 'copy-webpack-plugin'].map((name) => load(name))
      : [rspack.HtmlRspackPlugin, rspack.CssExtractRspackPlugin, rspack.CopyRspackPlugin]
  const styles = (test: RegExp, ...more: string[]) => ({
    test,
    type: 'javascript/auto',
    use: [Extract.loader, 'css-loader', ...more],
  })
  const rules = [
    styles(/\.css$/),
    styles(/\.scss$/, 'sass-loader'),
    styles(/\.less$/, 'less-loader'),
    { test: /\.(svg|png)$/, resourceQuery: { not: [/raw/] }, type: 'asset/resource' },
    { test: /\.xml$/, type: 'asset/inline' },
    { test: /\.txt$/, type: 'asset/source' },
    { resourceQuery: /raw/, type: 'asset/source' },
  ]
  const pages = fs.readdirSync(dir).filter((name) => name.endsWith('.html'))
  // Rspack takes a missing path with brackets for a glob, and would walk through the link to this whole package.
  const patterns = [{ from: 'public' }, { from: 'hashed', to: '[name].[contenthash][ext]' }].filter(
    ({ from }) => fs.existsSync(path.join(dir, from)),
  )
  const plugins = [
    ...pages.map((name) => new Html({ template: name, filename: name })),
    new Extract({ filename: '[name].[contenthash].css' }),
    ...(patterns.length > 0 ? [new Copy({ patterns })] : []),
  ]
  return { plugins, config: { module: { rules } } }
}

interface Way {
  name: string
  on: Bundler[]
  files: Files
  /** Where the placeholder `$<word>` stands. */
  place: string
  /** The ending of an output file whose name must change with the value. */
  hashed?: string
  config?: object
}

const packs: Bundler[] = ['webpack', 'rspack']
const ways: Way[] = [
  {
    name: 'HTML',
    on: ['vite', ...packs],
    files: { 'index.html': page('\n<title>$<word></title>') },
    place: 'index.html:2:8',
  },
  {
    name: 'a second page',
    on: packs,
    files: { 'about.html': page('', '\n<p>$<word></p>') },
    place: 'about.html:2:4',
  },
  {
    name: 'a second page',
    on: ['vite'],
    files: { 'about.html': page('', '\n<p>$<word></p>') },
    config: { build: { rollupOptions: { input: ['index.html', 'about.html'] } } },
    place: 'about.html:2:4',
  },
  {
    name: 'an inline module',
    on: ['vite'],
    files: { 'index.html': page('<script type="module">\nalert("$<word>")</script>') },
    place: 'index.html:2:8',
  },
  {
    name: 'CSS',
    on: ['vite', ...packs, 'esbuild'],
    files: { ...importing('a.css'), 'src/a.css': 'a { font: $<word> }' },
    place: 'src/a.css:1:11',
  },
  {
    name: 'CSS @import, two deep',
    on: ['vite', ...packs, 'esbuild'],
    files: {
      ...importing('a.css'),
      'src/a.css': '/* @import "./gone.css"; */ @import "./parts/b.css";',
      'src/parts/b.css': '@import url(c.css) screen;\nb { background: url(./dot.png) }',
      'src/parts/c.css': 'a { font: $<word>; color: $<ink:teal> }',
      'src/parts/dot.png': Buffer.from([0x89, 0, 0xff]),
    },
    place: 'src/parts/c.css:1:11',
  },
  {
    name: 'CSS @import of a public file',
    on: ['vite'],
    files: { ...importing('a.css'), 'src/a.css': '@import "/b.css";', 'public/b.css': 'a { font: $<word> }' },
    place: 'public/b.css:1:11',
    hashed: '.css',
  },
  {
    name: 'CSS @import with Lightning CSS',
    on: ['vite'],
    files: {
      ...importing('a.css'),
      'src/a.css': '@import "./b.css";',
      'src/b.css': 'a { font-family: $<word> }',
    },
    config: { css: { transformer: 'lightningcss' } },
    place: 'src/b.css:1:18',
    hashed: '.css',
  },
  {
    name: 'a CSS module that composes another',
    on: ['vite', ...packs, 'esbuild'],
    files: {
      'src/main.js': `import * as styles from './a.module.css'\nconsole.log(styles)`,
      'src/a.module.css': '.a { composes: b from "./b.module.css" }',
      'src/b.module.css': '.b { font: $<word> }',
    },
    place: 'src/b.module.css:1:12',
  },
  {
    name: 'CSS ?inline',
    on: ['vite'],
    files: { ...logging('a.css?inline'), 'src/a.css': 'a { font: $<word> }' },
    place: 'src/a.css:1:11',
  },
  {
    name: 'CSS ?url',
    on: ['vite'],
    files: { ...logging('a.css?url'), 'src/a.css': 'a { font: $<word> }' },
    place: 'src/a.css:1:11',
    hashed: '.css',
  },
  {
    name: 'Sass partials',
    on: ['vite', ...packs],
    files: {
      ...importing('a.scss'),
      'src/a.scss': `@use 'theme';\n@use './theme/sizes';\na { font: sizes.$small theme.$font }`,
      'src/theme/_index.scss': `@forward 'fonts';\n@use 'sizes';`,
      'src/theme/_fonts.scss': '// $<gone>\n$font: $<word>;',
      'src/theme/_sizes.scss': '$small: 2px;',
    },
    place: 'src/theme/_fonts.scss:2:8',
    hashed: '.css',
  },
  {
    name: 'a Sass partial from additionalData',
    on: ['vite'],
    files: { ...importing('a.scss'), 'src/a.scss': 'a { font: $font }', 'src/_vars.scss': '$font: $<word>;' },
    config: { css: { preprocessorOptions: { scss: { additionalData: '@use "/src/vars" as *;' } } } },
    place: 'src/_vars.scss:1:8',
  },
  {
    name: 'Less imports',
    on: ['vite', ...packs],
    files: {
      ...importing('a.less'),
      'src/a.less': `@import (less) './parts/vars';\na { font: @font }`,
      'src/parts/vars.less': '@font: $<word>;\nb { background: url("./dot.png") }',
      'src/parts/dot.png': Buffer.from([0x89, 0, 0xff]),
    },
    place: 'src/parts/vars.less:1:8',
  },
  {
    name: 'an imported SVG',
    on: ['vite', ...packs, 'esbuild', 'rolldown'],
    files: { ...logging('a.svg'), 'src/a.svg': svg(5000) },
    place: 'src/a.svg:1:47',
    hashed: '.svg',
  },
  {
    name: 'a small SVG, inlined',
    on: ['vite'],
    files: { ...logging('a.svg'), 'src/a.svg': svg() },
    place: 'src/a.svg:1:47',
  },
  {
    name: 'a data URI',
    on: [...packs, 'esbuild', 'rolldown'],
    files: { ...logging('a.xml'), 'src/a.xml': svg() },
    place: 'src/a.xml:1:47',
  },
  {
    name: '?inline',
    on: ['vite'],
    files: { ...logging('a.svg?inline'), 'src/a.svg': svg(5000) },
    place: 'src/a.svg:1:47',
  },
  {
    name: '?url',
    on: ['vite'],
    files: { ...logging('a.json?url&no-inline'), 'src/a.json': '["$<word>"]' },
    place: 'src/a.json:1:3',
    hashed: '.json',
  },
  {
    name: 'a request that turns loaders off',
    on: packs,
    files: { 'src/main.js': `import '!!./a.js'`, 'src/a.js': `alert('$<word>')` },
    place: 'src/a.js:1:8',
  },
  {
    name: '?raw',
    on: ['vite', ...packs],
    files: { ...logging('a.svg?raw'), 'src/a.svg': svg() },
    place: 'src/a.svg:1:47',
  },
  {
    name: 'text',
    on: [...packs, 'esbuild', 'rolldown'],
    files: { ...logging('a.txt'), 'src/a.txt': 'a $<word>' },
    place: 'src/a.txt:1:3',
  },
  {
    name: 'CSS url()',
    on: ['vite', ...packs, 'esbuild'],
    files: { ...importing('a.css'), 'src/a.css': 'a { background: url(./a.svg#x) }', 'src/a.svg': svg(5000) },
    place: 'src/a.svg:1:47',
    hashed: '.svg',
  },
  {
    name: 'new URL()',
    on: ['vite', ...packs],
    files: { 'src/main.js': `console.log(new URL('./a.svg', import.meta.url))`, 'src/a.svg': svg(5000) },
    place: 'src/a.svg:1:47',
    hashed: '.svg',
  },
  {
    name: 'a manifest that a page links to',
    on: ['vite'],
    files: {
      'index.html': page('<link rel="manifest" href="/src/app.webmanifest">'),
      'src/app.webmanifest': '{"name":"$<word>"}',
    },
    place: 'src/app.webmanifest:1:10',
    hashed: '.webmanifest',
  },
  {
    name: 'an image in a page',
    on: ['vite'],
    files: { 'index.html': page('', '<img srcset="src/a.svg 2x">'), 'src/a.svg': svg() },
    place: 'src/a.svg:1:47',
  },
  {
    name: 'a worker',
    on: ['vite', ...packs],
    files: {
      'src/main.js': `new Worker(new URL('./w.js', import.meta.url), { type: 'module' })`,
      'src/w.js': `postMessage('$<word>')`,
    },
    place: 'src/w.js:1:14',
  },
  {
    name: '?worker&inline',
    on: ['vite'],
    files: { ...logging('w.js?worker&inline'), 'src/w.js': `postMessage('$<word>')` },
    place: 'src/w.js:1:14',
  },
  {
    name: 'a public or copied file',
    on: ['vite', ...packs],
    files: { 'public/a/robots.txt': 'x\r\n$<word>' },
    place: 'public/a/robots.txt:2:1',
  },
  {
    name: 'a copied file with a hash',
    on: packs,
    files: { 'hashed/a.json': '["$<word>"]' },
    place: 'hashed/a.json:1:3',
    hashed: '.json',
  },
  {
    name: 'url() and new URL() in library mode',
    on: ['vite'],
    files: {
      'index.html': null,
      'src/main.js': `import './a.css'\nexport default new URL('./a.svg', import.meta.url)`,
      'src/a.css': 'a { background: url("./a.svg") }',
      'src/a.svg': svg(5000),
    },
    place: 'src/a.svg:1:47',
  },
]

function createSite(files: Files): string {
  const all = Object.entries({ 'index.html': page(), 'src/main.js': 'console.log(1)', ...files })
  return createApp(Object.fromEntries(all.filter(([, content]) => content !== null)), 'my [site] (été)')
}

describe.each(['vite', 'rolldown', 'webpack', 'rspack', 'esbuild'] as const)('%s', (bundler) => {
  for (const { name, files, place, hashed, config } of ways.filter(({ on }) => on.includes(bundler))) {
    test(name, async () => {
      const dir = createSite(files)
      const job = (): Job => ({ ...siteJob(bundler, dir), ...(config && { config }) })
      if (config && 'build' in config)
        (config as any).build.rollupOptions.input = ['index.html', 'about.html'].map((file) =>
          path.join(dir, file),
        )

      expect((await failure(bundler, dir, job())).split(`${place}  unresolved`)).toHaveLength(2)

      writeFiles(dir, { '.env': 'WORD=zebra' })
      const output = await build(bundler, dir, job())
      expect(output.decoded()).toContain('zebra')
      expect(output.decoded()).not.toMatch(/\$<word|placeholders-resolved\/\w+\/[\w.]+["')]/)
      expect(output.warnings).toEqual([])
      if (!hashed) return

      writeFiles(dir, { '.env': 'WORD=okapi' })
      const next = await build(bundler, dir, job())
      expect(next.text(hashed)).toContain('okapi')
      expect(next.names(hashed)).not.toEqual(output.names(hashed))
    })
  }

  test('a binary file, and a text file without placeholders, keep every byte', async () => {
    const png = Buffer.concat([
      Buffer.from([0x89, 0, 0xff]),
      Buffer.from('$<word>'),
      Buffer.alloc(5000, 0xfe),
    ])
    const latin = Buffer.from(`\xef\xbb\xbf<svg>\r\n\xe9 $</svg>${' '.repeat(5000)}`, 'latin1')
    const dir = createSite({
      'src/main.js': `import a from './a.png'\nimport b from './b.svg'\nconsole.log(a, b)`,
      'src/a.png': png,
      'src/b.svg': latin,
    })
    const output = await build(bundler, dir, {
      ...siteJob(bundler, dir),
      options: { include: 'src/**', overrides: { word: 'x' } },
    })
    expect([...output.files.values()]).toEqual(expect.arrayContaining([png, latin]))
  })

  test('an asset in UTF-16 is refused', async () => {
    const dir = createSite({ ...logging('a.svg'), 'src/a.svg': Buffer.from(`\uFEFF${svg()}`, 'utf16le') })
    expect(await failure(bundler, dir, siteJob(bundler, dir))).toContain('src/a.svg:1:47  unsupported')
  })
})

describe.each(['vite', 'webpack', 'rspack'] as const)('a site on %s', (bundler) => {
  test('nothing is expanded twice', async () => {
    const once = 'content: "$<$><word>" "$<echo>"'
    const dir = createSite({
      ...importing('a.scss', 'b.css'),
      'index.html': page(
        `<style>i { ${once} }</style><script type="module">alert('$<$><word>')</script><title>$<percent></title>`,
      ),
      'src/a.scss': `@use 'part';\na { ${once} }`,
      'src/_part.scss': `b { ${once} }`,
      'src/b.css': '@import "./c.css";',
      'src/c.css': `u { ${once} }`,
      'public/a.txt': '$<$><word> $<echo>',
      '.env': "WORD=zebra\nECHO='$<$><word>'\nPERCENT=%MODE%",
    })
    const output = await build(bundler, dir, siteJob(bundler, dir))
    expect(output.text()).not.toContain('zebra')
    expect(output.text('.css').match(/\$<word>/g)).toHaveLength(6)
    expect(output.text('.html')).toMatch(/<title>(%|&#37;)MODE%<\/title>/)
  })

  test('a secret reaches no public file, page or asset', async () => {
    const dir = createSite({
      ...logging('a.svg'),
      'index.html': page('<meta name="a" content="$<word>">'),
      'src/a.svg': svg(),
      'public/a.json': '["$<word>"]',
      '.env': 'WORD=$<api.token>\nAPI_TOKEN=t0ken-example',
    })
    const message = await failure(bundler, dir, siteJob(bundler, dir))
    for (const place of ['index.html:1:52', 'src/a.svg:1:47', 'public/a.json:1:3'])
      expect(message).toContain(`${place}  secret`)
    expect(message).not.toContain('t0ken')
  })
})

describe.each(packs)('html-webpack-plugin on %s', (bundler) => {
  test('include and exclude go by the name of the template, and the icon is resolved', async () => {
    const dir = createSite({ 'page.ejs': '<title>$<word></title>', 'icon.svg': svg(), '.env': 'WORD=zebra' })
    const withOptions = (options: Job['options']) =>
      build(bundler, dir, {
        options,
        plugins: [new (load('html-webpack-plugin'))({ template: 'page.ejs', favicon: 'icon.svg' })],
      })
    const output = await withOptions({ include: ['*.ejs', '*.svg'] })
    for (const ending of ['.html', '.svg']) expect(output.text(ending)).toContain('>zebra<')
    expect((await withOptions({ exclude: '*.ejs' })).text('.html')).not.toContain('zebra')
  })

  test('with html-loader, the template is resolved once, before its URLs are read', async () => {
    const dir = createSite({
      'index.html': '<img src="./src/$<word>.png"><p title="$<$><word>">$<word></p>',
      'src/zebra.png': Buffer.alloc(9),
      '.env': 'WORD=zebra',
    })
    const output = await build(bundler, dir, {
      plugins: [new (load('html-webpack-plugin'))({ template: 'index.html' })],
      config: { module: { rules: [{ test: /\.html$/, loader: 'html-loader' }] } },
    })
    expect(output.text('.html')).toContain(
      `<img src="/${output.names('.png')[0]}"><p title="$<word>">zebra</p>`,
    )
  })

  test('the template runs first, and faults keep their place in it', async () => {
    const dir = createSite({ 'page.ejs': '<%= "<meta>\\n".repeat(3) %>\n<title>$<word></title>' })
    const job = () => ({ plugins: [new (load('html-webpack-plugin'))({ template: 'page.ejs' })] })
    expect(await failure(bundler, dir, job())).toContain('page.ejs:2:8  unresolved')
    writeFiles(dir, { '.env': 'WORD="<%= 1 %>"', 'index.html': '<%= 1 + 1 %><title>$<word></title>' })
    const output = await build(bundler, dir, {
      plugins: [new (load('html-webpack-plugin'))({ template: 'index.html' })],
    })
    expect(output.text('.html')).toMatch(/2<title>&lt;%= 1 %&gt;<\/title>/)
  })
})

test("webpack's own CSS and HTML support stays on", async () => {
  const dir = createSite({
    'index.html': '<title>$<word></title><link rel="stylesheet" href="./src/a.css">',
    'src/a.css': '@import "./b.css";',
    'src/b.css': 'a { font: $<word> }',
    '.env': 'WORD=zebra',
  })
  const output = await build('webpack', dir, { config: { entry: './index.html' } })
  expect(output.text('.html')).toContain('<title>zebra</title>')
  expect(output.text('.css')).toContain('font: zebra')
})

describe('on Vite', () => {
  test("the manifest names an asset by the user's own path", async () => {
    const dir = createSite({ ...logging('a.svg'), 'src/a.svg': svg(5000), '.env': 'WORD=zebra' })
    const output = await build('vite', dir, { config: { build: { manifest: true } } })
    expect(JSON.parse(output.text('manifest.json'))['src/a.svg']).toMatchObject({
      src: 'src/a.svg',
      file: output.names('.svg')[0],
    })
  })

  test('the server and the client agree on the name of an asset', async () => {
    const dir = createSite({
      'src/main.js': `import url from './a.svg'\nexport default globalThis.url = url`,
      'src/a.svg': svg(5000),
      '.env': 'WORD=zebra',
    })
    const [name] = (await build('vite', dir)).names('.svg')
    const server = await build('vite', dir, { config: { build: { ssr: 'src/main.js' } } })
    expect(await server.run('main.mjs')).toBe(`/${name}`)
  })

  test("a partial's url() stays relative to the partial, and the user's PostCSS config holds", async () => {
    const dir = createSite({
      ...importing('a.scss'),
      'src/a.scss': `@use 'parts/b';`,
      'src/parts/_b.scss':
        '$name: dot;\na { background: url("./#{$name}.png"), url("$<cdn>/x.png"), url(./$<icon>.png) }',
      'src/parts/dot.png': Buffer.alloc(5000),
      'src/parts/star.png': Buffer.alloc(5001),
      'postcss.config.cjs': `module.exports = { plugins: [{ postcssPlugin: 'mark', Once: (root) => void root.append('.marked { top: 0 }') }] }`,
      '.env': 'CDN=https://cdn.test\nICON=star',
    })
    const css = (await build('vite', dir)).text('.css')
    expect(css).toMatch(/\/assets\/dot-[\w-]+\.png.*"https:\/\/cdn\.test\/x\.png.*\/assets\/star-[\w-]+\.png/)
    expect(css).toContain('.marked')
  })

  test('a stylesheet outside the root keeps its assets', async () => {
    const dir = createSite({
      ...importing('a.css'),
      'src/a.css': '@import "../../theme/b.css";',
      '../theme/b.css': 'a { font: $<word:zebra>; background: url(dot.png) }',
      '../theme/dot.png': Buffer.alloc(5000),
    })
    expect((await build('vite', dir)).text('.css')).toMatch(/zebra[^]*\/assets\/dot-[\w-]+\.png/)
  })

  test('a style attribute whose URL Vite rewrites keeps its values', async () => {
    const dir = createSite({
      'index.html': page('', `<p style="font: $<font>; content: '$<text>'; background: url(/a.png)">`),
    })
    const output = await build('vite', dir, {
      options: { overrides: { font: '"A B", serif', text: '&amp;' } },
    })
    expect(output.text('.html')).toContain(`style="font: 'A B', serif; content: '\\26 amp;'; background`)
  })

  test('lenient mode leaves a placeholder in a page as it is written', async () => {
    const output = await build('vite', createSite({ 'index.html': page('<title>$<a.b></title>') }), {
      options: { lenient: true },
    })
    expect(output.text('.html')).toContain('<title>$<a.b></title>')
  })

  test('XML that is no SVG holds no code', async () => {
    const output = await build(
      'vite',
      createSite({ 'public/a.xml': '<job><script>$<run></script></job>', '.env': 'RUN="a; b"' }),
    )
    expect(output.text('.xml')).toBe('<job><script>a; b</script></job>')
  })

  test('a YAML file reaches the plugin that imports it as YAML', async () => {
    const dir = createApp({
      'src/main.js': `export { default } from './a.yaml'`,
      'src/a.yaml': 'a: $<v>',
      '.env': 'V="x: #1"',
    })
    const yaml = {
      name: 'yaml',
      transform: (code: string, id: string) =>
        id.endsWith('.yaml') ? `export default ${JSON.stringify(load('yaml').parse(code))}` : null,
    }
    expect(await (await build('vite', dir, { plugins: [yaml] })).run()).toEqual({ a: 'x: #1' })
  })
})
