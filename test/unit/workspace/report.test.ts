import path from 'node:path'
import { expect, test } from 'vitest'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { Report } from '../../../src/workspace/report.ts'
import { createApp } from '../../support/app.ts'

async function errorFor(code: string, dotenv = '') {
  const root = createApp({ '.env': dotenv, '.env.production': '' })
  const build = await new Workspace({ root, processEnv: {} }).project()
  const outcome = (await build.resolve(path.join(root, 'src/api.ts'), { content: code }))!
  return (await new Report(build).add(outcome.diagnostics).add(outcome.diagnostics).error())!
}

test('a fault has its place, a frame, the chain, the nearest key, the variable and the files', async () => {
  const error = await errorFor(`\r\n\r\nfetch('$<api.url>/users')`, 'API_URL=$<api.hots>\nAPI_HOST=h')
  expect(error.message.split('\n')).toEqual([
    'src/api.ts:3:8  unresolved: no value for "api.hots" (api.url -> api.hots)',
    `  3 | fetch('$<api.url>/users')`,
    '    |        ^^^^^^^^^^',
    '  Did you mean "api.host"? Or set API_HOTS, or give a default: $<api.hots:…>',
    '  Searched: process env, .env.production, .env (not found: .env.production.local, .env.local)',
  ])
  expect(error).toMatchObject({
    code: 'unresolved',
    key: 'api.hots',
    chain: ['api.url', 'api.hots'],
    location: { file: 'src/api.ts', line: 3, column: 8 },
  })
})

test('10,000 faults on one line are counted in full, and printed in part', async () => {
  const { message } = await errorFor(
    `'${Array.from({ length: 10_000 }, (_, index) => `$<key${index}>`).join(' ')}'`,
  )
  expect(message).toMatch(/10000 faults, of which the first 100 are shown$/)
  expect(Math.max(...message.split('\n').map((line) => line.length))).toBeLessThan(160)
})

test('a frame masks a secret that stands on the same line', async () => {
  const { message } = await errorFor(
    `connect('hunter2-example', '$<db.host>')`,
    'DB_PASSWORD=hunter2-example',
  )
  expect(message).toContain(`connect('••••••', '$<db.host>')\n    |                    ^^^^^^^^^^`)
})
