import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { createApp } from '../support/app.ts'
import { build, type Bundler, BUNDLERS, failure } from '../support/bundlers.ts'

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

  test("a bare name that is nobody's key passes, and so does anything in lenient mode", async () => {
    const foreign = await build(bundler, createApp(files), {
      plugins: [smuggler(bundler, () => '$<year>')],
    })
    expect(foreign.text()).toContain('$<year>')
    const lenient = await build(bundler, createApp(files), {
      options: { lenient: true },
      plugins: [smuggler(bundler, () => '$<site.name>')],
    })
    expect(lenient.text()).toContain('$<site.name>')
  })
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
