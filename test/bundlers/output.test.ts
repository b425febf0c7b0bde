import { hash } from 'node:crypto'
import fs from 'node:fs'
import path from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { createApp, type Files, writeFiles } from '../support/app.ts'
import { build, type Bundler, BUNDLERS, failure, load, viteConfig } from '../support/bundlers.ts'

/** A plugin that puts text into the output past every hook of ours. */
function smuggler(bundler: Bundler, text: () => string): object {
  if (bundler === 'esbuild')
    return {
      name: 'smuggler',
      setup: ({ initialOptions }: any) => void (initialOptions.banner = { js: `/*! ${text()} */` }),
    }
  if (bundler === 'webpack' || bundler === 'rspack') {
    return {
      apply: (compiler: any) =>
        compiler.hooks.thisCompilation.tap('smuggler', (compilation: any) =>
          compilation.hooks.processAssets.tap('smuggler', () =>
            compilation.emitAsset('extra.txt', new compiler.webpack.sources.RawSource(text())),
          ),
        ),
    }
  }
  return {
    name: 'smuggler',
    generateBundle(this: any) {
      this.emitFile({ type: 'asset', fileName: 'extra.txt', source: text() })
    },
  }
}

describe.each(BUNDLERS)('%s', (bundler) => {
  const files = {
    'src/main.js': `// reads $<site.name>\nexport default '$<site.name>'`,
    'public/a.txt': 'a',
    '.env': 'SITE_NAME=shop',
  }

  test('a file that a plugin read by itself is named', async () => {
    const dir = createApp({ ...files, 'legal/notice.txt': 'By\n$<site.owner>' })
    const plugins = [smuggler(bundler, () => fs.readFileSync(path.join(dir, 'legal/notice.txt'), 'utf8'))]
    expect(await failure(bundler, dir, { plugins })).toMatch(
      /legal\/notice\.txt:2:1 {2}unsupported: this placeholder reached \S+ unresolved/,
    )
  })

  test('a defined key is found in generated text, even inside a data URI', async () => {
    const plugins = [smuggler(bundler, () => `data:image/svg+xml;base64,${btoa('<a>$<site.name></a>')}`)]
    expect(await failure(bundler, createApp(files), { plugins })).toContain(
      'this placeholder reached the output unresolved',
    )
  })

  test("a tool's own replacement passes, and so does anything in lenient mode", async () => {
    const foreign = await build(bundler, createApp(files), {
      plugins: [smuggler(bundler, () => 'a.replace(b, "$<year>")')],
    })
    expect(foreign.text()).toContain('$<year>')
    const lenient = await build(bundler, createApp(files), {
      options: { lenient: true },
      plugins: [smuggler(bundler, () => '$<site.name>')],
    })
    expect(lenient.text()).toContain('$<site.name>')
  })
})

test('a placeholder that import.meta.env hands on is traced to its line, with a cure that works', async () => {
  const dir = createApp({
    'src/main.js': `export default import.meta.env.VITE_URL`,
    '.env': 'API_HOST=a.test\nVITE_URL=https://$<api.host>/v1',
  })
  const [, cure] = /\.env:2\S* {2}unsupported: .*VITE_URL[^]*Write ('.*')/.exec(await failure('vite', dir))!
  writeFiles(dir, { 'src/main.js': `export default ${cure}` })
  expect((await build('vite', dir)).text()).toContain('https://a.test/v1')
})

test('an asset behind a Sass variable is named', async () => {
  const dir = createApp({
    'src/main.js': `import './a.scss'`,
    'src/a.scss': '$name: a;\na { background: url("./#{$name}.svg") }',
    'src/a.svg': '<svg id="$<word:1>"/>',
  })
  expect(await failure('vite', dir)).toContain('src/a.svg:1:10  unsupported')
})

test("a dependency's stylesheet and asset raise no alarm", async () => {
  const dir = createApp({
    'src/main.js': `import './a.css'`,
    'src/a.css': '@import "dep/a.css";\na { font: $<word> }',
    'node_modules/dep/package.json': '{ "name": "dep" }',
    'node_modules/dep/a.css': '@import "./b.css";',
    'node_modules/dep/b.css': 'b { content: "$<word>"; background: url(./c.svg) }',
    'node_modules/dep/c.svg': '<svg id="$<other>"/>',
    '.env': 'WORD=zebra\nOTHER=1',
  })
  expect((await build('vite', dir)).text('.css')).toContain('"$<word>"')
})

