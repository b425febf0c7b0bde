import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { createApp, type Files, writeFiles } from '../../support/app.ts'

const MODULES = path.join(import.meta.dirname, 'node_modules')
const ENTRY = 'unplugin-placeholders/jest'

/** The error is thrown at line 10, column 52, after a call of several lines and a value of another length. */
const SOURCE = `import { inline } from 'unplugin-placeholders/inline'
export const url = '$<api.url>/users'
export const size: number = inline(
  '$<page.size:20>',
  'integer',
)
export const idioms = [inline('$<build.mode>') === 'production', inline('$<title:>') || 'Shop']
export const more = [inline('$<dsn:>', 'url?')?.length, inline('$<tags:>', 'list').map((tag) => tag.trim())]
export function fail(): never {
  const reason = '$<api.url>'.toUpperCase(); throw new Error(reason)
}
export function unused(): string {
  return '$<api.url>'.trim()
}
`
const TEST = `import { expect, test } from '@jest/globals'
import * as app from './app'
test('values', () => {
  expect([app.url, app.size]).toEqual([process.env.EXPECTED + '/users', 20])
  expect([app.idioms, app.more]).toEqual([[false, 'Shop'], [undefined, []]])
})
test('stack', () => {
  let stack
  try { app.fail() } catch (error) { stack = (error as Error).stack }
  expect(stack).toMatch(/app\\.ts:10:52/)
})
`

const babel = {
  presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
}
const tsconfig = {
  compilerOptions: {
    strict: true,
    target: 'es2022',
    module: 'esnext',
    moduleResolution: 'bundler',
    esModuleInterop: true,
    skipLibCheck: true,
    types: [],
  },
}

function create(options: object, files: Files = {}, jestOptions: object = {}): string {
  const app = createApp({
    'jest.config.json': JSON.stringify({
      cacheDirectory: '<rootDir>/.cache',
      transform: { '\\.([jt]s|json)$': [ENTRY, options] },
      ...jestOptions,
    }),
    'babel.config.json': JSON.stringify(babel),
    'tsconfig.json': JSON.stringify(tsconfig),
    '.env.test': 'API_URL=https://a-rather-long-name.test',
    'app.ts': SOURCE,
    'app.test.ts': `declare const process: { env: Record<string, string> }\n${TEST}`,
    ...files,
  })
  fs.symlinkSync(MODULES, path.join(app, '../node_modules'), 'junction')
  return app
}

function jest(app: string, args: string[] = [], variables: Record<string, string> = {}, version = 'jest') {
  const env = { PATH: process.env.PATH, EXPECTED: 'https://a-rather-long-name.test', ...variables }
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [path.join(MODULES, version, 'bin/jest.js'), ...args],
    { cwd: app, env, encoding: 'utf8', timeout: 200_000 },
  )
  return { status, text: stdout + stderr }
}

const PASSES = { status: 0, text: expect.stringContaining('2 passed') }

/** The lines that no test ran. */
function uncovered(app: string): number[] {
  const report = fs
    .readFileSync(path.join(app, 'coverage/lcov.info'), 'utf8')
    .split('SF:app.ts')[1]!
    .split('end_of_record')[0]!
  return Array.from(report.matchAll(/^DA:(\d+),0/gm), ([, line]) => Number(line))
}

describe.for([
  ['babel-jest', undefined, undefined],
  ['ts-jest', 'ts-jest', ['ts-jest', { useESM: true }]],
  ['@swc/jest', '@swc/jest', '@swc/jest'],
] as const)('before %s', ([, forCommonJs, forModules]) => {
  test('CommonJS gets values, and true stack traces and coverage', () => {
    const app = create({ transformer: forCommonJs })
    expect(jest(app, ['--coverage'])).toEqual(PASSES)
    // swc counts the getter of an unused export too, with or without placeholders.
    expect(uncovered(app)).toEqual(forCommonJs === '@swc/jest' ? [12, 13] : [13])
  })

  test('ES modules get values and true stack traces', () => {
    const app = create({ transformer: forModules }, {}, { extensionsToTreatAsEsm: ['.ts'] })
    writeFiles(app, { 'app.ts': `${SOURCE}export const meta = import.meta\n` })
    expect(jest(app, [], { NODE_OPTIONS: '--experimental-vm-modules' })).toEqual(PASSES)
  })
})

