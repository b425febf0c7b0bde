import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, type Files } from '../support/app.ts'
import { build, failure } from '../support/bundlers.ts'

const MARK = '.mark { content: "$<word>" }\n'
const PNG = Buffer.alloc(5000)

const CASES: Record<string, Files> = {
  'a CSS file that Sass imports into a rule': { 'src/a.scss': '.wrap { @import "b"; }', 'src/b.css': MARK },
  'an index file, by both its names': {
    'src/a.scss':
      '@use "theme/index" with ($gap: 2px);\n@use "theme";\na { top: index.$gap; left: theme.$gap }',
    'src/theme/_index.scss': `$gap: 1px !default;\n${MARK}`,
  },
  'a list of imports in indented Sass': {
    'src/a.sass': '@import b, c\n',
    'src/_b.scss': 'b { top: 0 }',
    'src/_c.scss': MARK,
  },
  'escapes before and in a URL': {
    'src/a.css': '@import "./parts/b.css";',
    'src/parts/b.css': String.raw`${MARK} a { content: "\""; background: url("./a 1.png"), url(a\ 1.png?v#x) }`,
    'src/parts/a 1.png': PNG,
  },
  'computed paths and data-uri() in Less': {
    'src/a.less': '@import "b";',
    'src/b.less': `${MARK} @n: dot;\n@import "img/@{n}.less";\na { top: url("img/@{n}.png"); left: data-uri("img/dot.png") }`,
    'src/img/dot.less': 'b { top: 0 }',
    'src/img/dot.png': PNG,
  },
  'an asset whose path a public file has too': {
    'src/a.css': '@import "./b.css";',
    'src/b.css': `${MARK} a { background: url(./dot.png) }`,
    'src/dot.png': PNG,
    'public/src/dot.png': 'other',
  },
  'an encoded path in a page': {
    'index.html': '<img srcset="./src/a%20b.svg 2x">',
    'src/a b.svg': `<svg id="$<word>">${' '.repeat(5000)}</svg>`,
  },
  'new URL() in a string and in a comment': {
    'src/main.js': `console.log('$<word>', "new URL('./a.svg', import.meta.url)") // new URL('./a.svg', import.meta.url)`,
    'src/a.svg': '<svg id="$<gone>"/>',
  },
}

function site(files: Files): Files {
  const style = Object.keys(files).find((name) => /^src\/a\.(css|s[ac]ss|less)$/.test(name))
  return {
    'index.html': '<script type="module" src="/src/main.js"></script>',
    'src/main.js': style ? `import '/${style}'` : '',
    ...files,
  }
}

test.each(Object.entries(CASES))('builds as if the value were written in the file: %s', async (_, files) => {
  const byHand = Object.entries(files).map(([name, content]) => [
    name,
    typeof content === 'string' ? content.replace('$<word>', 'zebra') : content,
  ])
  const config = {
    build: { minify: true },
    css: {
      preprocessorOptions: {
        scss: { silenceDeprecations: ['import'] },
        sass: { silenceDeprecations: ['import'] },
      },
    },
  }
  const expected = await build('vite', createApp(site(Object.fromEntries(byHand))), {
    config,
    options: { include: 'nothing' },
  })
  const output = await build('vite', createApp(site(files)), {
    config,
    options: { overrides: { word: 'zebra' } },
  })
  expect(output.text()).toContain('zebra')
  expect(output.names()).toEqual(expected.names())
  expect(output.text()).toBe(expected.text())
})

test("no copy's path names a file of the output", async () => {
  const files = {
    'src/main.js': `export { default } from './icons/a.svg'`,
    'src/icons/a.svg': `<svg id="$<word:zebra>">${' '.repeat(5000)}</svg>`,
  }
  const dir = createApp(files)
  const output = { preserveModules: true, entryFileNames: '[name].mjs' }
  const library = await build('vite', dir, { config: { build: { rollupOptions: { output } } } })
  expect(library.decoded()).toContain('zebra')
  expect(library.names().join()).not.toContain('node_modules')

  fs.writeFileSync(path.join(dir, 'index.html'), '<img src="/src/icons/a.svg">')
  const assetFileNames = ({ originalFileNames }: any) => originalFileNames[0]
  expect(
    (
      await build('vite', dir, { config: { build: { rollupOptions: { output: { assetFileNames } } } } })
    ).names('.svg'),
  ).toEqual(['src/icons/a.svg'])
})

test.each([
  ['vite', { build: { ssr: 'src/main.js' } }],
  ['webpack', { target: 'node20' }],
  ['esbuild', { platform: 'node' }],
] as const)("a server build's stylesheet holds no secret on %s", async (bundler, config) => {
  const dir = createApp({
    'src/main.js': `import './a.css'`,
    'src/a.css': 'a { content: "$<api.token>" }',
    '.env': 'API_TOKEN=t0ken',
  })
  expect(await failure(bundler, dir, { config })).toContain('src/a.css:1:15  secret')
})
