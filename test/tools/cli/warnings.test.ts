import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, type Files } from '../../support/app.ts'
import { UNPRIVILEGED_NODE } from '../../support/permissions.ts'
import { config, placeholders } from './bin.ts'

const warningsOf = (files: Files, args = '') =>
  placeholders(createApp(files), `check --json ${args}`).json().warnings

test('a typo behind a default is a warning, and fails --strict', () => {
  const app = createApp({ '.env': 'PAGE_SIZE=50', 'a.js': `'$<page.szie:20>'\n'$<page.szie:20>'` })
  const { status, stdout } = placeholders(app, 'check')
  expect(status).toBe(0)
  expect(stdout).toMatch(
    /^a\.js:1:2 {2}warning: ambiguous: "page\.szie" .*"PAGE_SIZE" \(\.env:1\)[^]*1 warning/,
  )
  expect(placeholders(app, 'check --strict').status).toBe(1)
})

test('only a near spelling hints at a typo, and not beside a declared key', () => {
  const warnings = warningsOf({
    ...config({ schema: { 'cdn.hosts': {} }, deferred: ['brand.name'] }),
    '.env':
      'DB_HOST=1\nSHARD_1=1\nPLAN_A=1\nPAGE_SIZE=1\nCDN_HOST=1\nBRAND_NAMES=1\nAPI_TIMEOUT=1\nMAX_AGE=1\nRETRIES=1\nWAIT=${RETRYS:-${RETRIS:-1}}',
    'a.js': `'$<db.port:1> $<shard.2:1> $<plan.b:1> $<page.size> $<page.sizes:1> $<cdn.hosts:1> $<brand.name:x> $<api.timout:1> $<maxage:1> $<wait>'`,
  })
  expect(warnings.map(({ key }: any) => key)).toEqual(['RETRIS', 'page.sizes', 'api.timout', 'maxage'])
})

test('two defaults of one key are a warning, unless one is empty', () => {
  const warnings = warningsOf({
    '.env': 'URL=${DOMAIN:-a}',
    '.env.production': 'URL=${DOMAIN:-b}',
    'a.js': `'$<page.size:1> $<title:> $<title:Shop> $<same:1> $<same:1> $<url>'`,
    'b.js': `'$<page.size:2> $<pageSize:3>'`,
  })
  expect(warnings).toMatchObject([
    { key: 'page.size', location: { file: 'b.js' }, message: expect.stringContaining('than at a.js:1:2') },
  ])
})

test.for([
  ['dotenv files', { '.env.staging': 'A=1' }],
  [
    'sources',
    {
      ...config({ sources: [{ location: 'conf/$<build.mode>.yaml', optional: true }] }),
      'conf/staging.yaml': 'a: 1',
    },
  ],
  [
    'a Spring Boot folder',
    {
      ...config({ sources: [{ location: 'res', format: 'spring-boot' }] }),
      'res/application.yml': 'a: 0',
      'res/application-staging.yml': 'a: 1',
    },
  ],
] as const)('a mode that nothing names is a fault, where others have %s', ([, files]) => {
  const scripts = { 'package.json': '{ "scripts": { "check": "placeholders check --mode stagging" } }' }
  const app = createApp({ ...files, ...scripts, 'a.js': `'$<a:0>'` })
  const { faults } = placeholders(app, 'check --json --mode stagging --mode staging --mode test').json()
  expect(faults).toMatchObject([
    { modes: ['stagging'], message: expect.stringContaining('Did you mean "staging"?') },
  ])
})

test('a mode may be named by a local file, a profile expression or a document', () => {
  const files = {
    ...config({ sources: ['a.yaml', { location: 'b.json', profiles: 'eu | us', optional: true }] }),
    'a.yaml': 'b: x\n---\nspring.config.activate.on-profile: qa\na: 1',
    '.env.staging': 'A=2',
    '.env.mine.local': '',
    'a.js': `'$<a:0>'`,
  }
  expect(placeholders(createApp(files), 'check --mode mine --mode eu --mode qa').status).toBe(0)
  const withoutModes = createApp({ '.env': '', '.env.example': '', '.env.local': '' })
  expect(placeholders(withoutModes, 'check --mode any').status).toBe(0)
})

test('each command that needs a value tells its fault', () => {
  const app = createApp({ '.env': 'COLOR_NAME=red#blue', 'a.txt': '$<color.name>' })
  for (const command of ['check', 'explain color.name', 'render a.txt']) {
    const { status, json } = placeholders(app, `${command} --json`)
    expect({ status, faults: json().faults.length }).toEqual({ status: 1, faults: 1 })
  }
})

test('a fault brings a hint at an option that only running the config would tell', () => {
  const files = { 'env/.env': 'A_B=1', 'a.js': `'$<a.b>'` }
  const app = createApp({ ...files, 'vite.config.ts': `export default { envDir: folder() }` })
  expect(placeholders(app, 'check').stdout).toContain('vite.config.ts computes "envDir"')
  expect(placeholders(app, 'types').stderr).toContain('vite.config.ts computes "envDir"')
  const literal = createApp({ ...files, 'vite.config.ts': `export default { envDir: 'env' }` })
  expect(placeholders(literal, 'check').status).toBe(0)
})

test('a folder that cannot be read is a fault', () => {
  const app = createApp({ ...config({ exclude: 'data' }), '.gitignore': 'cache' })
  for (const name of ['src', 'data', 'cache']) fs.mkdirSync(path.join(app, name), { mode: 0 })
  const [checked, verified] = ['check', 'verify data'].map((command) =>
    placeholders(app, `${command} --json`, {}, UNPRIVILEGED_NODE).json(),
  )
  for (const name of ['src', 'data', 'cache']) fs.rmdirSync(path.join(app, name))
  expect(checked.faults).toMatchObject([{ code: 'invalid-source', location: { file: 'src' } }])
  expect(verified.faults).toMatchObject([{ code: 'invalid-source', location: { file: 'data' } }])
})

test('check and list follow linked packages, and those that they link to', () => {
  const app = createApp({
    'package.json': '{ "devDependencies": { "@shop/ui": "*", "installed": "*", "absent": "*" } }',
    'node_modules/installed/index.js': `'$<of.installed>'`,
    '../ui/package.json': '\uFEFF{ "dependencies": { "theme": "*" }, "devDependencies": { "tool": "*" } }',
    '../ui/README.md': '$<of.readme>',
    '../ui/index.js': `'$<cdn.url>'`,
    '../ui/open.js': `'$<a.b:open'`,
    '../theme/package.json': '{ "peerDependencies": { "@shop/ui": "*" } }',
    '../theme/a.css': 'a { color: $<brand.color> }',
    '../tool/index.js': `'$<of.tool>'`,
  })
  fs.mkdirSync(path.join(app, '../node_modules/@shop'), { recursive: true })
  for (const name of ['@shop/ui', 'theme', 'tool'])
    fs.symlinkSync(
      path.join(app, '..', path.basename(name)),
      path.join(app, '../node_modules', name),
      'junction',
    )

  const checked = placeholders(app, 'check --json')
  expect(checked.status).toBe(0)
  expect(checked.json().warnings.map(({ location }: any) => location.file)).toEqual([
    '../theme/a.css',
    '../ui/index.js',
    '../ui/open.js',
  ])
  const listed = placeholders(app, 'list --json')
  expect(listed.status).toBe(0)
  expect(listed.json().keys.map(({ key }: any) => key)).toEqual(['brand.color', 'cdn.url'])
})
