// Bundles for Node, and servers of the user's own. Each is built once, and then started with variables.
import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { createApp, writeFiles } from '../support/app.ts'
import {
  build,
  BUNDLERS,
  type Bundler,
  esbuildConfig,
  failure,
  load,
  pluginFor,
} from '../support/bundlers.ts'
import { evaluate, fill, filled } from './fillers.ts'

const INLINE = `import { inline } from 'unplugin-placeholders/inline'\n`
const SEND = `import { valuesScript } from 'unplugin-placeholders/server'\n`
const PASSWORD = 'sample-password-0001'

const FOR_NODE: Record<Bundler, object> = {
  vite: {
    build: { ssr: 'src/main.js', minify: true, rollupOptions: { output: { entryFileNames: 'main.mjs' } } },
  },
  rollup: { external: ['node:os'] },
  rolldown: { platform: 'node' },
  webpack: { target: 'node20', optimization: { minimize: true } },
  rspack: { target: 'node20', optimization: { minimize: true } },
  esbuild: { platform: 'node', minify: true, splitting: true },
}

function start(dir: string, variables: Record<string, string> = {}, ...args: string[]) {
  const command = args.length > 0 ? args : ['dist/main.mjs']
  const { status, stdout, stderr } = spawnSync(process.execPath, command, {
    cwd: dir,
    env: variables,
    encoding: 'utf8',
  })
  return { status, stdout: stdout.trim(), stderr }
}

async function program(code: string, options: object, files = {}): Promise<string> {
  const dir = createApp({ 'src/main.js': INLINE + code, ...files })
  await build('esbuild', dir, { options, config: FOR_NODE.esbuild })
  return dir
}

test.for(BUNDLERS)(
  'a bundle of %s for Node reads its variables at start, unless it was filled',
  async (bundler) => {
    const dir = createApp({
      'src/main.js': `import os from 'node:os'\nsetTimeout(() => import('./late.js'), os.EOL.length)`,
      'src/late.js': `${INLINE}console.log('$<shop.name>', inline('$<page.size:1>', 'integer') + 1)`,
      '.env': 'SHOP_NAME=build-machine',
    })
    const output = { path: path.join(dir, 'dist'), filename: 'main.mjs', module: true }
    await build(bundler, dir, {
      options: { deferred: ['shop.name', 'page.size'] },
      config: { ...FOR_NODE[bundler], ...(bundler === 'webpack' && { output }) },
    })
    expect(start(dir, { SHOP_NAME: 'a $<b> é', PAGE_SIZE: '20' })).toMatchObject({
      status: 0,
      stdout: 'a $<b> é 21',
    })

    fs.renameSync(path.join(dir, 'dist'), path.join(dir, 'site'))
    fs.mkdirSync(path.join(dir, 'dist'))
    fs.copyFileSync(path.join(dir, 'site/main.mjs'), path.join(dir, 'dist/main.mjs'))
    // Without its other chunks, only the entry can have made the check.
    expect(start(dir)).toMatchObject({ status: 1, stderr: expect.stringContaining('Set SHOP_NAME.') })

    fs.cpSync(path.join(dir, 'site'), path.join(dir, 'dist'), { recursive: true })
    expect(fill('command', dir, { SHOP_NAME: 'filled' })).toMatchObject({ status: 0 })
    expect(start(dir, {}, '-r', './dist/placeholders.js', 'dist/main.mjs')).toMatchObject({
      status: 0,
      stdout: 'filled 2',
    })
  },
)

test('Rollup takes an entry with a hashbang for a program of Node', async () => {
  const dir = createApp({ 'src/main.js': `#!/usr/bin/env node\nconsole.log('$<shop.name>')` })
  await build('rollup', dir, { options: { deferred: ['shop.name'] } })
  expect(start(dir, { SHOP_NAME: 'Shop' })).toMatchObject({ status: 0, stdout: 'Shop' })
})

