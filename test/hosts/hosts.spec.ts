import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, PACKAGE_ROOT, writeFiles } from '../support/app.ts'

const NX = path.join(import.meta.dirname, 'node_modules/nx')
const VITEST = path.join(PACKAGE_ROOT, 'node_modules/vitest')
const CLI = JSON.stringify(path.join(PACKAGE_ROOT, 'dist/cli.mjs'))

/** Runs a package's command as from a user's shell, without the variables of this test run. */
function run(dir: string, tool: string, args: string[], variables = {}): string {
  const { name, bin } = JSON.parse(fs.readFileSync(path.join(tool, 'package.json'), 'utf8'))
  const link = path.join(dir, 'node_modules', name)
  if (!fs.existsSync(link)) fs.symlinkSync(tool, link, 'junction')
  const env = {
    PATH: process.env.PATH,
    HOME: dir,
    NO_COLOR: '1',
    NX_DAEMON: 'false',
    NX_NO_CLOUD: 'true',
    ...variables,
  }
  try {
    return execFileSync(process.execPath, [path.join(tool, bin[name]), ...args], {
      cwd: dir,
      env,
      encoding: 'utf8',
      stdio: 'pipe',
    })
  } catch (error: any) {
    return `failed: ${error.stdout}${error.stderr}`
  }
}

test("under Nx, the mode's file wins over the copies, and a secret stays one", () => {
  const render = (file: string) => ({ command: `node ${CLI} render ${file}`, options: { cwd: 'web' } })
  const dir = createApp({
    'nx.json': '{}',
    '.env': 'REGION=root\nOWNER=root',
    'web/project.json': JSON.stringify({
      name: 'web',
      targets: { build: render('page.txt'), leak: render('leak.txt') },
    }),
    'web/.env':
      'API_URL=http://${SERVER}/${NONE:-v1}\nSERVER=localhost\nTITLE=Shop\nDB_PASSWORD=pw1\nLOGIN=admin/${DB_PASSWORD}',
    'web/.env.production': 'API_URL=https://live.test\nREGION=eu',
    'web/.env.leak': 'TASK_LOGIN=task/${DB_PASSWORD}',
    'web/page.txt': 'got $<api.url> $<title> $<region> $<owner>\n',
    'web/leak.txt': '$<login> $<task.login>',
  })
  expect(run(dir, NX, ['run', 'web:build'], { TITLE: 'Mine' })).toContain(
    'got https://live.test Mine eu root',
  )
  expect(run(dir, NX, ['run', 'web:leak'])).toMatch(
    /^failed[^]*\(login -> DB_PASSWORD[^]*task\.login -> DB_PASSWORD/,
  )
})

test("Vitest's own variables hide nothing, and its cache keeps no value and forgets no fault", () => {
  const dir = createApp({
    '.env': 'BASE_URL=https://one.test\nVITE_NAME=base',
    '.env.eu': 'VITE_NAME=eu',
    'a.test.js': `test('value', () => console.log('got $<base.url> $<mode:none> $<VITE_NAME>'))`,
    'vitest.config.mjs': `import Placeholders from 'unplugin-placeholders/vite'
      export default { plugins: [Placeholders({ profiles: ['eu'] })], test: { globals: true, experimental: { fsModuleCache: true } } }`,
  })
  expect(run(dir, VITEST, ['run'])).toContain('got https://one.test none eu')
  writeFiles(dir, { '.env': 'BASE_URL=https://two.test' })
  expect(run(dir, VITEST, ['run'])).toContain('got https://two.test none eu')
  writeFiles(dir, { '.env': '' })
  for (const _ of ['first', 'cached'])
    expect(run(dir, VITEST, ['run'])).toMatch(/^failed[^]*no value for "base\.url"/)
})