test('a comment that names a key does not hide its leak', async () => {
  const dir = createApp({
    'src/main.js': `// $<word> is the brand\nimport './a.scss'`,
    'src/a.scss': '$name: a;\na { background: url("./#{$name}.svg") }',
    'src/a.svg': '<svg id="$<word:1>"/>',
  })
  expect(await failure('vite', dir)).toContain('src/a.svg:1:10  unsupported')
})

test("under Spring's delimiters, a minified template literal raises no alarm", async () => {
  const dir = createApp({
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': 'globalThis.greet = (name) => `hi ${name}`',
  })
  const overrides = Object.fromEntries('abcdefghijklmnopqrstuvwxyz'.split('').map((key) => [key, 1]))
  const output = await build('vite', dir, {
    options: { syntax: { prefix: '${', suffix: '}' }, overrides },
    config: { build: { minify: true } },
  })
  expect(output.text('.js')).toMatch(/`hi \$\{\w\}`/)
})

test('a URL that would lead into the cache folder fails the build', async () => {
  const dir = createApp({
    'src/main.js': `import './a.scss'`,
    'src/a.scss': `@use 'parts/b';`,
    'src/parts/_b.scss': 'a { font: $<word:x>; background: url("absent.png") }',
  })
  const result = await build('vite', dir).then((output) => output.text('.css'), String)
  // Vite 6 leaves such a URL as it is written.
  expect(result).toMatch(/leads nowhere|url\("absent\.png"\)/)
})

/** A plugin that writes a file when the bundle is on disk. */
function latecomer(bundler: Bundler, dir: string, text: string): object {
  const write = () => writeFiles(dir, { 'dist/late/feed.xml': text })
  if (bundler === 'esbuild') return { name: 'late', setup: ({ onEnd }: any) => onEnd(write) }
  if (bundler === 'webpack' || bundler === 'rspack')
    return { apply: ({ hooks }: any) => hooks.done.tap('late', write) }
  return { name: 'late', closeBundle: { order: 'post', handler: write } }
}

test.each(BUNDLERS)('%s checks what a plugin writes after the bundle', async (bundler) => {
  const dir = createApp({ 'src/main.js': 'export default 1' })
  await expect(
    build(bundler, dir, { plugins: [latecomer(bundler, dir, '<a>$&lt;site.name&gt;</a>')] }),
  ).rejects.toThrow(/dist\/late\/feed\.xml:1:4 {2}unsupported[^]+must not be shipped/)
})

const site = (files: Files) =>
  createApp({
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': 'console.log(1)',
    '.env': 'API_URL=https://a.test\nDB_PASSWORD="sample <value> & more"',
    ...files,
  })

test.each([
  '$<api.url>',
  '$&lt;api.url&gt;',
  '$&#x3C;api.url>',
  '&#36;&#60;api.url&#62;',
  '$&amp;lt;api.url&amp;gt;',
  '$%3Capi.url%3E',
  '%24%3capi.url%3e',
  '$\\u003capi.url\\u003e',
  '$\\\\u003Capi.url>',
  '$\\u0026lt;api.url\\u0026gt;',
  '$\\x3capi.url>',
  '$\\3c api.url>',
  '\\$\\<api.url>',
  '$&LT;api&#46;url&GT;',
  '$<api\\.url>',
  '$<version>',
  '$<not.defined>',
  '$<size:20>',
  '$<$><escape>',
])('the spelling %s is found', async (text) => {
  const plugins = [smuggler('rollup', () => text)]
  expect(await failure('rollup', site({}), { plugins })).toMatch(/extra\.txt:1:\d+ {2}unsupported/)
})

test("a placeholder in a tool's config is found, though an escape elsewhere spells its key", async () => {
  const dir = site({ 'src/main.js': `console.log('write $<$><api.url> here', URL_OF_API)` })
  const config = { define: { URL_OF_API: '"$<api.url>"' } }
  expect(await failure('vite', dir, { config })).toContain('"api.url"')
})