test('the cache follows the values, and a fault names its place', () => {
  const app = create({})
  expect(jest(app)).toEqual(PASSES)
  expect(jest(app, [], { API_URL: 'https://b.test', EXPECTED: 'https://b.test' })).toEqual(PASSES)
  writeFiles(app, { '.env.test': '' })
  const { status, text } = jest(app)
  expect(status).toBe(1)
  expect(text).toMatch(/app\.ts:2:21 {2}unresolved: no value for "api\.url"/)
  expect(text).not.toMatch(/\.mjs:\d+/)
})

test('V8 coverage points at the source, and no handle stays open', () => {
  const app = create({}, {}, { coverageProvider: 'v8' })
  const run = jest(app, ['--coverage', '--detectOpenHandles'])
  expect(run).toEqual(PASSES)
  expect(run.text).not.toContain('open handle')
  expect(uncovered(app)).toEqual([13, 14])
})

// ts-jest reads a file that its compiler has not seen yet from Jest's cache, not from its arguments.
test('ts-jest compiles the resolved text of its first file too, or the run fails', () => {
  const files = {
    'tsconfig.json': JSON.stringify({
      compilerOptions: { ...tsconfig.compilerOptions, allowJs: true },
      files: [],
    }),
    'app.test.ts': `import { expect, test } from '@jest/globals'\ntest.each([1, 2])('first', () => expect('$<build.mode>').toBe('test'))`,
    'setup.js': '',
  }
  expect(jest(create({ transformer: 'ts-jest' }, files))).toEqual(PASSES)
  const transform = { '\\.js$': 'ts-jest', '\\.ts$': [ENTRY, { transformer: 'ts-jest' }] }
  expect(jest(create({}, files, { transform, setupFiles: ['./setup.js'] }))).toEqual({
    status: 1,
    text: expect.stringContaining('wrap it there too'),
  })
})

test('Jest 29 works too', () => {
  expect(jest(create({ transformer: '@swc/jest' }), [], {}, 'jest29')).toEqual(PASSES)
})

test('workers get an async config file, a variable of globalSetup, a secret and a JSON module', () => {
  const check = `test('one', () => expect(['$<of.config> $<of.setup> $<db.password>', require('./a.json')]).toEqual(['1 2 3', { a: '1' }]))`
  const app = create(
    {},
    {
      'placeholders.config.ts': `export default { async configure(env) { await 0; env.propertySources.addLast({ name: 'x', getProperty: (key) => key === 'of.config' ? '1' : undefined }) } }`,
      'setup.js': `module.exports = () => { process.env.OF_SETUP = '$<of.default:2>' }`,
      '.env.test': 'DB_PASSWORD=3',
      'a.json': '{ "a": "$<of.config>" }',
      'app.test.ts': check,
      'other.test.js': check,
    },
    { globalSetup: './setup.js' },
  )
  expect(jest(app, ['--maxWorkers=2'])).toEqual(PASSES)
  expect(jest(app, ['--runInBand'])).toEqual(PASSES)
})

test.for([
  [{ transformer: 'ts-jset' }, {}, '"transformer" names ts-jset, which cannot be found'],
  [{ lenent: true }, {}, 'Did you mean "lenient"?'],
  [{}, { 'placeholders.config.js': 'process.exit(3)' }, 'stopped the thread that loads it'],
] as const)('a wrong setup gets a message: %j', ([options, files, message]) => {
  expect(jest(create(options, files))).toEqual({ status: 1, text: expect.stringContaining(message) })
})
