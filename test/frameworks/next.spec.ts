import fs from 'node:fs'
import path from 'node:path'
import { expect, test, vi } from 'vitest'
import { PACKAGE_ROOT, writeFiles } from '../support/app.ts'
import {
  all,
  AWKWARD,
  BIN,
  createApp,
  ESCAPED,
  faultsOf,
  readOutput,
  readPage,
  type Result,
  start,
  succeed,
} from './support.ts'

const NEXT = path.join(BIN, 'next/dist/bin/next')
const SECRET = 'correct-horse-battery'

const SERVER_ONLY = `{ all: [{ not: 'browser' }, { content: /^import ['"]server-only['"]/m }] }`

/** The recipe of the docs, but for `root` and `experimental`. `agentUpgrade` would ask the npm registry. */
function nextConfig(options: object = {}, server = SERVER_ONLY): string {
  return String.raw`
const server = ${server}
const rule = (where, options) => ({
  condition: {
    all: [
      { not: 'foreign' },
      where,
      { any: [{ content: /\$<|unplugin-placeholders\/inline/ }, { path: /\.s[ac]ss$/ }] },
    ],
  },
  loaders: [{ loader: 'unplugin-placeholders/loader', options: { ...options, ...${JSON.stringify(options)} } }],
})

export default {
  turbopack: {
    root: ${JSON.stringify(PACKAGE_ROOT)},
    rules: {
      // Not '*': a content condition fails the build on any binary file.
      '*.{js,jsx,mjs,cjs,ts,tsx,mts,cts,json,css,scss,sass,svg}': [
        rule(server, { server: true }),
        rule({ not: server }, {}),
      ],
    },
  },
  experimental: { turbopackFileSystemCacheForBuild: true, cpus: 1, agentUpgrade: false },
}`
}

const PIXEL = Buffer.concat([
  Buffer.from('R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=', 'base64'),
  Buffer.from('$<name>'),
])

const BASE = {
  'next.config.js': nextConfig(),
  'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>',
}

const svg = (text: string): string =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"><text>${text}</text></svg>`

function build(dir: string, variables?: Record<string, string>): Promise<Result> {
  return start(dir, [NEXT, 'build'], variables).result
}

async function builtPage(dir: string, variables?: Record<string, string>): Promise<Record<string, string>> {
  await succeed(build(dir, variables))
  return readPage(fs.readFileSync(path.join(dir, '.next/server/app/index.html'), 'utf8'))
}

/** A page that shows each key under its own name, or `none`. */
function pageOf(...keys: string[]): string {
  return `export default () => <>${keys.map((key) => `<p id="${key}">{'$<${key}:none>'}</p>`).join('')}</>`
}

