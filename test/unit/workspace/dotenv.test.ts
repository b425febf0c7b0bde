import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { adviseOnMissing } from '../../../src/core/environment/advice.ts'
import { createApp } from '../../support/app.ts'
import { open, openAt } from './setup.ts'

const dotenv = (text: string | Uint8Array, options = {}) => open({ '.env': text }, options)

test.each([
  ['STAGE=LIVE\nURL_LIVE=a\nX=${URL_${STAGE}}', 'a'],
  ['STAGE=QA\nX=${URL_${STAGE}:-none}', 'none'],
  ['STAGE=LIVE\nURL_LIVE=a\nX=${URL_$STAGE}', 'a'],
  ['X=${CDN:=/static}', '/static'],
  ['X=a\nX=${X},b\nX=$X,c', 'a,b,c'],
  ['X=https://a.test/ # the shop', 'https://a.test/'],
  ['X="https://a.test/#/a"', 'https://a.test/#/a'],
  ['X=\\$HOST pa$word', '$HOST pa$word'],
  ['X=${{ env.A }} ${}', '${{ env.A }} ${}'],
  ['X=encrypted:a', 'encrypted:a'],
  ['// a note\nexport FOO\nexport A B # c\nX=1', '1'],
  [Buffer.from('# caf\xe9\nX=1 # d\xe9j\xe0', 'latin1'), '1'],
  ['X=1\nA=https://a.test/#/a\nB=${PORT:1}\nC=${NONE:?no}\nD=a#b', '1'],
])('%s gives %j', async (text, expected) => {
  expect((await dotenv(text)).quiet('$<x>')).toBe(expected)
})

test.each([
  [
    'REGION=\nX=${REGION:?set it in CI}',
    /^unresolved: "X" in \.env:2 needs REGION, which is empty: set it in CI/,
  ],
  ['PORT=1\nX=${PORT:8080}', /^malformed: "X" in \.env:2 .*\n.*\$\{PORT:-default\}/],
  ['A=1\nX=${A%.js}', /^malformed/],
  ['DOTENV_PUBLIC_KEY_CI=02ab\nX="encrypted:QUJD"', /^unsupported: "X" in \.env:2 is encrypted/],
])('%j is a fault once it is used', async (text, expected) => {
  expect((await dotenv(text)).fault('$<x>')).toMatch(expected)
})

test('a message quotes no part of a secret', async () => {
  const { fault, resolver } = await dotenv(
    'B_PASSWORD=a${hunter%2}\nC_PASSWORD=hunter\nX=${URL_${C_PASSWORD}}',
  )
  const missing = resolver.trace(() => resolver.valueOf('X'))[1].missing
  expect(missing).toHaveLength(1)
  expect(JSON.stringify([fault('$<b.password>'), missing])).not.toMatch(/hunter/i)
})

test('a byte of another encoding in a value is refused', async () => {
  const { fault } = await dotenv(Buffer.from('A=1\nX=caf\xe9', 'latin1'))
  expect(fault('$<x>')).toMatch(/\.env:2 holds bytes that are no text/)
})

test('a key that refers only to itself is told so', async () => {
  const { env } = await dotenv('FLAGS=${FLAGS},b')
  expect(adviseOnMissing(env.catalog, 'FLAGS')).toMatch(/^Its own line refers to it/)
})

test('the end of a wrapped password is not listed as a key', async () => {
  const { env } = await dotenv('DB_PASSWORD=\nhunter2x=\nA_TOKEN=abc\nQUJD9==\nB_TOKEN=\nPORT=\nlower=')
  expect([...env.propertySources.get('.env')!.keys!()]).toEqual([
    'DB_PASSWORD',
    'A_TOKEN',
    'B_TOKEN',
    'PORT',
    'lower',
  ])
})

test.each([
  ['db.password=\ncorrecthorse\nport=1', 'db.password port'],
  ['db.password=\ncorrect horse\nport=1', 'db.password port'],
  ['api.token=QUJD\nREVG\nR0g==\nport=1', 'api.token port'],
  ['db.password=\nuser=\nflag', 'db.password user flag'],
])('nor is it in the properties %j', async (text, keys) => {
  for (const sources of ['application.properties', { location: '.', format: 'spring-boot' } as const]) {
    const { env } = await open({ 'application.properties': text }, { sources })
    expect([...env.catalog.keys()].join(' ')).toBe(`${keys} build.mode package.name package.version`)
  }
})

