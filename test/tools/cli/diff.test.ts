import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const SHOP = {
  '.env': 'API_URL=https://$<api.host>/v1\nTITLE=Shop\nSIGNING_SECRET=sample-value-0000',
  '.env.staging': 'API_HOST=stage.test\nDB_PASSWORD=sample-value-0001\nUNUSED=1',
  '.env.production': 'API_HOST=live.test\nDB_PASSWORD=sample-value-0002\nUNUSED=2\nPAGE_SIZE=5|0',
  'src/main.js': `export default ['$<api.url>', '$<API_URL>', '$<title>', '$<page.size:20>', '$<other:1>']`,
  'src/db.js': `export default ['$<db.password>', '$<signing.secret>']`,
}

test('it lists the keys in use that differ, and the secrets that do not', () => {
  const { status, stdout, stderr } = placeholders(createApp(SHOP), 'diff staging production')
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  expect(stdout).toMatchInlineSnapshot(`
    "api.host
      staging     stage.test             .env.staging:1
      production  live.test              .env.production:1
    api.url
      staging     https://stage.test/v1  .env:1
      production  https://live.test/v1   .env:1
    db.password (secret, differs)
      staging     ••••••                 .env.staging:2
      production  ••••••                 .env.production:2
    page.size
      staging     not set, default 20
      production  5|0                    .env.production:4
    signing.secret (secret, the same in both)
      staging     ••••••                 .env:3
      production  ••••••                 .env:3

    staging and production differ in 4 keys. 1 key is set on one side only. They share 1 secret.
    "
  `)
})

test('Markdown and JSON tell the same, and hold no secret', () => {
  const app = createApp(SHOP)
  const markdown = placeholders(app, 'diff staging production --format markdown').stdout
  expect(markdown).toContain('| `page.size` | not set, default `20` | `5\\|0` (`.env.production:4`) |\n')
  const json = placeholders(app, 'diff staging production --json')
  expect(json.json().keys.map(({ key, status }: Record<string, string>) => `${key}: ${status}`)).toEqual([
    'api.host: differs',
    'api.url: differs',
    'db.password: differs',
    'page.size: one side',
    'signing.secret: same',
  ])
  expect(markdown + json.stdout).not.toContain('sample-value')
})

test('--strict fails only for a key with a value on one side', () => {
  const app = createApp(SHOP)
  expect(placeholders(app, 'diff staging production --strict').status).toBe(1)
  expect(placeholders(app, 'diff staging production --strict --set page.size=1').status).toBe(0)
})

test('a part of a secret is masked, and so is a key that is secret in one mode only', () => {
  const app = createApp({
    '.env': 'DB_PASSWORD=${RAW}',
    '.env.staging': 'RAW=sample-value-0001\nDB_URL=postgres://db.test/plain',
    '.env.production': 'RAW=sample-value-0002\nDB_URL=postgres://me:${DB_PASSWORD}@db.test',
    'db.js': `export default ['$<db.url>', '$<db.password>']`,
  })
  const { stdout } = placeholders(app, 'diff staging production')
  expect(stdout).toContain('db.url (secret, differs)')
  expect(stdout).not.toMatch(/sample-value|plain/)
})

test('a deferred key is compared by the values of its files', () => {
  const app = createApp({ ...SHOP, ...config({ deferred: ['api.host'] }) })
  expect(placeholders(app, 'diff staging production').stdout).toMatch(/api\.host \(deferred\)\n.*stage\.test/)
})

test('a value that cannot be resolved is shown as invalid, with the reason', () => {
  const app = createApp({ ...SHOP, '.env.staging': 'TITLE=$<title>' })
  const { status, stdout, stderr } = placeholders(app, 'diff staging production')
  expect(status).toBe(0)
  expect(stdout).toMatch(/title\n +staging +invalid/)
  expect(stderr).toMatch(/warning: circular: .*in the mode staging/)
})

test('a misspelled mode gives no answer', () => {
  const { status, stdout, stderr } = placeholders(createApp(SHOP), 'diff stagign production')
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
  expect(stderr.match(/"staging"/g)).toHaveLength(1)
})

test.for([
  ['diff staging', 'takes two names'],
  ['diff a b --mode c', 'without --mode'],
  ['diff a b --format dotenv', 'there is no format "dotenv"'],
])('%s is wrong usage', ([args, message]) => {
  expect(placeholders(createApp(), args!)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message!),
  })
})
