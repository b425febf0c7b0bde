import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { writeFiles } from '../../support/app.ts'
import { describeInBrowser, PATIENCE } from '../../support/browser.ts'
import { load } from '../../support/bundlers.ts'
import {
  all,
  AWKWARD,
  CONFIG,
  createApp,
  errorsOf,
  ESCAPED,
  faultsOf,
  faultsOfCheck,
  readOutput,
  readPage,
  serve,
  start,
  succeed,
  svg,
} from '../../support/frameworks.ts'
import { build, COMMON, configOf, LAYOUT, NEXT } from './app.ts'

const SECRET = 'correct-horse-battery'
const LOOPBACK = ['--hostname', '127.0.0.1']

const BASE = {
  ...configOf('common'),
  '.env': `DB_PASSWORD=${SECRET}\nDB_URL=postgres://shop:\${DB_PASSWORD}@db`,
  ...LAYOUT,
}

/** A page that shows each key under its own name, or `none`. */
const pageOf = (...keys: string[]): string =>
  `export default () => <>${keys.map((key) => `<p id="${key}">{'$<${key}:none>'}</p>`).join('')}</>`

const filesWith = (text: string, folder: string): string[] =>
  fs
    .readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter(
      (name) =>
        fs.statSync(path.join(folder, name)).isFile() &&
        fs.readFileSync(path.join(folder, name)).includes(text),
    )

const SHOP = {
  ...BASE,
  ...configOf(`async () => ({
    ...common,
    productionBrowserSourceMaps: true,
    turbopack: { rules: { '*.txt': { loaders: ['./text-loader.cjs'], as: '*.js' } } },
    webpack(config) {
      config.module.rules.push({ test: /\\.txt$/, loader: process.cwd() + '/text-loader.cjs' })
      return config
    },
  })`),
  'text-loader.cjs': `module.exports = (text) => 'export default ' + JSON.stringify(text)`,
  'placeholders.config.json': null,
  'placeholders.config.js': `export default { ...${CONFIG}, overrides: { random: () => Math.random() } }`,
  '.env.local': 'RANK=local',
  '.env.production': 'RANK=production\nREGION=base',
  '.env.eu': 'REGION=eu',
  'app/page.js': `import Client from './client'
import data from './data.json'
import note from './note.txt'
import { url } from './db'
import logo from './logo.svg'
import './global.css'
import './sass.scss'
export default () => (
  <main>
    <p id="server" title={'$<awkward>'} />
    <p id="json" title={data.text} />
    <p id="note">{note}</p>
    <p id="escape">{'$<$><name>'}</p>
    <p id="rank">{'$<rank> $<region>'}</p>
    <p id="secrets">{url.length + '$<db.password>'.length}</p>
    <img src={logo.src} />
    <Client random="$<random>" />
  </main>
)`,
  'app/client.jsx': `'use client'
import { useState } from 'react'
import { inline } from 'unplugin-placeholders/inline'
import { pattern } from 'dates'
import { measure } from './actions'
export default function Client({ random }) {
  const [size, setSize] = useState(inline('$<port:8080>', 'integer'))
  return (
    <>
      <p id="client" title="$<awkward>" data-pattern={pattern} />
      <p id="random" data-value="$<random>">{String(random === '$<random>')}</p>
      <button onClick={async () => setSize(await measure())}>{size}</button>
    </>
  )
}`,
  'app/actions.js': `'use server'\nexport async function measure() { return [...'$<db.password>'].length }`,
  'app/db.js': `/*\n'use client' is not for this module.\n*/\n/* The database. */ import 'server-only'\nexport const url = '$<db.url>'`,
  'app/api/route.js': `export const GET = () => new Response('$<db.password>'.toUpperCase().slice(0, 7))`,
  'app/data.json': '{ "text": "$<awkward>" }',
  'app/note.txt': '$<name> $<$><name>',
  'app/logo.svg': svg('logo-$<name>'),
  'app/global.css': `@import './imported.css';\nbody { color: $<brand>; }`,
  'app/imported.css': 'body { background: $<brand>; }',
  'app/sass.scss': `@use 'theme';\nbody { fill: theme.$brand; }`,
  'app/_theme.scss': `$brand: $<brand>;`,
  'public/plain.txt': 'cc $< -o',
  'node_modules/dates/package.json': '{ "name": "dates", "type": "module", "main": "index.js" }',
  'node_modules/dates/index.js': `export const pattern = 'of $<b>'`,
}