test('components, styles, JSON and images are resolved, and a secret stays on the server', async () => {
  const dir = createApp({
    ...BASE,
    '.env': `DB_PASSWORD=${SECRET}`,
    'app/page.js': `import Client from './client'
import data from './data.json'
import { password } from './db'
import logo from './logo.svg'
import pixel from './pixel.gif'
import styles from './page.module.css'
import './global.css'
import './sass.scss'
import sass from './sass.module.scss'
export default () => (
  <main className={styles.main}>
    <p id="server">{'$<awkward>'}</p>
    <p id="json">{data.text}</p>
    <p id="escape">{'$<$><name>'}</p>
    <p id="escapeInJson">{data.escaped}</p>
    <p id="secret">{password.length}</p>
    <img src={logo.src} className={sass.a} />
    <p id="pixel" title={pixel.src} />
    <Client />
  </main>
)`,
    'app/client.jsx': `'use client'
import { inline } from 'unplugin-placeholders/inline'
export default () => (
  <>
    <p id="client" title="$<awkward>" />
    <p id="port" onClick={() => alert('clicked-$<name>')}>{inline('$<port:8080>', 'integer') + 1}</p>
  </>
)`,
    'app/db.js': `// The database.\nimport 'server-only'\nexport const password = '$<db.password>'`,
    'app/data.json': '{ "text": "$<awkward>", "escaped": "$<$><name>" }',
    'app/logo.svg': svg('logo-$<name>'),
    'app/pixel.gif': PIXEL,
    'app/page.module.css': '.main { color: $<brand>; }',
    'app/global.css': `@import './imported.css';\nbody::after { content: '$<$><name>'; }`,
    'app/imported.css': 'body { background: $<brand>; }',
    'app/sass.scss': `@use './theme';\np { fill: theme.$brand; }\np::after { content: theme.$escaped; }`,
    'app/sass.module.scss': `.a::after { content: 'module $<$><name>'; }`,
    'app/_theme.scss': `$brand: $<brand>;\n$escaped: 'sass $<$><name>';`,
    'app/robots.txt': 'robots-$<name>',
  })
  const page = await builtPage(dir)
  expect(page).toMatchObject({
    ...all(AWKWARD, 'server', 'json', 'client'),
    ...all(ESCAPED, 'escape', 'escapeInJson'),
    secret: String(SECRET.length),
    port: '8081',
  })
  expect(fs.readFileSync(path.join(dir, page.pixel!.replace('/_next', '.next')))).toEqual(PIXEL)
  const css = readOutput(dir, '.next/static', /\.css$/)
  for (const rule of [
    'color:#123456',
    'background:#123456',
    'fill:#123456',
    '"$<name>"',
    '"sass $<name>"',
    '"module $<name>"',
  ])
    expect(css).toContain(rule)
  expect(readOutput(dir, '.next/static', /\.js$/)).toContain('clicked-twice')
  expect(readOutput(dir, '.next/static', /\.svg$/)).toContain('logo-twice')
  expect(readOutput(dir, '.next/static')).not.toContain(SECRET)
  // Like `public/`, a metadata file passes through no loader.
  expect(readOutput(dir, '.next/server/app', /\.body$/)).toContain('robots-$<name>')
})

test('a secret is refused in what only the server rendering of a client component loads', async () => {
  const dir = createApp({
    ...BASE,
    '.env': `DB_PASSWORD=${SECRET}`,
    // The browser's build drops this branch, so `{ not: 'browser' }` alone would put the secret in the page.
    'app/page.js': `'use client'
export default () => <p>{typeof window === 'undefined' ? require('./db').password : ''}</p>`,
    'app/db.js': `export const password = '$<db.password>'`,
  })
  expect(faultsOf(await build(dir))).toEqual(['app/db.js:1:26 secret'])

  writeFiles(dir, { 'app/db.js': `import 'server-only'\nexport const password = '$<db.password>'` })
  const { status, output } = await build(dir)
  expect(status).toBe(1)
  expect(output).toContain('depends on "server-only"')
})

