import fs from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { createApp, type Files } from '../../support/app.ts'
import { build } from '../../support/bundlers.ts'
import { config, placeholders } from './bin.ts'

const project = (files: Files) =>
  createApp({
    '.env': 'API_URL=https://a.test\nDB_PASSWORD="sample value&more"',
    'src/a.js': `console.log('$<page.size:20>', 'write $<$><api.url> here')`,
    ...files,
  })

test('a folder passes with escapes, look-alikes and keys that are not the project’s', () => {
  const dir = project({ 'dist/a.html': '<p>$<b>5</b> write $&lt;api.url> here $<row.id></p>' })
  expect(placeholders(dir, 'verify dist')).toMatchObject({
    status: 0,
    stdout: 'No faults in 1 file\n',
    stderr: '',
  })
})

test('placeholders of defined and of used keys are found in each folder', () => {
  const dir = project({
    'one/deep/a.html': '<p>$&lt;api.url&gt;</p>',
    'two/a.js': `\nf("$\\u003cpage.size:20>")`,
  })
  const { status, json } = placeholders(dir, 'verify one two --json')
  expect(status).toBe(1)
  expect(json().faults).toMatchObject([
    { key: 'api.url', location: { file: 'one/deep/a.html', line: 1, column: 4 } },
    { key: 'page.size', location: { file: 'two/a.js', line: 2, column: 4 } },
  ])
})

test.each(['sample value&amp;more', 'sample%20value%26more', 'sample value\\u0026more'])(
  'the secret in %s is found and not shown, unless the folder is a server’s',
  (text) => {
    const dir = project({ 'dist/a.html': text })
    const { status, stderr } = placeholders(dir, 'verify dist')
    expect([status, stderr]).toEqual([1, expect.stringMatching(/dist\/a\.html:1:1 {2}secret: .*DB_PASSWORD/)])
    expect(stderr).not.toContain('sample')
    expect(placeholders(dir, 'verify dist --server').status).toBe(0)
  },
)

test.each<Files>([
  { 'dist/a.js.gz': gzipSync('f("see $<api.url>/users")') },
  { 'dist/a.txt': Buffer.from('see $<api.url>', 'utf16le') },
  { 'dist/a.js': `//# sourceMappingURL=data:application/json;base64,${btoa('"sample value&more"')}` },
  { 'dist/a.html': '$<api.url>', 'placeholders.config.json': '{ "exclude": "dist" }' },
  { 'dist/a.html': '$<api.url>', 'README.md': '<!--\n$<api.url>\n-->' },
])('nothing hides a fault (%#)', (files) => {
  expect(placeholders(project(files), 'verify dist')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('dist/a.'),
  })
})

test("a pattern's group and a dependency's text pass, though their key is defined", () => {
  const dir = project({
    '.env': 'TITLE=Shop',
    'package.json': '{ "dependencies": { "dep": "1" } }',
    'node_modules/dep/index.js': `query('where title = $<title>')`,
    'dist/a.js': 'q("where title = $<title>")',
    'dist/b.js': 'a.replace(b,"$<title>")',
  })
  expect(placeholders(dir, 'verify dist')).toMatchObject({ status: 0, stderr: '' })
})

test('a deferred key that was never filled, and a folder that is empty or not there, are faults', () => {
  const dir = project({ 'dist/a.html': '<title>phdeferred0123456789x</title>' })
  expect(placeholders(dir, 'verify dist').stderr).toContain('never filled')
  fs.rmSync(`${dir}/dist/a.html`)
  expect(placeholders(dir, 'verify dist')).toMatchObject({ status: 1, stdout: '' })
  expect(placeholders(dir, 'verify absent')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('absent'),
  })
})

test.each(['dist/**/*', 'dist/assets/**', 'leak.js'])('an "exclude" of %s hides no leak', (exclude) => {
  const app = project({
    ...config({ exclude }),
    'dist/assets/leak.js': `fetch('$<api.url>')`,
    'src/a.js': '',
  })
  expect(placeholders(app, 'verify dist').status).toBe(1)
})

test('a build with deferred keys fails until it is filled', async () => {
  const dir = project({ 'index.html': '<script type="module" src="/src/a.js"></script>' })
  await build('vite', dir, { options: { deferred: ['page.size'] } })
  expect(placeholders(dir, 'verify dist')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('never filled'),
  })
  expect(placeholders(dir, 'verify dist --server').status).toBe(0)
  expect(placeholders(dir, 'fill dist').status).toBe(0)
  expect(placeholders(dir, 'verify dist')).toMatchObject({ status: 0, stderr: '' })
})

test('a deferred key needs no value, though it has a type', async () => {
  const dir = createApp({
    ...config({ schema: { 'site.url': { type: 'url', deferred: true } } }),
    'index.html': '<title>$<site.url></title>',
  })
  await build('vite', dir)
  expect(placeholders(dir, 'verify dist').stderr).toContain('never filled')
  expect(placeholders(dir, 'fill dist --set site.url=https://a.test').status).toBe(0)
  expect(placeholders(dir, 'verify dist')).toMatchObject({ status: 0, stderr: '' })
})

test('a dependency that is installed further up raises no alarm, and nor does a type', () => {
  const app = project({
    'package.json': '{ "dependencies": { "dep": "*" } }',
    '../node_modules/dep/index.js': `self.FORMAT = 'at $<api.url>'`,
    'dist/a.js': `self.FORMAT = 'at $<api.url>'`,
    'dist/a.d.ts': `export type A = '$<api.url>'`,
  })
  expect(placeholders(app, 'verify dist').status).toBe(0)
})

test('what stands deep in a large script is found, also across two of the pieces that are read', () => {
  const script = (text: string) => `${' '.repeat(2 ** 17 - 2)}"${text}"${' '.repeat(20_000)}`
  const dir = project({
    'dist/clean.js': script('nothing'),
    'dist/placeholder.js': script('$<api.url>'),
    'dist/secret.js': script('sample value&more'),
    'dist/uri.js': script(`data:text/plain;base64,${btoa('$<api.url>')}`),
    'dist/utf-16.js': Buffer.from(`\uFEFF${script('$<api.url>')}`, 'utf16le'),
  })
  const { faults } = placeholders(dir, 'verify dist --json').json()
  expect(faults.map(({ location }: any) => location.file).toSorted()).toEqual(
    ['placeholder', 'secret', 'uri', 'utf-16'].map((name) => `dist/${name}.js`),
  )
})
