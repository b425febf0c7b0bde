// Ways in which a deployment's value would not be the one that is used.
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, type Files } from '../support/app.ts'
import { build, BUNDLERS, failure, load } from '../support/bundlers.ts'

const PAGE = '<script type="module" src="/src/main.js"></script>'
const script = (code: string, files?: Files) => createApp({ 'src/main.js': code, ...files })

test.for(BUNDLERS)('%s refuses a read of process.env in a module without a placeholder', async (bundler) => {
  const dir = script(`import other from './other.js'\nexport default ['$<api.url>', other]`, {
    'src/other.js': '\nexport default process.env.API_URL',
    'src/unused.js': 'process.env.API_URL',
  })
  const message = await failure(bundler, dir, { options: { deferred: 'api.*' } })
  expect(message).toContain('src/other.js:2:16  unsupported: "api.url" is deferred, but process.env.API_URL')
  expect(message).toContain(`Write '$<api.url>' in its place`)
  expect(message).not.toContain('unused.js')
  expect(fs.existsSync(path.join(dir, 'dist/main.mjs'))).toBe(false)
})

test("Vite's pages, workers and references are searched too", async () => {
  const dir = script(
    `new Worker(new URL('./worker.js', import.meta.url)); console.log(import.meta.env.VITE_API)`,
    {
      'index.html': `<title>%VITE_NAME%</title>\n<p>%VITE_TOKEN%</p>${PAGE}`,
      'src/worker.js': 'postMessage(import.meta.env.VITE_NAME)',
      '.env': 'VITE_NAME=Shop\nVITE_TOKEN=a\nAPI_HOST=a.test\nVITE_API=https://${API_HOST}/v1',
    },
  )
  const message = await failure('vite', dir, {
    options: { deferred: ['VITE_NAME', 'VITE_TOKEN', 'api.host'], secrets: { allow: 'VITE_TOKEN' } },
  })
  for (const part of [
    'index.html:1:8',
    'index.html:2:4',
    'src/worker.js:1:13',
    'VITE_API is made from the deferred key',
  ])
    expect(message).toContain(part)
})

test("html-webpack-plugin's template is searched too", async () => {
  const dir = script(`console.log('$<api.url>')`, { 'index.html': '<p><%= process.env.API_URL %></p>' })
  const plugins = [new (load('html-webpack-plugin'))({ template: 'index.html' })]
  expect(await failure('webpack', dir, { options: { deferred: 'api.url' }, plugins })).toContain(
    'index.html:1:8',
  )
})

test('what only looks like such a read passes', async () => {
  const dir = script(
    `import text from './sample.js?raw'
    import 'library'
    console.log('$<api.url> $<base.url> $<mode>', text, 'process.env.API_URL')
    console.log(import.meta.env.BASE_URL, import.meta.env.MODE, import.meta.env.VITE_OTHER, process.env.API_VERSION)
    // placeholders-ignore-next-line
    console.log(process.env.API_URL)`,
    {
      'index.html': `<p>On Windows, write %API_URL%.</p>${PAGE}`,
      'src/sample.js': 'process.env.API_URL',
      'node_modules/library/index.js': 'console.log(process.env.API_URL)',
    },
  )
  const { warnings } = await build('vite', dir, { options: { deferred: ['api.*', 'base.url', 'mode'] } })
  expect(warnings).toEqual([])
})

test('server code may read process.env', async () => {
  const dir = script(`console.log('$<api.url>', process.env.API_URL)`)
  const built = await build('esbuild', dir, {
    options: { deferred: 'api.url' },
    config: { platform: 'node' },
  })
  expect(built.text('main.mjs')).toContain('process.env.API_URL')
})

const outcome = (options: object, files?: Files) =>
  build('esbuild', script(`export default '$<api.url:a> $<brand.color:b> $<host1:c>'`, files), {
    options,
  }).then(
    () => 'passes',
    (error: Error) => error.message,
  )

test.for<[object, string]>([
  [{ deferred: 'api.ulr' }, '"api.ulr" is deferred and never used, while "api.url" is used and not deferred'],
  [{ deferred: 'API_URLS' }, '"API_URLS" is deferred and never used'],
  [{ deferred: 'brnad.*' }, '"brand.color" is used'],
  [{ schema: { 'api.ulr': { deferred: true, type: 'url' } } }, '"api.ulr" is deferred and never used'],
  [{ deferred: ['api.ulr', 'api.url'] }, 'passes'],
  [{ deferred: ['api.url.old', 'api.key', 'host2', 'app.*'] }, 'passes'],
  [{ deferred: 'api.*', overrides: { API_URL: 'x' } }, '"API_URL" is deferred, so its value in "overrides"'],
  [{ deferred: 'api.url', overrides: { api: { url: () => 'x' } } }, '"api.url" is deferred, so its value'],
  [{ deferred: 'api.*', overrides: { 'api.unused': 'x', host1: 'y' } }, 'passes'],
])('%j: %s', async ([options, expected]) => {
  expect(await outcome(options)).toContain(expected)
})

test('a name is no slip if another build of the project uses it', async () => {
  expect(await outcome({ deferred: 'api.uri' }, { 'server/main.js': `'$<api.uri>'` })).toBe('passes')
})

test("a deferred key with a secret's name fails a browser build, unless it is allowed", async () => {
  const dir = script(`export default '$<map.token>'`)
  const options = { schema: { 'map.token': { deferred: true } } }
  expect(await failure('esbuild', dir, { options })).toContain('src/main.js:1:17  secret:')
  await build('esbuild', dir, { options: { ...options, secrets: { allow: 'map.token' } } })
})

test.runIf(BUNDLERS.includes('esbuild'))(
  'esbuild names the faults of what a refused script imports',
  async () => {
    const dir = script("import './a.css'\ntag`$<v>`", { 'src/a.css': 'a { color: $<v> }' })
    const message = await failure('esbuild', dir, { options: { deferred: 'v' } })
    expect(message).toContain('src/main.js:2:5  unsupported')
    expect(message).toContain('src/a.css:1:12  unsupported')
  },
)
