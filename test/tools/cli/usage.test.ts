import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, test } from 'vitest'
import manifest from '../../../package.json'
import { createApp } from '../../support/app.ts'
import { BIN, config, placeholders } from './bin.ts'

test.for([
  ['', 'name a command'],
  ['chek', 'Did you mean "check"?'],
  ['check --mod x', 'Did you mean "--mode"?'],
  ['check -mode x', 'no flag -mode. Did you mean "--mode"?'],
  ['check --constructor', 'no flag --constructor'],
  ['check --mode', '--mode needs a value'],
  ['check --mode --json', '--mode needs a value'],
  ['check --json=yes', '--json takes no value'],
  ['check --out x', '"render"'],
  ['list --strict', '--strict belongs to "check", '],
  ['types x', 'takes only flags'],
  ['verify', 'takes at least one DIR'],
  ['check --set hunter2', '--set takes key=value.'],
  ['explain', 'takes one KEY'],
  ['render a b', 'takes one FILE'],
  ['list --mode a --mode b', 'only "check"'],
  ['list --format input', 'Did you mean "inputs"?'],
])('"%s" is wrong usage', ([args, message]) => {
  const { status, stdout, stderr } = placeholders(createApp(), args!)
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' })
  expect(stderr).toContain(message)
  expect(stderr).not.toMatch(/hunter2|\n\s+at /)
})

test('help has examples, for all commands and for one', () => {
  const app = createApp()
  expect(placeholders(app, '--help').stdout).toMatch(/Commands[^]*Examples\n {2}placeholders check/)
  expect(placeholders(app, 'render -h').stdout).toMatch(/--out FILE[^]*placeholders render nginx/)
  expect(placeholders(app, 'help list').stdout).toContain('--format')
  expect(placeholders(app, '--version').stdout).toBe(`${manifest.version}\n`)
})

test('a pipe gets no colour unless it is forced, and NO_COLOR has the last word', () => {
  const app = createApp()
  expect(placeholders(app, 'check').stdout).not.toContain('\x1b')
  expect(placeholders(app, 'check', { FORCE_COLOR: '1' }).stdout).toContain('\x1b[32m')
  expect(placeholders(app, 'check', { FORCE_COLOR: '1', NO_COLOR: '1' }).stdout).not.toContain('\x1b')
})

test('--set stands above the overrides, keeps them, and reaches the locations of sources', () => {
  const app = createApp({
    ...config({ overrides: { a: { b: 'file', c: 'kept' } }, sources: '$<a.b>.properties' }),
    'x=y.properties': 'd=found',
    't.txt': '$<a.b> $<a.c> $<d>',
  })
  expect(placeholders(app, 'render t.txt --set a.b=first --set a.b=x=y').stdout).toBe('x=y kept found')
})

test('--profile replaces the profiles of the config file and of the variable', () => {
  const app = createApp({
    ...config({ profiles: ['eu'] }),
    '.env.eu': 'A=eu\nB=eu',
    '.env.us': 'A=us',
    '.env.beta': 'A=beta',
    't.txt': '$<a> $<b:none>',
  })
  expect(placeholders(app, 'render t.txt').stdout).toBe('eu eu')
  const { stdout } = placeholders(app, 'render t.txt --profile beta --profile us', {
    PLACEHOLDERS_PROFILES: 'eu',
  })
  expect(stdout).toBe('us none')
})

test('--root is the base of paths', () => {
  const app = createApp({ 'web/.env': 'A=1', 'web/t.txt': '$<a>' })
  expect(placeholders(app, 'render t.txt --root web').stdout).toBe('1')
  expect(placeholders(app, 'check --root nowhere').stdout).toContain('is not a folder')
})

test('a timer left by the config file does not keep the command alive', () => {
  const app = createApp({ 'placeholders.config.mjs': 'setInterval(() => {}, 1000)\nexport default {}' })
  expect(placeholders(app, 'check').status).toBe(0)
})

test('large output arrives whole, and a reader may leave early', async () => {
  const app = createApp({ 't.txt': `${'line\n'.repeat(1e6)}$<a:end>` })
  expect(placeholders(app, 'render t.txt').stdout).toHaveLength(5e6 + 3)

  const child = spawn(process.execPath, [BIN, 'render', 't.txt'], { cwd: app, env: {} })
  child.stdout.once('data', () => child.stdout.destroy())
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'exit')])
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
})