test.each(['${#A}', '${!A}'])("the shell's %s is refused", async (text) => {
  expect((await dotenv(`A=abc\nX=${text}`)).fault('$<x>')).toMatch(/^malformed.*\.env:2/)
})

test("a folder is a fault in the place of a profile's file, and not in that of .env", async () => {
  await expect(open({ '.env.production/a': '' })).rejects.toThrow('.env.production is a folder')
  expect((await open({ '.env/bin/python': '' })).read('$<x:1>').text).toBe('1')
})

describe('a link that leads nowhere', () => {
  function withLink(name: string, target = '../mounted/env') {
    const root = createApp({ 'app.yaml': 'x: 1' })
    fs.symlinkSync(target, path.join(root, name))
    return openAt(root)
  }

  test("is a fault in a profile's file, as is one that leads to itself", async () => {
    await expect(withLink('.env.production')).rejects.toMatchObject({ code: 'invalid-source' })
    await expect(withLink('.env.production', '.env.production')).rejects.toThrow(/ELOOP/)
  })
})

test("on Windows, a variable's case does not count, and the system's own stay apart", async () => {
  const platform = Object.getOwnPropertyDescriptor(process, 'platform')!
  onTestFinished(() => void Object.defineProperty(process, 'platform', platform))
  Object.defineProperty(process, 'platform', { value: 'win32' })
  const { quiet } = await open({}, { processEnv: { Api_Url: 'a', Path: 'C:', CLIENTNAME: 'Console' } })
  expect(quiet('$<api.url> $<path:/api> $<PATH> $<clientName:shop>')).toBe('a /api C: shop')
})

test.each([
  ['a.properties', 'x=live\n#---\nspring.profiles=dev\nx=dev'],
  ['a.properties', 'x=live\n#---\n# For development\nspring.config.activate.on-profile=dev\nx=dev'],
  ['a.properties', 'x=live\n#---\nspring.config.activate.on-profile=dev\n# API\n#---\nx=dev'],
  ['a.properties', 'spring.profiles=dev\nx=live'],
  ['a.yaml', 'x: live\n---\nspring.profiles: "!production,!staging"\nx: dev'],
])('in production, %s %j keeps the live value', async (name, text) => {
  expect((await open({ [name]: text }, { sources: name })).quiet('$<x>')).toBe('live')
})

test("a variable with a framework's prefix is suggested for a key without it", async () => {
  const { env } = await dotenv('VITE_APP_TITLE=Shop')
  expect(adviseOnMissing(env.catalog, 'app.title')).toMatch(/^Did you mean "VITE_APP_TITLE"/)
})

test.each(['app.title', 'app.title2x'])('%s counts, though an empty secret stands above it', async (key) => {
  const { env, read } = await dotenv(
    `API_TOKEN=\n${key}=Shop\nSMTP_PASSWORD=\ndb2.password=sample-value-0001\nLOGIN=me/sample-value-0001`,
  )
  expect(Object.values(env.getProperty('app', 'object')!)).toEqual(['Shop'])
  expect(read('$<login>').secret).toEqual(['login', 'db2.password'])
})

test('an override answers any spelling, except in its own value', async () => {
  const text = 'HOST_NAME=localhost\nURL=https://${HOST_NAME}'
  const plain = await dotenv(text, { overrides: { 'host.name': 'live.test' } })
  expect(plain.quiet('$<url>')).toBe('https://live.test')
  const derived = await dotenv(text, { overrides: { 'host.name': 'www.$<HOST_NAME>' } })
  expect(derived.quiet('$<host.name> $<url>')).toBe('www.localhost https://localhost')
})

test('an envDir that is not there is refused', async () => {
  await expect(dotenv('', { envDir: 'evn' })).rejects.toThrow(/invalid-option: "envDir" is not a folder: evn/)
})