for (const flag of ['--turbopack', '--webpack']) {
  describeInBrowser(`Next.js ${flag}`, (open) => {
    test('a built app shows its values, hydrates, and keeps its secrets on the server', async () => {
      const dir = createApp(SHOP)
      const output = await succeed(build(dir, flag, { PLACEHOLDERS_PROFILES: 'eu' }))
      expect(output).not.toMatch(/warning|unplugin-placeholders/i)
      expect(await faultsOfCheck(dir)).toEqual([])
      expect(readOutput(dir, '.next/static')).not.toContain(SECRET)
      expect(readOutput(dir, '.next/static', /\.svg$/)).toContain('logo-twice')
      expect(readOutput(dir, '.next', /\.js\.map$/)).toContain('$<port:8080>')
      expect(filesWith(SECRET, path.join(dir, '.next')).filter((file) => file.endsWith('.map'))).toEqual([])

      const { origin, get } = await serve(dir, [NEXT, 'start', ...LOOPBACK])
      expect(await get('/api')).toBe('CORRECT')
      expect(readPage(await get())).toMatchObject({
        ...all(AWKWARD, 'server', 'json', 'client'),
        escape: ESCAPED,
        note: `twice ${ESCAPED}`,
        rank: 'local eu',
        random: 'true',
        secrets: String(`postgres://shop:${SECRET}@db${SECRET}`.length),
      })
      const page = await open(origin)
      const errors = await errorsOf(page)
      await expect
        .poll(() => page.click('button').then(() => page.textContent('button')), PATIENCE)
        .toBe(String(SECRET.length))
      const colors = `['color', 'backgroundColor', 'fill'].map((name) => getComputedStyle(document.body)[name])`
      expect(await page.evaluate(colors)).toEqual(Array(3).fill('rgb(18, 52, 86)'))
      expect(errors).toEqual([])
    })

    test('each fault is named once, and a secret is refused in all that a client component renders', async () => {
      const dir = createApp({
        ...BASE,
        // The browser's build drops this branch, and the server's would put the secret into the page.
        'app/page.jsx': `'use client'
export default () => <p title="$<no.key>">{typeof window === 'undefined' ? require('./db').url : ''}</p>`,
        'app/db.js': `export const url = '$<db.url>'`,
      })
      const result = await build(dir, flag)
      expect(faultsOf(result)).toEqual(['app/db.js:1:21 secret', 'app/page.jsx:2:32 unresolved'])
      expect(result.output).toContain("import 'server-only'")
      expect(result.output).not.toContain(SECRET)
    })

    test("Next.js's own errors quote no secret, and name the right line", async () => {
      const dir = createApp({
        ...BASE,
        'app/a/page.js': `import { useState } from 'react'
const password = '$<db.password>'
export default () => useState(password.length)`,
        'app/b/route.js': `const password = '$<db.password>'
import missing from './missing'
export const GET = () => missing(password)`,
      })
      const { output } = await build(dir, flag)
      expect(output).toContain('useState')
      if (flag === '--turbopack') expect(output).toContain('b/route.js:2:1')
      expect(output).not.toContain(SECRET)
    })

    test('the build and check refuse what is served as it is, and an action that the Pages Router imports', async () => {
      const dir = createApp({
        ...BASE,
        '.env': 'DB_PASSWORD=hunter2',
        'lib/actions.js': `'use server'\nexport async function log() { console.log('$<db.password>') }`,
        'pages/old.js': `import { log } from '../lib/actions'\nexport default () => <p onClick={log} />`,
        'app/robots.txt': '$<name>',
        'public/a.txt': '$<name>',
      })
      const faults = [
        'app/robots.txt:1:1 unsupported',
        'lib/actions.js:2:44 secret',
        'public/a.txt:1:1 unsupported',
      ]
      const result = await build(dir, flag)
      expect([faultsOf(result), await faultsOfCheck(dir)]).toEqual([faults, faults])
      expect(result.output).toContain('in robots.js')
      expect(result.output).not.toMatch(/^\s+at /m)
    })

    test('the dev server follows the sources, and a real variable still wins', async () => {
      const dir = createApp({
        ...BASE,
        ...configOf('common', { sources: 'app.yaml', deferred: ['file'] }),
        '.env': 'FILE=base\nSHELL_SET=file',
        '.env.local': 'FILE=fir${SHELL_SET:+st}\nGONE=here',
        'app.yaml': 'title: One',
        'app/page.js': pageOf('file', 'gone', 'shell.set', 'title'),
        'app/form/actions.js': SHOP['app/actions.js'],
        'app/form/page.js': `'use client'\nimport { measure } from './actions'\nexport default () => <p onClick={measure} />`,
        'public/a.txt': '$<title>',
      })
      const { get, output } = await serve(dir, [NEXT, 'dev', flag, ...LOOPBACK], {
        SHELL_SET: 'shell',
        DB_PASSWORD: SECRET,
      })
      const expectPage = (values: object) =>
        expect
          .poll(async () => readPage(await get()), PATIENCE)
          .toMatchObject({ ...values, 'shell.set': 'shell' })

      await expectPage({ file: 'first', gone: 'here', title: 'One' })
      expect(output().match(/public\/a\.txt:1:1 {2}unsupported/g)).toHaveLength(1)
      await get('/form')
      const forBrowsers = path.join(dir, '.next/dev/static')
      expect(filesWith('form/actions.js', forBrowsers)).not.toEqual([])
      expect(filesWith(SECRET, forBrowsers)).toEqual([])
      writeFiles(dir, { 'app.yaml': 'title: Two' })
      await expectPage({ title: 'Two' })
      writeFiles(dir, { '.env.local': null })
      await expectPage({ file: 'base', gone: 'none' })
      writeFiles(dir, { '.env': 'FILE=second\nSHELL_SET=file' })
      await expectPage({ file: 'second', gone: 'none' })
      writeFiles(dir, { '.env.local': 'FILE=$<missing.key>' })
      await expect.poll(get, PATIENCE).toContain('app/page.js:1:39  unresolved')
      writeFiles(dir, { '.env.local': null })
      await expectPage({ file: 'second' })
    })
  })
}

