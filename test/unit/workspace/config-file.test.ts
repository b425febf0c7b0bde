import { describe, expect, test } from 'vitest'
import { combine } from '../../../src/core/text/error.ts'
import { loadEnvironment } from '../../../src/workspace/load.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { createApp, writeFiles } from '../../support/app.ts'

const valueIn = async (root: string) => (await loadEnvironment({ root, processEnv: {} })).getProperty('k')

test('the config file runs only what it imports', async () => {
  const root = createApp({
    'app.ts': `import './start.js'\nexport interface Shape { k: string }`,
    'start.js': 'throw new Error("ran")',
    'placeholders.config.ts': `import { Shape } from './app.ts'
      /*
      import './start.js'
      */
      if (Math.random() > 2) await import('./start.js')
      const defaults: Shape = { k: 'v' }
      export default { defaults }`,
  })
  expect(await valueIn(root)).toBe('v')
})

test('its imports run in their order, and once', async () => {
  const root = createApp({
    'log.js': 'export const log = []',
    'a.ts': `import { log } from './log.js'\nlog.push('a')`,
    'b.js': `import './a.ts'\nimport { log } from './log.js'\nlog.push('b')`,
    'c.ts': `import { log } from './log.js'\nlog.push('c')`,
    'placeholders.config.ts': `import './c.ts'\nimport './b.js'\nimport './a.ts'\nimport { log } from './log.js'
      export default { defaults: { k: log.join('') } }`,
  })
  expect(await valueIn(root)).toBe('cab')
})

test.each([
  ['v.json', `const defaults = require('./v.json')`, '{ "k": "§" }'],
  ['v.json', `import defaults from './v.json'`, '{ "k": "§" }'],
  ['v.cjs', `const defaults = require('./v.cjs')`, `exports.k = '§'`],
  ['v.ts', `import { defaults } from './v'`, `export const defaults: object = { k: '§' }`],
  ['v.mjs', `import { defaults } from './v.mjs'`, `export const defaults = await { k: '§' }`],
  ['v.mjs', `const { defaults } = await import('./v.mjs')`, `export const defaults = { k: '§' }`],
  ['v.cjs', `import defaults from './v.cjs'`, `module.exports = { k: '§' }`],
  ['v.mjs', "const { defaults } = await import(`./${'v'}.mjs`)", `export const defaults = { k: '§' }`],
  [
    'v.json',
    `import { createRequire } from 'node:module'\nconst defaults = createRequire(import.meta.url)('./v.json')`,
    '{ "k": "§" }',
  ],
])('%s is read anew after %s', async (name, statement, text) => {
  const root = createApp({
    'placeholders.config.ts': `${statement}\nexport default { defaults: { k: defaults.k } }`,
  })
  for (const value of ['one', 'two']) {
    writeFiles(root, { [name]: text.replace('§', value) })
    expect(await valueIn(root)).toBe(value)
  }
})

const CONFIG = '{ "defaults": { "k": "v" } }'

test.each([
  [{ 'placeholders.config.cjs': '' }, '', /placeholders\.config\.cjs {2}invalid-option[^]*Name it one of/],
  [{ 'placeholders.config.json': CONFIG, 'placeholders.config.yaml': '' }, '', /yaml stands beside/],
  [{ 'placeholders.config.json': CONFIG, 'web/a': '' }, '/web', /above the root[^]*root: 'web'/],
  [
    { 'placeholders.config.json': '{ "root": "web" }', 'web/placeholders.config.json': CONFIG },
    '',
    /config file too/,
  ],
])('a config file is never ignored: %j', async (files, folder, message) => {
  const { brokenSettings } = await new Workspace({}, { root: createApp(files) + folder }).project()
  expect(combine(brokenSettings).message).toMatch(message)
})

test.each([
  [
    { 'placeholders.config.json': CONFIG, 'placeholders.config.json.bak': '', 'placeholders.config.bak': '' },
    '',
  ],
  [{ 'placeholders.config.json': '{ "root": "web", "defaults": { "k": "v" } }', 'web/a': '' }, '/web'],
  [{ 'placeholders.config.json': '{}', 'web/placeholders.config.json': CONFIG }, '/web'],
])('and is read where that is certain: %j', async (files, folder) => {
  expect(await valueIn(createApp(files) + folder)).toBe('v')
})

describe('a config file at the top of a monorepo', () => {
  const inMonorepo = (files: object) =>
    `${createApp({ 'package.json': '{ "workspaces": ["apps/*"] }', 'apps/web/package.json': '{}', ...files })}/apps/web`

  test.each([
    { 'placeholders.config.json': CONFIG },
    { 'placeholders.config.ts': `export default ${CONFIG}` },
    { 'placeholders.config.json': CONFIG, 'package.json': '{}', 'pnpm-workspace.yaml': '' },
  ])('stops an app that would ignore it, with a cure that reads it: %j', async (files) => {
    const root = inMonorepo(files)
    const [fault] = (await new Workspace({}, { root }).project()).brokenSettings
    expect(fault).toMatchObject({
      code: 'invalid-option',
      location: { file: `../../${Object.keys(files)[0]}` },
    })
    const [, name, content] = /Give apps\/web a (\S+) that says: (.*)/.exec(fault!.hint!)!
    writeFiles(root, { [name!]: content! })
    expect(await valueIn(root)).toBe('v')
  })

  test.each([
    [{ 'placeholders.config.json': '{ "root": "apps/web", "defaults": { "k": "v" } }' }, 'v'],
    [{ 'placeholders.config.json': '{ "root": "apps/api", "defaults": { "k": "v" } }' }, undefined],
    [
      { 'placeholders.config.json': CONFIG, 'apps/web/placeholders.config.mjs': 'export default {}' },
      undefined,
    ],
    [{ 'placeholders.config.json': CONFIG, 'package.json': '{}' }, undefined],
  ])('passes where it is clear whose it is: %j', async (files, value) => {
    expect(await valueIn(inMonorepo(files))).toBe(value)
  })

  test('passes where the plugin is given its options', async () => {
    const root = inMonorepo({ 'placeholders.config.json': CONFIG })
    expect((await loadEnvironment({ root, ...JSON.parse(CONFIG) })).getProperty('k')).toBe('v')
  })
})

test("an option replaces the file's, but a denied key stays denied", async () => {
  const root = createApp({
    'placeholders.config.json': '{ "secrets": { "deny": "a", "allow": "db.password" } }',
  })
  const defaults = { a: 'one', b: 'two', c: 'three', 'db.password': 'four' }
  const env = await loadEnvironment({ root, processEnv: {}, defaults, secrets: { deny: 'b' } })
  expect(Object.keys(defaults).filter((key) => env.explain(key).secret)).toEqual(['a', 'b', 'db.password'])
})