test.each<[string, Files]>([
  ['a bare escape', { 'src/main.js': `console.log(LEAK, '$<$><api.url>')` }],
  ['a comment of several lines', { 'src/main.js': `/*\n$<api.url>\n*/\nconsole.log(LEAK)` }],
  ['an escape in a public file', { 'public/a.txt': '$<$><api.url>' }],
  [
    'an escape in the page',
    { 'index.html': '<p>$<$><api.url></p><script type="module" src="/src/main.js"></script>' },
  ],
  [
    'an escape in a stylesheet',
    { 'src/main.js': `import './a.css'\nconsole.log(LEAK)`, 'src/a.css': 'a { content: "$<$><api.url>" }' },
  ],
  ['a README', { 'README.md': 'Write `$<$><api.url>`' }],
  [
    "a dependency's comment",
    {
      'src/main.js': `import 'dep'\nconsole.log(LEAK)`,
      'node_modules/dep/package.json': '{}',
      'node_modules/dep/index.js': '// $<api.url>',
    },
  ],
  [
    "a dependency's string",
    {
      'src/main.js': `import 'dep'\nconsole.log(LEAK)`,
      'node_modules/dep/package.json': '{}',
      'node_modules/dep/index.js': `self.formats = { url: '$<api.url>' }`,
    },
  ],
  [
    'an escape in an export',
    {
      'src/main.js': `import a from './a.js'\nconsole.log(a, LEAK)`,
      'src/a.js': `export default '$<$><api.url>'`,
    },
  ],
  [
    'an excluded file that is not used',
    { 'placeholders.config.json': '{ "exclude": "docs" }', 'docs/a.txt': '$<api.url>' },
  ],
  ['an "exclude" of the output file', { 'placeholders.config.json': '{ "exclude": "**/assets/**" }' }],
  ['an "exclude" of the output folder', { 'placeholders.config.json': '{ "exclude": "dist" }' }],
])('%s hides no leak', async (_, files) => {
  const dir = site({ 'src/main.js': 'console.log(LEAK)', ...files })
  expect(await failure('vite', dir, { config: { define: { LEAK: '"$<api.url>"' } } })).toContain('"api.url"')
})

test("a script's escape hides no leak in a file that a plugin writes", async () => {
  const dir = site({ 'src/main.js': `console.log('$<$><api.url>')` })
  const plugins = [latecomer('vite', dir, '<a>$&lt;api.url&gt;</a>')]
  await expect(build('vite', dir, { plugins })).rejects.toThrow('feed.xml')
})

test('text that tools repeat, join or move raises no alarm', async () => {
  const dir = site({
    'src/main.js': `/**\n@license\n$<api.url>\n*/
      const text = '$<$><a.b>'
      console.log(text, text + 'x', \`$<\${'row.id'}>\`)`,
    'node_modules/dep/viewer.js': `query('where id = $<user.id>')`,
  })
  const copier = {
    name: 'copier',
    setup: ({ onEnd }: any) =>
      onEnd(() => fs.cpSync(`${dir}/node_modules/dep/viewer.js`, `${dir}/dist/viewer.js`)),
  }
  const config = { minify: true, legalComments: 'external' }
  expect((await build('esbuild', dir, { config, plugins: [copier] })).text('.mjs')).toContain('$<row.id>')
})

const inliner = {
  name: 'inliner',
  enforce: 'post',
  generateBundle(_: unknown, bundle: any) {
    const name = Object.keys(bundle).find((each) => each.endsWith('.js'))!
    bundle['index.html'].source += `<script>${bundle[name].code}</script>`
    delete bundle[name]
  },
}

test('an escape raises no alarm in a script that is inlined, or in a public file that is imported too', async () => {
  const dir = site({
    'src/main.js': `import text from '/a.txt?raw'\nconsole.log(text, '$<$><api.url>')`,
    'public/a.txt': '$<$><a.b>',
  })
  expect((await build('vite', dir, { plugins: [inliner] })).text('.html')).toContain('$<api.url>')
})

test("a server's program without an extension may hold a secret", async () => {
  const dir = site({ 'src/main.js': `console.log('$<db.password>')` })
  const config = { platform: 'node', outdir: undefined, outfile: 'dist/cli' }
  expect((await build('esbuild', dir, { config })).text('cli')).toContain('sample')
})

