import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { faultsOf, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, serveFolder } from '../../support/browser.ts'
import { App, fetchText, QUOTED, SECRET } from '../../support/framework-app.ts'

const create = (options: string, files = {}) =>
  new App(import.meta.dirname, {
    'vite.config.js': `import Placeholders from 'unplugin-placeholders/vite'
      import { VitePWA } from 'vite-plugin-pwa'
      const manifest = { name: '$<quoted>', theme_color: '#fff' }
      export default {
        resolve: { alias: { '@': import.meta.dirname + '/src' } },
        plugins: [Placeholders(), VitePWA({ ${options}, manifest, includeAssets: ['a.json'] })],
      }`,
    'index.html': '<!doctype html><html><head><title>$<which></title></head><body></body></html>',
    'public/a.json': '"$<which>"',
    'src/sw.ts': `import { isLive } from '@/mode'
      import { quoted } from './quoted'
      const list: unknown = self.__WB_MANIFEST
      addEventListener('message', ({ source }) => source.postMessage([isLive, quoted, '$<$><which>', list.length]))`,
    'src/mode.ts': `export const isLive = '$<which>' === 'live'`,
    'src/quoted.ts': `export const quoted = '$<quoted>'`,
    ...files,
  })
const INJECT = `strategies: 'injectManifest', srcDir: 'src', filename: 'sw.ts'`

test.each([INJECT, `strategies: 'generateSW'`])(
  'with %s, revisions are those of the resolved files',
  async (options) => {
    const app = create(options)
    expect(await succeed(app.run('vite build'))).not.toMatch(/placeholders|customResolver/)
    expect(JSON.parse(app.read('dist/manifest.webmanifest')).name).toBe(QUOTED)
    for (const name of ['a.json', 'manifest.webmanifest', 'index.html'])
      expect(app.read('dist/sw.js'), name).toContain(
        createHash('md5')
          .update(app.read(`dist/${name}`))
          .digest('hex'),
      )
  },
)

describeInBrowser('vite-plugin-pwa', (open) => {
  test('a worker of your own has its values, before any minifier', async () => {
    const app = create(INJECT)
    await succeed(app.run('vite build'))
    const page = await open(await serveFolder(`${app.dir}/dist`, '/'))
    const answer = await page.evaluate(async () => {
      ;(await navigator.serviceWorker.ready).active!.postMessage('')
      return new Promise((resolve) => (navigator.serviceWorker.onmessage = ({ data }) => resolve(data)))
    })
    expect(answer).toEqual([true, QUOTED, '$<which>', 4])
  })
})

test("a worker's faults name its files", async () => {
  const app = create(INJECT, { 'src/quoted.ts': `export const quoted = '$<no.key> $<db.login>'` })
  expect(faultsOf(await app.run('vite build'))).toEqual([
    'src/quoted.ts:1:24 unresolved',
    'src/quoted.ts:1:34 secret',
  ])
})

test("a worker's source map holds no secret", async () => {
  const app = create(`${INJECT}, injectManifest: { sourcemap: true }`, {
    'src/quoted.ts': `import { inline } from 'unplugin-placeholders/inline'
      export const quoted = inline('$<db.password>') && '$<db.login>'`,
  })
  expect(faultsOf(await app.run('vite build'))).toHaveLength(2)
  expect(app.read('dist/sw.js') + app.read('dist/sw.js.map')).not.toContain(SECRET)
})

test('the dev server resolves the manifest', async () => {
  const origin = await create('devOptions: { enabled: true }').serve('vite --host 127.0.0.1 --port PORT')
  expect(JSON.parse(await fetchText(`${origin}/manifest.webmanifest`)).name).toBe(QUOTED)
})

test('a glob beside a placeholder is refused in a worker, and the cure works', async () => {
  const glob = `export const isLive = Object.keys(import.meta.glob('./quo*.ts'))`
  const app = create(INJECT, { 'src/mode.ts': `${glob} + '$<which>'` })
  expect(faultsOf(await app.run('vite build'))).toEqual(['src/mode.ts:1:35 unsupported'])
  app.write({ 'src/mode.ts': glob })
  await succeed(app.run('vite build'))
  expect(app.read('dist/sw.js')).toContain('./quoted.ts')
})

test('a placeholder in a RegExp of the config fails the check', async () => {
  const app = create(`workbox: { runtimeCaching: [{ urlPattern: /^$<api.url>/, handler: 'NetworkFirst' }] }`)
  expect((await app.run('vite build')).output).toContain('reached the output unresolved: "api.url"')
})