test('the check runs on the exported site, and finds a prerendered secret and a placeholder of the config', async () => {
  const dir = createApp({
    ...BASE,
    ...configOf(`{ ...common, output: 'export', env: { TITLE: '$<shop.title>' } }`),
    'app/page.js': `export default () => <p title={process.env.TITLE}>{'$<db.password>'}</p>`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toContainEqual(expect.stringMatching(/^out\/index\.html:\S+ secret$/))
  expect(result.output).toContain('unresolved: "shop.title"')
  expect(result.output).toContain('must not be shipped')
  expect(result.output).not.toContain(SECRET)
})

test('a build fails if the config has lost the hook that checks it', async () => {
  const dir = createApp({
    ...BASE,
    'next.config.js': `import config from './inner.js'\nexport default { ...config, compiler: {} }`,
    'inner.js': configOf('common')['next.config.js'],
    'app/page.js': pageOf('name'),
  })
  const { status, output } = await build(dir)
  expect([status, output]).toEqual([1, expect.stringContaining('the outermost wrapper')])
})

test("from another folder, the config file's syntax holds, and the disk cache serves no old value", async () => {
  const dir = createApp({
    ...BASE,
    'placeholders.config.json': null,
    'placeholders.config.ts': `export default { syntax: { prefix: '@[', suffix: ']' } as const }`,
    'app/page.js': `export default () => <p id="fresh">{'@[fresh:none]'}</p>`,
  })
  const pageWith = async (variables: Record<string, string>) => {
    await succeed(start(path.dirname(dir), [NEXT, 'build', dir], variables).result)
    return readPage(fs.readFileSync(path.join(dir, '.next/server/app/index.html'), 'utf8'))
  }
  expect(await pageWith({})).toMatchObject({ fresh: 'none' })
  expect(fs.readdirSync(path.join(dir, '.next/cache/turbopack'))).not.toEqual([])
  expect(await pageWith({ FRESH: 'set' })).toMatchObject({ fresh: 'set' })
})

test('the plugin for webpack, added by hand, names the entry', async () => {
  const dir = createApp({
    ...BASE,
    'next.config.js': `import Placeholders from 'unplugin-placeholders/webpack'
export default { ${COMMON}, webpack: (config) => (config.plugins.push(Placeholders()), config) }`,
    'app/page.js': pageOf('name'),
  })
  const result = await build(dir, '--webpack')
  expect(result.status).toBe(1)
  expect(result.output).toContain('"unplugin-placeholders/next"')
  expect(result.output).not.toContain('faults:')
})

test('the config keeps its form and stays as it was, and options that are not JSON are refused', async () => {
  const withPlaceholders = load('unplugin-placeholders/next')
  const config = Object.freeze({
    basePath: '/shop',
    turbopack: Object.freeze({ rules: { '*.svg': ['svgr'] } }),
  })
  expect(withPlaceholders(config)).toMatchObject(config)
  await expect(withPlaceholders(Promise.resolve(config))).resolves.toMatchObject(config)
  await expect(withPlaceholders((phase: string) => ({ phase }))('build')).resolves.toMatchObject({
    phase: 'build',
  })
  for (const options of [{ include: [/\.js$/] }, { defaults: { now: Date.now } }])
    expect(() => withPlaceholders(config, options)).toThrow(/is not plain JSON[^]*placeholders\.config\.ts/)
})