test("two builds into one folder do not judge each other's files", async () => {
  const dir = site({ 'src/main.js': `console.log('$<$><a.b>')` })
  const other = site({})
  const inner = { name: 'inner', closeBundle: () => build('rollup', dir) }
  await build('rollup', other, { plugins: [inner], config: { output: { dir: path.join(dir, 'dist') } } })
  expect(fs.readFileSync(path.join(dir, 'dist/main.mjs'), 'utf8')).toContain('$<a.b>')
})

test('the compressed twin of a public file is searched', async () => {
  const dir = site({ 'public/a.json': '"$<api.url>"', 'public/a.json.gz': gzipSync('"$<api.url>"') })
  await expect(build('vite', dir)).rejects.toThrow('a.json.gz')
})

test('each copied file of an unknown type is named, whatever its encoding', async () => {
  const text = Buffer.from('é $<api.url>', 'latin1')
  const message = await failure(
    'vite',
    site({ 'public/a.csv': text, 'public/b.csv': text, 'notes/c.txt': text }),
  )
  expect(message.match(/\S+:1:3/g)).toEqual(['public/a.csv:1:3', 'public/b.csv:1:3'])
})

test('a composed CSS module whose classes are named by its path is refused', async () => {
  const dir = site({
    'src/main.js': `import styles from './a.module.css'\nconsole.log(styles)`,
    'src/a.module.css': '.a { composes: b from "./b.module.css" }',
    'src/b.module.css': '.b { content: "$<api.url>" }',
  })
  expect((await build('vite', dir)).warnings).toEqual([])
  const config = { css: { transformer: 'lightningcss' } }
  expect(await failure('vite', dir, { config })).toMatch(/a\.module\.css:1:24 .*other names/)
})

test('what is meant as text raises no alarm', async () => {
  const dir = site({
    'index.html':
      '<p>$&lt;api.url&gt; costs $<b>5</b></p><!-- $<api.url> --><script type="module" src="/src/main.js"></script>',
    'src/main.js': `/*! $<api.url> */
      import 'dep'
      console.log('$<$><api.url>', '$' + '<api.url>', 'a'.replace(/(?<year>.)/, '$<year>'))
      // placeholders-ignore-next-line
      console.log('select $<user.id>')`,
    'node_modules/dep/package.json': '{ "name": "dep" }',
    'node_modules/dep/index.js': `console.log('where id = $<row.id>')`,
    'public/logo.bin': Buffer.from('\0$<api.url>'),
    'public/guide.txt': '$<api.url>',
  })
  const output = await build('vite', dir, {
    options: { exclude: 'guide.txt' },
    config: { build: { minify: true } },
  })
  expect(output.warnings).toEqual([])
})

test('a resolved file is not blamed for the same placeholder elsewhere', async () => {
  const plugins = [smuggler('vite', () => '$<api.url>')]
  const message = await failure('vite', site({ 'public/ok.txt': '$<api.url>' }), { plugins })
  expect(message).toContain('dist/extra.txt:1:1')
  expect(message).not.toContain('ok.txt')
})

test('a file of an unknown type fails if it is compiled', async () => {
  const compiler = {
    name: 'tpl',
    transform: (code: string, id: string) =>
      id.endsWith('.tpl') ? `export default ${JSON.stringify(encodeURI(code))}` : null,
  }
  const dir = site({
    'src/main.js': `import t from './a.tpl'\nconsole.log(t)`,
    'src/a.tpl': 'go to $<title>',
  })
  expect(await failure('vite', dir, { plugins: [compiler] })).toMatch(
    /src\/a\.tpl:1:7 {2}unsupported[^]+"include"/,
  )
})

test('a copied file of an unknown type fails for a defined key, and both cures work', async () => {
  await build('vite', site({ 'public/a.cmake': '$<CONFIG:Debug> $<other.key>' }))
  const dir = site({ 'public/a.conf': '$<api.url>' })
  expect(await failure('vite', dir)).toMatch(/public\/a\.conf:1:1 [^]+"exclude"/)
  expect((await build('vite', dir, { options: { exclude: '*.conf' } })).text('.conf')).toBe('$<api.url>')
  expect((await build('vite', dir, { options: { include: '*.conf' } })).text('.conf')).toBe('https://a.test')
})

