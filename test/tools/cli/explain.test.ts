import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const FILES = { '.env': 'HOST_NAME=a\nURL=$<host.name>/$<path:v1>', '.env.production': 'HOST_NAME=b' }

test('it shows the winner, what that shadows and the references, even if validation fails', () => {
  const app = createApp({ ...FILES, ...config({ required: ['absent'] }) })
  expect(placeholders(app, 'explain url')).toMatchObject({
    status: 0,
    stdout: `url = b/v1
│ from    .env:2                URL=$<host.name>/$<path:v1>
├─ host.name = b
│    from    .env.production:1  HOST_NAME=b
│    shadows .env:1             HOST_NAME=a
└─ path is not set
`,
  })
})

test('its JSON has every field', () => {
  const { json } = placeholders(createApp({ '.env': 'A=1' }), 'explain a --json --set a=2')
  expect(json()).toEqual({
    key: 'a',
    value: '2',
    secret: false,
    deferred: false,
    origin: { source: '--set', name: 'a', location: null, raw: '2', note: null },
    shadowed: [
      { source: '.env', name: 'A', location: { file: '.env', line: 1, column: null }, raw: '1', note: null },
    ],
    references: [],
    faults: [],
    warnings: [],
  })
})

test('an unknown key, a gap and a cycle fail', () => {
  const app = createApp({ '.env': 'HOST_NAME=a\nGAP=$<no.value>\nLOOP=$<loop>' })
  const failure = (message: string) => ({ status: 1, stderr: expect.stringContaining(message) })
  expect(placeholders(app, 'explain host.nmae')).toMatchObject(failure('Did you mean "host.name"?'))
  expect(placeholders(app, 'explain gap')).toMatchObject(failure('(gap -> no.value)'))
  expect(placeholders(app, 'explain gap --lenient').status).toBe(0)
  expect(placeholders(app, 'explain loop')).toMatchObject(failure('circular'))
  expect(placeholders(app, 'explain loop --json').json().faults[0].code).toBe('circular')
})

test.for(['', '--json', '--server'])('secrets are masked with "%s"', (flag) => {
  const app = createApp({ '.env': 'DB_PASSWORD=hunter1\nDB_URL=pg://$<db.password>@db' })
  const { stdout } = placeholders(app, `explain db.url ${flag}`, { DB_PASSWORD: 'hunter2' })
  expect(stdout).toContain('••••••')
  expect(stdout).not.toContain('hunter')
})

test('a value cannot steer the terminal', () => {
  const { stdout } = placeholders(createApp(), 'explain a', { A: '\x1b[2J\nb' })
  expect(stdout).toContain(String.raw`a = "\u001b[2J\nb"`)
})

test('it says when a variable is only a copy of a dotenv file', () => {
  const app = createApp({ '.env': 'A_B=low', '.env.production': 'A_B=high' })
  const env = {
    A_B: 'low',
    NX_TASK_TARGET_PROJECT: 'web',
    NX_TASK_TARGET_TARGET: 'build',
    NX_WORKSPACE_ROOT: app,
  }
  expect(placeholders(app, 'explain a.b', env).stdout).toMatch(
    /^a\.b = high\n[^]*shadows \.env:1 +A_B=low +\(Nx .*copy/,
  )
  expect(placeholders(app, 'explain a.b --json', env).json().shadowed[0].note).toContain('copy')
})
