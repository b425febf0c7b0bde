import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp, type Files } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const APP = {
  '.env.production': 'API_URL=https://live.test\nDB_PASSWORD=sample-value',
  '.env.development': 'API_URL=https://dev.test',
  'src/settings.template.ts': `export const url = '$<api.url>'`,
  'src/main.ts': `import { url } from './settings'\nuse(url)`,
  // A script named as the command of `ng` stands in for it.
  build: `console.log(fs.readFileSync('src/settings.ts', 'utf8'))`,
}

function render(files: Files, command = 'build', flags: string[] = []) {
  const script = `const fs = require('node:fs')\n${String(files.build ?? APP.build)}`
  const app = createApp({ ...APP, ...files, [command]: script })
  const read = (name: string) => fs.readFileSync(path.join(app, name), 'utf8')
  const args = ['render', 'src/settings.template.ts', ...flags, '--', process.execPath, command]
  return { app, read, ...placeholders(app, args) }
}

test.for([
  ['build', 'https://live.test'],
  ['serve', 'https://dev.test'],
])('the module has values only while "%s" runs', ([command, url]) => {
  const { status, stdout, read } = render({}, command)
  expect({ status, stdout }).toEqual({ status: 0, stdout: expect.stringContaining(url!) })
  expect(read('src/settings.ts')).not.toContain(url)
})

test.for([
  ['fails', 'process.exit(3)'],
  ['is interrupted', `process.kill(process.ppid, 'SIGINT'); setTimeout(() => {}, 30_000)`],
])('the values go when the program %s', ([, build]) => {
  const { status, read } = render({ build: build! })
  expect(status).toBe(1)
  expect(read('src/settings.ts')).toContain('has values only while')
})

test('the files of deferred keys are among the assets only while the program runs', () => {
  const { app, stdout } = render(
    {
      ...config({ deferred: ['api.url'] }),
      'src/index.html': '<script src="placeholders.js"></script>',
      'static/logo.svg': '<svg/>',
      build: `${APP.build}; console.log(fs.readdirSync('static').join())`,
    },
    'build',
    ['--assets', 'static'],
  )
  expect(stdout).toContain('_placeholders,logo.svg,placeholders.js')
  expect(stdout).not.toContain('live.test')
  expect(fs.readdirSync(path.join(app, 'static'))).toEqual(['logo.svg'])
})

test.for<[string, Files, RegExp]>([
  ['a missing value', { '.env.production': '' }, /settings\.template\.ts:1:21 +unresolved/],
  ['a secret', { 'src/settings.template.ts': `f('$<db.password>')` }, /template\.ts:1:4 +secret/],
  ['a placeholder in a page', { 'src/app/a.html': '<a href="$<api.url>">' }, /a\.html:1:10 .*would ship/],
  ['a placeholder in an asset', { 'public/a.json': '["$<typo>"]' }, /a\.json:1:3 .*would ship/],
  [
    'a placeholder in a library',
    { 'angular.json': '{ "projects": { "ui": { "sourceRoot": "ui/src" } } }', 'ui/src/a.ts': `f('$<a>')` },
    /ui\/src\/a\.ts:1:4 .*would ship/,
  ],
  [
    'an import of the template',
    { 'src/a.ts': `import { url } from './settings.template'\nuse(url)` },
    /a\.ts:1:24 .*imports the template/,
  ],
  ['a page without the script', config({ deferred: ['api.url'] }), /index\.html .*does not load/],
  ["a module of the user's", { 'src/settings.ts': 'mine' }, /settings\.ts .*would write over/],
])('%s stops it before the program starts', ([, files, message]) => {
  const { status, stdout, stderr } = render(files)
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
  expect(stderr).toMatch(message)
})

test('placeholders that Angular does not ship stop nothing', () => {
  const { status, stderr } = render({
    ...config({ exclude: 'src/kept.ts' }),
    'README.md': '$<api.url>',
    'src/kept.ts': `f('$<api.url>')`,
    'src/admin.template.ts': `f('$<api.url>')`,
    'src/types.ts': `import type { url } from './settings.template'`,
  })
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
})

test.for<[string, Files, number]>([
  ['a workspace', { 'angular.json': '{}' }, 1],
  [
    'a script',
    { 'package.json': '{"scripts":{"build":"placeholders render src/settings.template.ts -- nx build"}}' },
    1,
  ],
  ['neither', {}, 0],
])('check finds a stray placeholder only in an app that Angular builds: %s', ([, files, amount]) => {
  const app = createApp({ ...APP, ...files, 'src/a.html': '$<api.url>', 'README.md': '$<api.url>' })
  const stray = { code: 'unsupported', location: { file: 'src/a.html' } }
  expect(placeholders(app, 'check --json').json().faults).toMatchObject(amount ? [stray] : [])
})

test('a build fails if another run has changed its module', () => {
  const { status, stderr } = render({ build: `fs.appendFileSync('src/settings.ts', '// other values')` })
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('one build at a time') })
})

test('a program that is missing is named', () => {
  const { status, stderr } = placeholders(createApp(APP), 'render src/settings.template.ts -- no-such-ng')
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: expect.stringContaining('cannot start no-such-ng'),
  })
})