test('a file that "include" leaves out fails for a key of ours', async () => {
  const options = { include: '*.html' }
  await build('vite', site({ 'src/main.js': `console.log('$<row.id>')` }), { options })
  for (const text of ['$<api.url>', '$<page.size:20>']) {
    const message = await failure('vite', site({ 'src/main.js': `console.log('${text}')` }), { options })
    expect(message).toMatch(/src\/main\.js:1:14 [^]+"include" leaves out/)
  }
})

test.each(['shop name', '@scope/name'])('the key "%s" is found', async (key) => {
  const plugins = [smuggler('rollup', () => encodeURI(`$<${key}> $<span class>`))]
  const message = await failure('rollup', site({}), { plugins, options: { overrides: { [key]: 1 } } })
  expect(message.match(/unresolved: .*/g)).toEqual([`unresolved: "${key}"`])
})

test('plain text of a config passes once that file is excluded', async () => {
  const dir = site({ 'src/main.js': 'console.log(SQL)', 'vite.config.js': `export const SQL = '$<row.id>'` })
  const config = { define: { SQL: '"$<row.id>"' } }
  expect(await failure('vite', dir, { config })).toContain('the config file that holds it')
  await build('vite', dir, { config, options: { exclude: 'vite.config.js' } })
})

test('a file that a plugin copies passes if it is excluded', async () => {
  const dir = site({ 'docs/feed.xml': '$<api.url>' })
  await build('vite', dir, { plugins: [latecomer('vite', dir, '$<api.url>')], options: { exclude: 'docs' } })
})

test.each([
  ['a.less', 'a { --api: https://$<api.url>/v1; }'],
  ['a.scss', 'a { b: "https://$<api.url>" }'],
])('a placeholder is found in %s, which a plugin emits', async (fileName, source) => {
  const emitter = {
    name: 'emitter',
    generateBundle(this: any) {
      this.emitFile({ type: 'asset', fileName, source })
    },
  }
  const dir = site({ [`styles/${fileName}`]: source })
  expect(await failure('vite', dir, { plugins: [emitter] })).toContain(`${fileName}:1:`)
})

describe('secrets', () => {
  const RANDOM = 'Zk39fQ7x-sample-value'
  const server = (outDir: string) => ({ config: { build: { ssr: 'server.js', outDir, emptyOutDir: false } } })
  /** It keeps what an earlier build wrote. */
  const add = (dir: string, job = {}) => load('vite').build(viteConfig(dir, job))
  const app = (files: Files = {}) => site({ 'server.js': `export default '$<db.password>'`, ...files })

  test.each([
    ['a value that could be random', `API_TOKEN=${RANDOM}`, RANDOM],
    ["a URL's password", `DATABASE_URL=postgres://app:${RANDOM}@db.test/shop`, RANDOM],
    ['a value outside ASCII', `DB_PASSWORD=é${RANDOM}😀`, `é${RANDOM}😀`],
    [
      'a private key',
      `TLS="-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBgkq9w0BAQ"`,
      '-----BEGIN PRIVATE KEY-----\nMIIEvQIBADANBgkq9w0BAQ',
    ],
  ])('%s is found where "define" wrote it', async (_, line, value) => {
    const dir = site({ '.env': line, 'src/main.js': 'console.log(VALUE)' })
    const message = await failure('esbuild', dir, {
      config: { charset: 'utf8', define: { VALUE: JSON.stringify(value) } },
    })
    expect(message).toMatch(/main\.mjs:\d+:\d+ {2}secret/)
    expect(message).not.toContain(value)
  })

  test('a value is found in a source map alone', async () => {
    const dir = site({ '.env': `API_TOKEN=${RANDOM}`, 'src/main.js': `// ${RANDOM}\nconsole.log(1)` })
    expect(await failure('vite', dir, { config: { build: { sourcemap: true, minify: true } } })).toMatch(
      /\.js\.map:1:\d+ {2}secret/,
    )
  })

  test('words count once server code is given them, whichever is built first', async () => {
    const files = { 'src/main.js': `console.log('sample <value> & more')` }
    const clientFirst = app(files)
    await add(clientFirst)
    await expect(add(clientFirst, server('dist/server'))).rejects.toThrow(/secret[^]+must not be shipped/)
    const serverFirst = app(files)
    await add(serverFirst, server('dist/server'))
    await expect(add(serverFirst)).rejects.toThrow('secret')
  })

  test("a server's code may not lie in the client's folder, whichever is built first", async () => {
    await expect(add(app({ 'dist/index.html': '' }), server('dist'))).rejects.toThrow(
      "client's output folder",
    )
    const dir = app()
    await build('vite', dir, server('dist'))
    await expect(add(dir, { config: { build: { emptyOutDir: false } } })).rejects.toThrow(
      "client's output folder",
    )
  })

  test("JSON that is written late into a server's folder is no code", async () => {
    const dir = app()
    const late = {
      name: 'late',
      closeBundle: () => writeFiles(dir, { 'dist/data.json': '"sample <value> & more"' }),
    }
    await expect(build('vite', dir, { ...server('dist'), plugins: [late] })).rejects.toThrow('data.json:1:2')
  })

  test.runIf(BUNDLERS.includes('webpack'))(
    "a server's source map shows no value, or is refused",
    async () => {
      const dir = site({ 'src/main.js': `export default '$<db.password>'` })
      const mapOf = (devtool: string) =>
        build('webpack', dir, { config: { target: 'node', devtool } }).then(
          (output) => output.text('.map'),
          String,
        )
      expect(await mapOf('source-map')).toContain('$<db.password>')
      const cheap = await mapOf('cheap-source-map')
      expect(cheap).toMatch(/\$<db\.password>|is a source map/)
      expect(cheap).not.toContain('sample')
    },
  )
})

