import fs from 'node:fs'
import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { build } from '../../support/bundlers.ts'
import { config, placeholders } from './bin.ts'

const APP = {
  ...config({
    deferred: ['api.host', 'brand.*', 'page.size'],
    required: ['api.host'],
    schema: { 'api.host': 'string', 'api.url': 'url' },
    defaults: { 'brand.name': 'Shop' },
  }),
  '.env': 'API_URL=https://$<api.host>/v1\nBRAND_COLOR=red\nTITLE=Home',
  'index.html': '<title>$<title> $<brand.name></title>',
  'public/theme.css': ':root { --brand: $<brand.color> }',
  'src/main.js': `import { inline } from 'unplugin-placeholders/inline'\nfetch('$<api.url>', inline('$<page.size:20>', 'integer'))`,
}

test('check asks for no deferred value', () => {
  expect(placeholders(createApp(APP), 'check --strict')).toMatchObject({ status: 0, stderr: '' })
})

test('check warns of a deferred value that the dev server or the tests would lack', () => {
  const app = createApp({
    ...config({ deferred: 'api.url', schema: { 'api.url': 'url' } }),
    '.env.development': 'API_URL=http://localhost:3000',
    'a.js': `fetch('$<api.url>')`,
  })
  const run = placeholders(app, 'check --json --mode development --mode test --mode production')
  expect(run.status).toBe(0)
  expect(run.json().warnings.map(({ code, modes }: any) => `${code} ${modes}`)).toEqual([
    'missing-required test',
    'unresolved test',
  ])
})

test("check judges the deferred values of a mode's files, and no others", () => {
  const app = createApp({
    ...config({ deferred: 'size', schema: { 'api.url': { type: 'url', deferred: true } } }),
    '.env': 'API_URL=http://localhost:3000',
    '.env.qa': 'API_URL=https://qa.test',
    '.env.staging': 'API_URL=staging.test\nSIZE=many',
    'a.js': `import { inline } from 'unplugin-placeholders/inline'\nfetch('$<api.url>', inline('$<size>', 'integer'))`,
  })
  expect(placeholders(app, 'check --strict --mode qa --mode production', { SIZE: 'many' }).status).toBe(0)
  const { faults } = placeholders(app, 'check --json --mode staging').json()
  expect(faults.map(({ code, key }: any) => `${code} ${key}`)).toEqual([
    'invalid-value api.url',
    'invalid-value size',
  ])
})

test('check finds the reads and the slips that a build would refuse', () => {
  const app = createApp({
    ...config({ deferred: ['VITE_URL', 'api.ulr'] }),
    '.env': 'API_URL=x',
    'index.html': '<a href="%VITE_URL%"></a>',
    'src/a.js': `'$<api.url>', process.env.VITE_URL`,
    'src/b.ts': 'import.meta.env.VITE_URL',
    'vite.config.js': 'process.env.VITE_URL, import.meta.url',
  })
  const { faults } = placeholders(app, 'check --json').json()
  expect(faults.map(({ code, location }: any) => `${code} ${location?.file}`)).toEqual([
    'invalid-option undefined',
    'unsupported index.html',
    'unsupported src/a.js',
    'unsupported src/b.ts',
  ])
})

test('check refuses what a build would', () => {
  const app = createApp({
    ...APP,
    'src/a.css': 'a { color: $<brand.color> }',
    'src/b.vue':
      '<template><p>{{ "$<brand.name>" }}</p></template><style>a { color: $<brand.color> }</style>',
    'src/import.js': `import './$<brand.name>.js'`,
    'src/nested.js': `'$<db.$<brand.name>>'`,
    'src/secret.js': `'$<brand.token>'`,
  })
  const { faults } = placeholders(app, 'check --json').json()
  expect(faults.map(({ code, location }: any) => `${code} ${location.file}`)).toEqual([
    'unsupported src/a.css',
    'unsupported src/b.vue',
    'unsupported src/import.js',
    'unsupported src/nested.js',
    'secret src/secret.js',
  ])
})

