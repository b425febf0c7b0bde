import { execFile } from 'node:child_process'
import fs from 'node:fs'
import http from 'node:http'
import path from 'node:path'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { createApp, type Files, PACKAGE_ROOT, writeFiles } from '../support/app.ts'
import { type Job, load, viteConfig } from '../support/bundlers.ts'

const SITE = {
  'index.html':
    '<title>$<word></title><style>i::after { content: "$<$><word>" }</style><script type="module" src="/src/main.js"></script>',
  'src/main.js': `import './a.css'\nexport default '$<word>'`,
  'src/a.css': '@import "./b.css";',
  'src/b.css': 'b { font: $<word>; background: url(./a.svg) }',
  'src/a.svg': '<svg id="$<word>"/>',
  'public/é b.txt': '$<word>',
  '.env': 'WORD=zebra',
}
const URLS = ['', 'src/main.js', 'src/a.css', 'src/a.svg', 'src/a.svg?import&raw', 'é b.txt']

async function serve(files: Files, job: Job = {}, dir = createApp()) {
  writeFiles(dir, files)
  const config = load('vite').mergeConfig(viteConfig(dir, job), { server: { host: '127.0.0.1', port: 0 } })
  const server = await load('vite').createServer(config)
  onTestFinished(() => server.close())
  await server.listen()
  async function get(url: string) {
    try {
      const response = await fetch(server.resolvedUrls.local[0] + url)
      return `${response.status} ${await response.text()}`
    } catch {
      return 'restarting'
    }
  }
  /** The watcher may still be starting, so the files are written until it has seen them. */
  async function after(changes: Files, url: string, expected: string) {
    writeFiles(dir, changes)
    const again = setInterval(() => Object.values(changes).includes(null) || writeFiles(dir, changes), 2000)
    await expect
      .poll(() => get(url), { timeout: 20_000 })
      .toContain(expected)
      .finally(() => clearInterval(again))
  }
  return { dir, server, get, after }
}

test.each(['/', '/shop/'])('serves every kind of file resolved, under the base %s', async (base) => {
  const { get } = await serve(SITE, { config: { base } })
  for (const url of URLS) expect(await get(url), url).toMatch(/^200 [^]*zebra/)
  expect(await get('')).toContain('"$<word>"')
  expect(await get('src/a.css')).not.toContain('$%3c')
})

test('follows files that Vite does not restart for, inside the root and outside', async () => {
  const options = { profiles: ['eu'], sources: [{ location: '../shared.yaml', optional: true }] }
  const { get, after } = await serve({ ...SITE, '.env': '' }, { options })
  expect(await get('')).toMatch(/^500 [^]*index\.html:1:8 {2}unresolved/)

  await after({ '../shared.yaml': 'word: okapi' }, '', 'okapi')
  for (const url of URLS) expect(await get(url), url).toContain('okapi')
  await after({ '.env.eu': 'WORD=tapir' }, '', 'tapir')
  for (const url of URLS) expect(await get(url), url).toContain('tapir')
  await after({ '.env.eu': 'WORD' }, '', '.env.eu:1  invalid-source')
  await after({ '.env.eu': null }, 'src/main.js', 'okapi')
  await after({ 'src/b.css': 'b { font: $<word> bold }' }, 'src/a.css', 'okapi bold')
  await after({ 'placeholders.config.json': '{ "overides": {} }' }, '', 'Did you mean')
  await after({ 'placeholders.config.json': '{ "overrides": { "word": "ibex" } }' }, 'src/a.css', 'ibex')
})

test('a secret reaches the server, and never the browser', async () => {
  const { get, server } = await serve({
    ...SITE,
    'src/main.js': `export default '$<word>'`,
    '.env': 'WORD=$<api.token>\nAPI_TOKEN=t0ken-example',
  })
  expect((await server.ssrLoadModule('/src/main.js')).default).toBe('t0ken-example')
  for (const url of URLS) expect(await get(url), url).toMatch(/^500 (?![^]*t0ken)/)
})