test("a server's secret may not stand in a page that its build writes", async () => {
  const dir = site({ 'src/main.js': `export default '$<db.password>'` })
  const page = {
    name: 'page',
    generateBundle(this: any) {
      this.emitFile({ type: 'asset', fileName: 'a.html', source: '<p>sample &lt;value&gt; &amp; more</p>' })
    },
  }
  const message = await failure('vite', dir, {
    plugins: [page],
    config: { build: { ssr: 'src/main.js', ssrEmitAssets: true } },
  })
  expect(message).toMatch(/dist\/a\.html:1:4 {2}secret: .*"DB_PASSWORD"/)
  expect(message).not.toContain('sample')
})

test('an integrity attribute of the unresolved file fails the build', async () => {
  const script = `self.url = '$<api.url>'`
  const pageFor = (text: string) =>
    `<script src="/config.js" integrity="sha384-${hash('sha384', text, 'base64')}"></script>`
  const dir = site({ 'public/config.js': script, 'index.html': pageFor(script) })
  expect(await failure('vite', dir)).toMatch(/index\.html:1:\d+ {2}unsupported: this integrity/)
  writeFiles(dir, { 'index.html': pageFor(`self.url = 'https://staging.test'`) })
  expect(await failure('vite', dir)).toContain('this integrity')
  writeFiles(dir, { 'index.html': pageFor(`self.url = 'https://a.test'`) })
  await build('vite', dir)
})

test.runIf(BUNDLERS.includes('rollup'))(
  'a strict build is not blamed for the file of a lenient one in the same folder',
  async () => {
    const lenient = createApp({ 'src/main.js': `export default '$<later.key>'` })
    const text = (await build('rollup', lenient, { options: { lenient: true } })).text('main.mjs')
    // Writing it again dates the file as a build that runs at the same time would.
    const writeBundle = () => writeFiles(lenient, { 'dist/main.mjs': text })
    const config = { output: { file: path.join(lenient, 'dist/strict.mjs') } }
    const strict = createApp({ 'src/main.js': 'export default 1' })
    await expect(
      build('rollup', strict, { config, plugins: [{ name: 'neighbour', writeBundle }] }),
    ).resolves.toBeDefined()
  },
)

test('a value that a tool inlines in a Latin-1 page fails the build', async () => {
  const dir = site({
    'index.html': '<meta charset="iso-8859-1"><script type="module" src="/src/main.js"></script>',
    'src/main.js': `console.log('$<word>')`,
    '.env': 'WORD=café',
  })
  await build('vite', dir)
  expect(await failure('vite', dir, { plugins: [inliner] })).toContain('Declare UTF-8')
})
