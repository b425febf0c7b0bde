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

test.each([
  ['v.json', `const defaults = require('./v.json')`, '{ "k": "§" }'],
  ['v.json', `import defaults from './v.json'`, '{ "k": "§" }'],
  ['v.cjs', `const defaults = require('./v.cjs')`, `exports.k = '§'`],
  ['v.ts', `import { defaults } from './v'`, `export const defaults: object = { k: '§' }`],
  ['v.mjs', `import { defaults } from './v.mjs'`, `export const defaults = await { k: '§' }`],
  ['v.mjs', `const { defaults } = await import('./v.mjs')`, `export const defaults = { k: '§' }`],
])('%s is read anew after %s', async (name, statement, text) => {
  const root = createApp({
    'placeholders.config.ts': `${statement}\nexport default { defaults: { k: defaults.k } }`,
  })
  for (const value of ['one', 'two']) {
    writeFiles(root, { [name]: text.replace('§', value) })
    expect(await valueIn(root)).toBe(value)
  }
})
