import { expect, test } from 'vitest'
import { createApp, writeFiles } from '../support/app.ts'
import { load } from '../support/bundlers.ts'

const valueIn = async (root: string) =>
  (await load('unplugin-placeholders/environment').loadEnvironment({ root, processEnv: {} })).getProperty('k')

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