test('with `server` for all but the browser, client components, images and styles still refuse a secret', async () => {
  const dir = createApp({
    ...BASE,
    'next.config.js': nextConfig({}, `{ not: 'browser' }`),
    '.env': `DB_PASSWORD=${SECRET}\nDB_URL=postgres://shop:\${DB_PASSWORD}@db`,
    'app/page.js': `import Client from './client'
import logo from './logo.svg'
import './global.css'
export default () => <Client src={logo.src} size={'$<db.password>'.length} />`,
    'app/client.js': `'use client'
import { shared } from './shared'
export default () => <p title={shared}>{'$<db.password>'}</p>`,
    'app/shared.js': `export const shared = '$<db.url>'`,
    'app/logo.svg': svg('$<db.password>'),
    'app/global.css': `p::after { content: '$<db.password>'; }`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toEqual(
    ['client.js:3:42', 'global.css:1:22', 'logo.svg:1:68', 'shared.js:1:24'].map(
      (place) => `app/${place} secret`,
    ),
  )
  expect(result.output).not.toContain(SECRET)
  // The server's copy of the client component holds the secret, but it never gets to render a page.
  expect(readOutput(dir, '.next', /\.(html|rsc)$/)).not.toContain(SECRET)
})

test('the disk cache serves no old value, and forgets no fault', async () => {
  const dir = createApp({
    ...BASE,
    '.env': 'FILE=first\nREGION=base\nDERIVED=${FILE}-${UNSET:-x}\nOPTION=base\nSHELL_SET=${SHELL_SET:-file}',
    '.env.eu': 'REGION=eu\nDERIVED=eu\nSHELL_SET=eu',
    'app/page.js': pageOf('file', 'region', 'derived', 'option', 'fresh', 'shell.set'),
  })
  expect(await builtPage(dir)).toMatchObject({
    file: 'first',
    region: 'base',
    derived: 'first-x',
    fresh: 'none',
  })
  expect(fs.readdirSync(path.join(dir, '.next/cache/turbopack'))).not.toEqual([])

  // One change to a build, as any of them would cover for the others.
  const variables: Record<string, string> = { FRESH: 'set' }
  expect(await builtPage(dir, variables)).toMatchObject({ fresh: 'set' })
  Object.assign(variables, { FRESH: 'changed', SHELL_SET: 'shell' })
  expect(await builtPage(dir, variables)).toMatchObject({ fresh: 'changed' })
  variables.PLACEHOLDERS_PROFILES = 'eu'
  expect(await builtPage(dir, variables)).toMatchObject({ region: 'eu', derived: 'eu', 'shell.set': 'shell' })
  writeFiles(dir, { '.env': 'FILE=second' })
  expect(await builtPage(dir, variables)).toMatchObject({ file: 'second' })
  writeFiles(dir, { '.env.local': 'FILE=local' })
  expect(await builtPage(dir, variables)).toMatchObject({ file: 'local' })
  writeFiles(dir, { 'next.config.js': nextConfig({ overrides: { option: 'given' } }) })
  expect(await builtPage(dir, variables)).toMatchObject({ option: 'given' })

  writeFiles(dir, { '.env.local': 'FILE=$<missing.key>' })
  for (let round = 0; round < 2; round++)
    expect(faultsOf(await build(dir, variables))).toEqual(['app/page.js:1:39 unresolved'])
})

test('a broken config file fails the build, without a stack trace of ours', async () => {
  const dir = createApp({
    ...BASE,
    'placeholders.config.json': '{ "lenent": true }',
    'app/page.js': pageOf('a'),
  })
  const { status, output } = await build(dir)
  expect(status).toBe(1)
  expect(output).toContain('"lenient"')
  expect(output).not.toMatch(/at .*dist[\\/]shared/)
})

const PATIENTLY = { timeout: 60_000, interval: 200 }

/** Starts `next dev`, and gives a function that fetches a page from it. */
async function serve(dir: string, variables?: Record<string, string>) {
  const { output } = start(dir, [NEXT, 'dev', '--hostname', '127.0.0.1', '--port', '0'], variables)
  await vi.waitUntil(() => output().includes('Ready'), PATIENTLY)
  const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(output())!
  return async (route = '/'): Promise<string> => (await fetch(origin + route)).text()
}

test('the dev server follows the dotenv files, and a real variable still wins', async () => {
  const page = pageOf('file', 'gone', 'shell.set')
  const dir = createApp({
    ...BASE,
    '.env': 'FILE=first\nGONE=here\nSHELL_SET=file',
    'app/page.js': page,
    'app/later/page.js': page,
  })
  const get = await serve(dir, { SHELL_SET: 'shell' })
  const expectPage = (values: object, route?: string): Promise<void> =>
    vi.waitFor(
      async () => expect(readPage(await get(route))).toMatchObject({ ...values, 'shell.set': 'shell' }),
      PATIENTLY,
    )

  await expectPage({ file: 'first', gone: 'here' })
  writeFiles(dir, { '.env': 'FILE=second\nSHELL_SET=file' })
  await expectPage({ file: 'second', gone: 'none' })
  await expectPage({ file: 'second', gone: 'none' }, '/later')
  writeFiles(dir, { '.env.local': 'FILE=$<missing.key>' })
  await vi.waitFor(async () => expect(await get()).toContain('app/page.js:1:39  unresolved'), PATIENTLY)
  writeFiles(dir, { '.env.local': null })
  await expectPage({ file: 'second' })
})

test('the dev server sees an edit that was made before the loader first ran', async () => {
  const dir = createApp({
    ...BASE,
    '.env': 'FILE=first',
    'app/page.js': pageOf('file'),
    'app/plain/page.js': 'export default () => null',
  })
  const get = await serve(dir)
  await get('/plain')
  writeFiles(dir, { '.env': 'FILE=second' })
  expect(readPage(await get())).toMatchObject({ file: 'second' })
})
