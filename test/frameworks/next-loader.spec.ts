import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../support/app.ts'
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
  svg,
} from './support.ts'

const NEXT = path.join(BIN, 'next/dist/bin/next')
const SECRET = 'correct-horse-battery'

const SERVER_ONLY = `{ all: [{ not: 'browser' }, { content: /^import ['"]server-only['"]/m }] }`

/** The recipe for the loader alone, but for `root` and `experimental`. `agentUpgrade` would ask the npm registry. */
function nextConfig(server = SERVER_ONLY): string {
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
  loaders: [{ loader: 'unplugin-placeholders/loader', options }],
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

function build(dir: string): Promise<Result> {
  return start(dir, [NEXT, 'build']).result
}

async function builtPage(dir: string): Promise<Record<string, string>> {
  await succeed(build(dir))
  return readPage(fs.readFileSync(path.join(dir, '.next/server/app/index.html'), 'utf8'))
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

test('with `server` for all but the browser, client components, images and styles still refuse a secret', async () => {
  const dir = createApp({
    ...BASE,
    'next.config.js': nextConfig(`{ not: 'browser' }`),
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