test('serves nothing that Vite refuses', async () => {
  const files = { ...SITE, 'private.json': '["$<word>"]', '../outside.json': '["$<word>"]' }
  const { get, dir, server } = await serve(files, { config: { server: { fs: { deny: ['private.json'] } } } })
  for (const url of ['private.json', `@fs${path.join(dir, '../outside.json')}`])
    expect(await get(url)).toMatch(/^403 (?![^]*zebra)/)

  const foreign = { headers: { host: 'elsewhere.test' } }
  const status = await new Promise((resolve) =>
    http.get(`${server.resolvedUrls.local[0]}src/a.svg`, foreign, (response) =>
      resolve(response.resume().statusCode),
    ),
  )
  expect(status).toBe(403)
})

test('a source that holds a secret is denied, whichever mode reads it', async () => {
  const files = {
    ...SITE,
    'app.yaml': 'api:\n  token: t0ken',
    'config/development.json': '{ "word": "zebra" }',
    'config/production.json': '{ "db": { "password": "t0ken" } }',
    'config/routes.json': '{ "home": "/" }',
  }
  const options = { mode: 'development', sources: ['app.yaml', 'config/$<build.mode>.json'] }
  const { get, dir, after } = await serve(files, { options })
  for (const url of [
    'app.yaml',
    `@fs${dir}/app.yaml`,
    'app.yaml?import&raw',
    'config/production.json?import',
  ])
    expect(await get(url), url).toMatch(/^40\d (?![^]*t0ken)/)
  for (const url of ['config/development.json', 'config/routes.json?import'])
    expect(await get(url)).toMatch(/^200/)
  await after({ 'config/routes.json': '{ "token": "t0ken" }' }, 'config/routes.json', '403')
})

test('a linked package that is bundled ahead is refused, and an installed one is not', async () => {
  const dir = createApp({
    '../ui/package.json': '{ "name": "ui" }',
    '../ui/index.js': `export default '$<word>'`,
    'node_modules/sql/package.json': '{ "name": "sql" }',
    'node_modules/sql/index.js': `export default '$<word>'`,
  })
  fs.symlinkSync(path.join(dir, '../ui'), path.join(dir, 'node_modules/ui'), 'junction')
  const files = { ...SITE, 'src/main.js': `import 'ui'\nimport 'sql'` }
  const { get } = await serve(files, { config: { optimizeDeps: { include: ['ui', 'sql'] } } }, dir)
  const [linked, installed] = (await get('src/main.js')).match(/node_modules\/[^"']+/g)!
  expect(await get(linked)).toMatch(/^500 [^]*ui\/index\.js:1:17 {2}unsupported[^]*optimizeDeps/)
  expect(await get(installed)).toMatch(/^200 [^]*\$<word>/)
})

test('Vitest runs resolved code, and fails on a missing value', async () => {
  const dir = createApp({
    'vitest.config.mjs': `import Placeholders from 'unplugin-placeholders/vite'\nexport default { plugins: [Placeholders()], test: { globals: true } }`,
    'a.test.ts': `import { inline } from 'unplugin-placeholders/inline'\ntest('port', () => expect([inline('$<shop.port>', 'integer'), '$<build.mode>']).toEqual([81, 'test']))`,
    '.env.test': 'SHOP_PORT=81',
  })
  const vitest = () =>
    promisify(execFile)(
      process.execPath,
      [path.join(PACKAGE_ROOT, 'node_modules/vitest/vitest.mjs'), 'run'],
      { cwd: dir, env: { NO_COLOR: '1' } },
    )
  expect((await vitest()).stdout).toContain('1 passed')
  writeFiles(dir, { '.env.test': null })
  await expect(vitest()).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringContaining('a.test.ts:2:36  unresolved'),
  })
})