describe('a start', () => {
  const options = {
    deferred: ['api.url', 'auth.type', 'db.password', 'mail.from', 'retries', 'title', 'dsn'],
    required: ['mail.from'],
    schema: {
      'api.url': { type: 'url', description: 'Where the API lives.' },
      'auth.type': { oneOf: ['token', 'password'], default: 'token' },
      retries: 'integer',
    },
  }
  const code = `console.log(JSON.stringify(['$<api.url>', '$<db.password>', '$<title:Shop>', inline('$<dsn:>', 'url?') ?? 0]))`
  const valid = { API_URL: 'https://a.test', DB_PASSWORD: PASSWORD, MAIL_FROM: 'a', RETRIES: '3' }

  test('names every fault once, and no value', async () => {
    const dir = await program(code, options)
    const { status, stdout, stderr } = start(dir, {
      API_URL: 'nowhere',
      AUTH_TYPE: 'tokn',
      DB_PASSWORD: `"${PASSWORD}"`,
      MAIL_FROM: '',
      DSN: 'x',
    })
    expect([status, stdout]).toEqual([1, ''])
    expect(stderr.match(/^[\w-]+: .*?".*?"/gm)!.toSorted()).toEqual([
      'ambiguous: the value of "db.password"',
      'invalid-value: the value of "api.url"',
      'invalid-value: the value of "auth.type"',
      'invalid-value: the value of "dsn"',
      'missing-required: no value for "mail.from"',
      'missing-required: no value for "retries"',
    ])
    for (const text of ['Where the API lives.', 'One of: token, password.', 'MAIL_FROM is empty'])
      expect(stderr).toContain(text)
    expect(stderr).not.toMatch(/sample-password|nowhere|\n\s+at /)
  })

  test('takes defaults and files, and counts an empty variable as not set', async () => {
    const dir = await program(code, options, { mounted: `\ufeff${PASSWORD}\r\n` })
    const { stdout } = start(dir, { ...valid, DB_PASSWORD: '', DB_PASSWORD_FILE: 'mounted', TITLE: '' })
    expect(JSON.parse(stdout)).toEqual(['https://a.test', PASSWORD, 'Shop', 0])
    expect(start(dir, { ...valid, DB_PASSWORD_FILE: 'mounted' }).stderr).toContain(
      'both DB_PASSWORD and DB_PASSWORD_FILE',
    )
  })

  test('takes the variable of another key for no file', async () => {
    const dir = await program(`console.log('$<cert>', '$<cert.file>')`, {
      deferred: ['cert'],
      defaults: { 'cert.file': 'b' },
    })
    expect(start(dir, { CERT: 'a', CERT_FILE: 'b' }).stdout).toBe('a b')
  })

  test('stops where the runtime has no process.env, though every key has a default', async () => {
    const dir = await program(`console.log('$<a:1>')`, { deferred: ['a'] })
    const { status, stderr } = start(dir, {}, '-e', `delete globalThis.process; import('./dist/main.mjs')`)
    expect([status, stderr]).toEqual([1, expect.stringContaining('nodejs_compat')])
  })

  test("stops where it would need the user's converter", async () => {
    const dir = await program(`console.log(inline('$<a>', 'upper'))`, {
      deferred: ['a'],
      converters: { upper: String },
    })
    expect(start(dir, { A: 'a' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('placeholders fill'),
    })
  })

  test('leaves its own plan to a library that is bundled in', async () => {
    const library = await program(
      `export default '$<a>'`,
      { deferred: ['a'] },
      { 'package.json': '{ "name": "lib" }' },
    )
    const code = fs.readFileSync(path.join(library, 'dist/main.mjs'), 'utf8')
    const dir = await program(
      `import a from './lib.mjs'\nconsole.log(a, '$<b>')`,
      { deferred: ['b'] },
      { 'src/lib.mjs': code },
    )
    expect(start(dir, { A: '1', B: '2' }).stdout).toBe('1 2')
  })
})

describe('server code that travels', () => {
  const files = {
    'src/main.js': `console.log('$<late>', '$<db.url>')`,
    '.env': `DB_PASSWORD=${PASSWORD}\nDB_URL=postgres://shop:\${DB_PASSWORD}@db`,
  }
  const job = (options: object) => ({ options: { deferred: ['late'], ...options }, config: FOR_NODE.esbuild })

  test('holds no secret', async () => {
    const message = await failure('esbuild', createApp(files), job({}))
    expect(message).toMatch(/src\/main.js:1:\d+ {2}secret: "DB_PASSWORD" is a secret[^]*secrets.server/)
    expect(message).not.toContain(PASSWORD)
  })

  test.for([
    { deferred: ['late', 'db.password'] },
    { secrets: { server: 'db.password' } },
    { secrets: { server: 'db.url' } },
  ])('is cured by %j', async (options) => {
    const dir = createApp(files)
    await build('esbuild', dir, job(options))
    expect(start(dir, { LATE: 'a', DB_PASSWORD: PASSWORD }).stdout).toBe(`a postgres://shop:${PASSWORD}@db`)
  })

  test('is the only place that secrets.server opens', async () => {
    const options = { deferred: ['late'], secrets: { server: 'db.*' } }
    expect(await failure('esbuild', createApp(files), { options })).toContain('may reach a browser')
  })
})

describe("a server of the user's own", () => {
  const options = { deferred: ['shop.name', 'db.password', 'unused'] }
  const files = {
    'src/shop.js': `export const name = '$<shop.name>'\nexport const dropped = () => '$<unused>'`,
    'src/client.js': `import { name } from './shop.js'\nconsole.log(name)`,
    'src/server.js': `${SEND}console.log(JSON.stringify(['$<db.password>'.length, valuesScript()]))`,
  }
  const variables = { SHOP_NAME: '</script> é', DB_PASSWORD: PASSWORD }
  const sides = {
    client: {
      outDir: 'dist/client',
      rollupOptions: { input: 'src/client.js', output: { entryFileNames: 'main.mjs' } },
    },
    ssr: {
      outDir: 'dist/server',
      ssr: 'src/server.js',
      rollupOptions: { output: { entryFileNames: 'main.mjs' } },
    },
  }
  const configOf = (dir: string, more = {}) => ({
    root: dir,
    configFile: false,
    logLevel: 'silent',
    plugins: [pluginFor('vite', dir, { ...options, ...more })],
  })
  const buildSide = (dir: string, side: keyof typeof sides) =>
    load('vite').build({ ...configOf(dir), build: sides[side] })
  async function buildApp(dir: string, more?: object): Promise<void> {
    const environments = { client: { build: sides.client }, ssr: { build: sides.ssr } }
    await (await load('vite').createBuilder({ ...configOf(dir, more), builder: {}, environments })).buildApp()
  }

  /** What the client prints in a page that has the server's block. */
  function shown(dir: string): string {
    const [length, block] = JSON.parse(start(dir, variables, 'dist/server/main.mjs').stdout)
    expect([length, block.includes(PASSWORD)]).toEqual([PASSWORD.length, false])
    const [, id, text] = /^<script type="application\/json" id="(\w+)">([^<]*)<\/script>$/.exec(block)!
    const page = `globalThis.${id} = ${JSON.stringify({ text })}; import('./dist/client/main.mjs')`
    return start(dir, {}, '-e', page).stdout
  }

  test.for([
    ['client', 'ssr'],
    ['ssr', 'client'],
  ] as const)('sends the values of a client, when %s and %s are built apart', async (order) => {
    const dir = createApp(files)
    for (const side of order) await buildSide(dir, side)
    expect(shown(dir)).toBe(variables.SHOP_NAME)

    writeFiles(dir, { 'src/client.js': `console.log('$<unused:more>')` })
    for (const side of order) await buildSide(dir, side)
    expect(shown(dir)).toBe('more')
  })

  test('does so when both are built as one app, and never sends a secret', async () => {
    const dir = createApp(files)
    await buildApp(dir)
    expect(shown(dir)).toBe(variables.SHOP_NAME)
    expect(fs.existsSync(path.join(dir, 'dist/server/_placeholders'))).toBe(false)
    const leak = start(dir, { ...variables, SHOP_NAME: 'https://a:hunter2@b.test' }, 'dist/server/main.mjs')
    expect([leak.status, leak.stderr.includes('hunter2')]).toEqual([1, false])
    expect(leak.stderr).toContain('secret: "shop.name" (SHOP_NAME) is a secret')
  })

  test('does so where the bundler leaves the entry out', async () => {
    const dir = createApp(files)
    for (const [side, platform] of [
      ['client', 'browser'],
      ['server', 'node'],
    ])
      await load('esbuild').build({
        absWorkingDir: dir,
        entryPoints: [`src/${side}.js`],
        outfile: `dist/${side}/main.mjs`,
        bundle: true,
        format: 'esm',
        packages: 'external',
        platform,
        plugins: [pluginFor('esbuild', dir, options)],
      })
    expect(shown(dir)).toBe(variables.SHOP_NAME)
  })

  test('does not start if its client was never built', async () => {
    const dir = createApp(files)
    await buildSide(dir, 'ssr')
    expect(start(dir, variables, 'dist/server/main.mjs')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("without the browser's code"),
    })
  })

  test.for([
    [
      'has no way to send them',
      { 'src/server.js': `console.log('$<db.password>')` },
      {},
      /src\/shop.js:1:\d+ {2}unsupported[^]*valuesScript\(\)/,
    ],
    [
      'has one in a public file',
      { 'public/a.json': '"$<shop.name>"' },
      {},
      /unsupported: "shop.name"[^]*public file/,
    ],
    [
      'would need a schema that is code',
      {},
      { schema: { 'shop.name': load('zod').string() } },
      /cannot run its schema/,
    ],
  ] as const)('fails its build if it %s', async ([, changes, more, message]) => {
    await expect(buildApp(createApp({ ...files, ...changes }), more)).rejects.toThrow(message)
  })

  test("gives no value to a tool that runs it within the build's process", async () => {
    const dir = createApp(files)
    await buildApp(dir)
    await expect(import(path.join(dir, 'dist/server/main.mjs'))).rejects.toThrow(
      'was needed within the build',
    )
  })
})

test.for([[['page'], ['server']], [['server'], ['page']], [['page', 'server']]])(
  "a server's values stay out of the script that a browser loads from the same folder (%#)",
  async (rounds) => {
    const dir = createApp({
      'src/page.js': `result = '$<shop.name>'`,
      'src/server.js': `console.log('$<shop.name>', '$<db.password>')`,
    })
    const options = { deferred: ['shop.name', 'db.password'], schema: { 'db.password': 'string' } }
    const run = (name) =>
      load('esbuild').build({
        ...esbuildConfig(dir, { options }),
        entryPoints: [`src/${name}.js`],
        platform: name === 'server' ? 'node' : 'browser',
      })
    for (const names of rounds) await Promise.all(names.map(run))
    const variables = { SHOP_NAME: 'Shop', DB_PASSWORD: PASSWORD }
    const files = filled(dir, variables)
    expect(files).toEqual(filled(dir, { SHOP_NAME: 'Shop' }))
    expect(evaluate(files['placeholders.js']!, files['page.mjs']!)).toBe('Shop')
    expect(start(dir, variables, 'dist/server.mjs').stdout).toBe(`Shop ${PASSWORD}`)
  },
)