test('list marks deferred keys, and no build cache has to hash them', () => {
  const app = createApp(APP)
  expect(placeholders(app, 'list').stdout).toMatch(
    /^api\.host +deferred .*\n[^]*^brand\.color +deferred \(here: \.env:2\)/m,
  )
  const { keys } = placeholders(app, 'list --json').json()
  expect(keys.filter(({ deferred }: any) => !deferred).map(({ key }: any) => key)).toEqual([
    'api.url',
    'title',
  ])
  const { variables } = placeholders(app, 'list --format inputs --json').json()
  expect(variables).toContain('API_URL')
  expect(variables).not.toContain('API_HOST')
})

test('the dotenv template says what to set at deployment', () => {
  const { stdout } = placeholders(createApp(APP), 'list --format dotenv')
  expect(stdout.split('\n').filter((line) => /=|---/.test(line))).toEqual([
    expect.stringContaining('set these at deployment'),
    '# API_HOST=',
    '# BRAND_COLOR=',
    '# BRAND_NAME=Shop',
    '# PAGE_SIZE=20',
    expect.stringContaining('The build reads these'),
    '# API_URL=',
    '# TITLE=',
  ])
})

test('explain needs no value for a deferred key', () => {
  const app = createApp(APP)
  expect(placeholders(app, 'explain api.host')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('api.host is not set (deferred)'),
  })
  expect(placeholders(app, 'explain api.url --json').json()).toMatchObject({
    deferred: false,
    references: [{ key: 'api.host', deferred: true }],
    faults: [],
  })
})

test('render resolves a deferred key like any other', () => {
  const app = createApp(APP)
  expect(placeholders(app, 'render public/theme.css --set api.host=a.test').stdout).toBe(
    ':root { --brand: red }',
  )
  expect(placeholders(app, 'render public/theme.css').stderr).toContain('missing-required')
})

test("fill finds the values where the bundler's config says, and takes nothing else from it", async () => {
  const app = createApp({
    ...config({ deferred: ['api.url', 'brand'] }),
    'env/.env.production': 'API_URL=https://a.test',
    'app.yaml': 'brand: Shop',
    'src/main.js': `console.log('$<api.url:/api>', '$<API_URL:/api>', '$<brand:none>')`,
  })
  await build('esbuild', app)
  function fill(envDir, env = {}) {
    fs.writeFileSync(
      `${app}/vite.config.js`,
      `import Placeholders from 'unplugin-placeholders/vite'
      const options = { sources: ['app.yaml'], mode: 'development', processEnv: false }
      export default { envDir: ${envDir}, plugins: [Placeholders(options)] }`,
    )
    return placeholders(app, 'fill dist --strict', env)
  }
  expect(fill(`'env'`).stdout).toMatch(
    /^API_URL +from env\/\.env\.production:1\nBRAND +from app\.yaml:1\nFilled/,
  )
  expect(fill('find()')).toMatchObject({ status: 1, stderr: expect.stringContaining('computes "envDir"') })
  expect(fill('find()', { API_URL: '/v1', BRAND: 'Other' })).toMatchObject({ status: 0, stderr: '' })
})

test("fill warns where a mode's file replaces a key that the build made of a deferred one", async () => {
  const app = createApp({
    '.env.production': 'API_URL=https://$<api.host>/v1',
    '.env.eu': 'API_HOST=eu.test\nAPI_URL=https://${API_HOST}/v1',
    '.env.staging': 'API_URL=https://staging.test/v2',
    'src/main.js': `fetch('$<api.url>')`,
  })
  await build('esbuild', app, { options: { deferred: ['api.host'], defaults: { 'api.host': 'a.test' } } })
  const warnings = (mode) =>
    placeholders(app, `fill dist --mode ${mode}`, mode === 'staging' ? { API_HOST: 'b.test' } : {}).stderr
  expect(['production', 'eu', 'staging'].map(warnings)).toEqual([
    '',
    '',
    expect.stringContaining('.env.staging:1 is set in vain'),
  ])
})
