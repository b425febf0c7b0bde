import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { adviseOnMissing } from '../../../src/core/environment/advice.ts'
import { loadEnvironment } from '../../../src/environment.ts'
import { createApp } from '../../support/app.ts'
import { open, openAt } from './setup.ts'

const dotenv = (text, processEnv = {}, options = {}) => open({ '.env': text }, { processEnv, ...options })

describe('a dotenv line', () => {
  test.each([
    ['room#12', 'is cut short by a #'],
    ['#fff', 'is cut short by a #'],
    ['https://a.test/#/login', 'is cut short by a #'],
    ['https://a.test# the shop', 'is cut short by a #'],
    ['"{"label":"Room #12"}"', 'is cut short by a #'],
    ['1px solid #fff', 'loses a colour'],
    [' #FF6600 ', 'loses a colour'],
    ['1px solid #fff # the border', 'loses a colour'],
    ['linear-gradient(90deg, #fff 0%, #000 100%)', 'loses a colour'],
    ['"https://a.test",', 'has a closing quote'],
    ["'a'; # note", 'has a closing quote'],
    ['"a"#b', 'has a closing quote'],
    ['"Inter", "Arial"', 'has a closing quote'],
    ['"{"color":"#fff"}"', 'has a closing quote'],
    ['$(git rev-parse HEAD)', 'holds a $(command)'],
    ['"v$(echo $(date))"', 'holds a $(command)'],
    ['[SENSITIVE]', "is Vercel's stand-in"],
    ['"op://shop/api/url"', 'is a reference to an item in 1Password'],
  ])('X=%s is refused, once it is used', async (value, problem) => {
    const { fault, read } = await dotenv(`A=1\nX=${value}`)
    expect(fault('$<x>')).toContain(`ambiguous: "X" in .env:2 ${problem}`)
    expect(read('$<a>').text).toBe('1')
  })

  test.each([
    ['  #90 is usual', ''],
    ['5 #123 is the ticket', '5'],
    ['on # fff', 'on'],
    ['"1px solid #fff" #000', '1px solid #fff'],
    ['"{"a":"b","c":"d"}"', '{"a":"b","c":"d"}'],
    [`'"Inter", "Arial"'`, '"Inter", "Arial"'],
    ['",a"', ',a'],
    ['"a\\",b"', 'a\\",b'],
    ["'$(date)'", '$(date)'],
    ['\\$(date) a$(b', '$(date) a$(b'],
    ['${A:-$(date)}', '1'],
    ['shop://a', 'shop://a'],
  ])('X=%s is %j', async (value, expected) => {
    expect((await dotenv(`A=1\nX=${value}`)).read('$<x>').text).toBe(expected)
  })

  test('a $NAME in capitals that is not set has no value, and a secret is not quoted', async () => {
    const { env } = await dotenv('X=https://$API_HOST/v1\nA_PASSWORD=a$HUNTER')
    expect(() => env.getProperty('x')).toThrow('no value for "API_HOST"')
    expect(() => env.getProperty('a.password')).toThrow('no value for "••••••"')
  })
})

test('a colour that YAML takes for a comment is refused, once it is used', async () => {
  const lines = [
    'color: #ff6600',
    'border: 1px solid #fff',
    'palette:\n  - red\n  - #000',
    'quoted: "#fff" #000',
    'empty: # fff',
    'size: 5 #123 is the ticket',
    'group: #abc\n  item: a\n  #fff',
  ]
  const { fault, read } = await open({ 'a.yaml': lines.join('\r\n') }, { sources: 'a.yaml' })
  for (const key of ['color', 'border', 'palette', 'palette[1]'])
    expect(fault(`$<${key}>`)).toMatch(/^ambiguous: .* in a\.yaml:\d loses a colour/)
  expect(read('$<palette[0]> $<quoted> [$<empty>] $<size> $<group.item>').text).toBe('red #fff [] 5 a')
})

describe('${NAME} in another file', () => {
  const yaml = (value, options) =>
    open({ 'a.yaml': `host: a\nx: '${value}'` }, { sources: 'a.yaml', ...options })

  test.each(['${host}', '${host:b}', '${NONE}', '${NONE:-b}', '${NONE-b}'])(
    '%s is refused',
    async (value) => {
      expect((await yaml(value)).fault('$<x>')).toMatch(/^ambiguous: "x" in a\.yaml:2[^]*spring-boot/)
    },
  )

  test('is text if it is escaped or names nothing, and a placeholder if the syntax says so', async () => {
    expect((await yaml('${none} $<$>{host}')).read('$<x>').text).toBe('${none} ${host}')
    expect((await yaml('${host}', { syntax: { prefix: '${', suffix: '}' } })).read('${x}').text).toBe('a')
  })
})

describe('a variable', () => {
  test.each([
    ['"https://a.test"', 'is wrapped in quotes'],
    ["''", 'is wrapped in quotes'],
    ['"{"a":"b"}"', 'is wrapped in quotes'],
    ['a\n', 'ends in a line break'],
    ['a\r', 'ends in a line break'],
    ['https://${API_HOST:-a}/v1', 'holds a ${…}'],
    ['https://$(API_HOST)/v1', 'holds a $(…)'],
    ['caf\uFFFD', 'is not valid UTF-8'],
    ['op://shop/api/url', 'is a reference'],
  ])('%j is refused, unless it is verbatim', async (X, problem) => {
    expect((await dotenv('', { X })).fault('$<x>')).toContain(`ambiguous: "X" in process env ${problem}`)
    expect((await dotenv('', { X, PLACEHOLDERS_VERBATIM: 'A, X' })).read('$<x>').text).toBe(X)
  })

  test.each(['"Inter", "Arial"', '"Shop" <a@b.test>', 'a\nb\n', 'Hello ${name}', '$HOME', '$(date)', ' '])(
    '%j is a value',
    async (X) => expect((await dotenv('', { X })).read('$<x>').text).toBe(X),
  )

  test('that is a service link counts as not set', async () => {
    const link = { API_PORT: 'tcp://127.0.0.7:80' }
    const beside = await dotenv('API_PORT=443', { ...link, API_SERVICE_HOST: '127.0.0.7' })
    expect(beside.read('$<api.port>').text).toBe('443')
    expect((await dotenv('API_PORT=443', link)).read('$<api.port>').text).toBe(link.API_PORT)
  })

  test('that Kubernetes sets beside a service link is no field of an object', async () => {
    const own = { API_SERVICE_HOST: '127.0.0.7' }
    const link = { API_PORT: 'tcp://h:80', API_SERVICE_PORT: '80', API_SERVICE_PORT_WEB: '80' }
    const ofPort = { API_PORT_80_TCP: 'tcp://h:80', API_PORT_80_TCP_ADDR: 'h' }
    const objectUnder = async (variables: Record<string, string>) =>
      (await dotenv('API_PORT=443', variables)).env.getProperty('api', 'object')
    expect(await objectUnder({ ...own, ...link, ...ofPort })).toEqual({ port: '443' })
    expect(await objectUnder(own)).toEqual({ port: '443', service: { host: '127.0.0.7' } })
  })
})

describe('an empty variable', () => {
  test('counts as not set, and the advice says why', async () => {
    const { env, read } = await dotenv(
      'URL=${X}/users\nZ=',
      { X: '', Y: '', Z: '' },
      { defaults: { y: 'd' } },
    )
    expect(read('$<x:a> $<y> [$<z:b>]').text).toBe('a d []')
    expect(() => env.getProperty('url')).toThrow(/no value for "X".*X is empty/s)
    expect(adviseOnMissing(env.catalog, 'x')).toMatch(/^X is empty/)
  })

  test("is refused over a file's text, unless empty is meant", async () => {
    const { fault, read } = await dotenv('X=on', { X: '' })
    for (const text of ['$<x>', '$<x:off>'])
      expect(fault(text)).toMatch(/^ambiguous: "X" in process env is empty.*\.env:1\n.*\$<x:>/)
    expect(read('[$<x:>]').text).toBe('[]')
    expect((await dotenv('X=on', { X: '', PLACEHOLDERS_VERBATIM: 'X' })).read('$<x:a>').text).toBe('')
    expect((await dotenv('X=on', { X: '' }, { overrides: { x: 'a' } })).read('$<x:>').text).toBe('a')
  })

  test('is refused over an item of a list', async () => {
    const { fault } = await open(
      { 'a.yaml': 'hosts: [a, b]' },
      { sources: 'a.yaml', processEnv: { HOSTS_1: '' } },
    )
    for (const text of ['$<hosts[1]>', '$<hosts>']) expect(fault(text)).toMatch(/^ambiguous: "HOSTS_1"/)
  })

  test('is empty to the operators of dotenv and Spring Boot files', async () => {
    const { read } = await dotenv('X=${E:-a},${E-b},${E:+c},${E+d}\nPORT=${PORT:-3000}', { E: '', PORT: '' })
    expect(read('$<x> $<port>').text).toBe('a,,,d 3000')
    const sources = { location: '.', format: 'spring-boot' } as const
    const boot = await open({ 'application.yml': 'x: a${E:b}' }, { sources, processEnv: { E: '' } })
    expect(boot.read('$<x>').text).toBe('a')
  })

  test('meets no requirement, and replaces no profiles', async () => {
    await expect(dotenv('X=', {}, { required: ['x'] })).rejects.toThrow(
      /missing-required.*is empty in \.env:1/,
    )
    const { env } = await dotenv('', { PLACEHOLDERS_PROFILES: '' }, { profiles: ['eu'] })
    expect(env.activeProfiles).toEqual(['production', 'eu'])
  })
})

describe('a mode that nothing names', () => {
  const files = { '.env': 'X=dev\nTITLE=Shop', '.env.production': 'X=live\nY=live', '.env.example': 'TITLE=' }

  test("is refused for a key that another mode's file sets", async () => {
    const { fault, read } = await open(files, { mode: 'prod' })
    for (const text of ['$<x>', '$<y:none>'])
      expect(fault(text)).toMatch(/^invalid-option: .*the mode "prod"\nDid you mean "production"/)
    expect(read('$<title>').text).toBe('Shop')
    expect((await open(files, { profiles: ['ue'] })).read('$<x>').text).toBe('live')
    const typo = await open({ ...files, '.env.beta': 'X=beta' }, { profiles: ['btea'] })
    expect(typo.fault('$<x>')).toMatch(/the profile "btea"\nDid you mean "beta"/)
  })

  test.each([
    [
      'a file for each mode',
      { 'c/live.yaml': 'x: live' },
      { location: 'c/$<build.mode>.yaml', optional: true },
    ],
    ['a source with profiles', { 'a.yaml': 'x: live' }, { location: 'a.yaml', profiles: 'live' }],
    ['a document', { 'a.yaml': 'y: 1\n---\nspring.config.activate.on-profile: live\nx: live' }, 'a.yaml'],
    [
      'Spring Boot',
      { 'application.yml': 'y: 1', 'application-live.yml': 'x: live' },
      { location: '.', format: 'spring-boot' },
    ],
  ])('is found through %s', async (_, more, sources: any) => {
    const typo = await open(more, { sources, mode: 'livee' })
    expect(typo.fault('$<x:dev>')).toMatch(/^invalid-option[^]*Did you mean "live"/)
    expect(typo.read('$<y:1>').text).toBe('1')
    expect((await open(more, { sources, mode: 'live' })).read('$<x:dev>').text).toBe('live')
  })

  test.each([
    ['an empty file names it', { '.env.qa': '' }, {}],
    ['a local file names it', { '.env.qa.local': '' }, {}],
    ['an expression names it', {}, { sources: { location: 'a.yaml', profiles: 'qa & eu' } }],
    ['a variable sets the key', {}, { processEnv: { X: 'dev' } }],
    ['an override sets the key', {}, { overrides: { x: 'dev' } }],
    ['it is a profile in development', {}, { mode: 'development', profiles: ['qa'] }],
  ])('passes where %s', async (_, more, options) => {
    expect((await open({ ...files, ...more }, { mode: 'qa', ...options })).read('$<x>').text).toBe('dev')
  })

  test('is no concern of loadEnvironment', async () => {
    const env = await loadEnvironment({ root: createApp(files), mode: 'prod', processEnv: false })
    expect(env.getProperty('x')).toBe('dev')
  })
})

describe('a loopback address in a file without a mode', () => {
  const local = 'X=http://localhost:8080'

  test.each([
    [local, 'X=https://stage.test'],
    ['X=127.0.0.1:5432', 'X=db:5432'],
    ['X=ws://[::1]/a', 'SITE=stage.test\nX=wss://${SITE}/a'],
    ['SITE=app.localhost\nX=https://${SITE}/v1', 'SITE=stage.test'],
  ])('%j is refused beside %j', async (shared, staging) => {
    const { fault } = await open({ '.env': shared, '.env.staging': staging })
    expect(fault('$<x>')).toMatch(
      /^ambiguous: .* in \.env:1 is a loopback.*\.env\.staging[^]*\.env\.production/,
    )
  })

  test.each([
    ['no other file', {}, {}],
    [
      'the files of development and test',
      { '.env.development': 'X=https://a.test', '.env.test': 'X=https://a.test' },
      {},
    ],
    ['templates', { '.env.example': 'X=https://a.test', '.env.staging.sample': 'X=https://a.test' }, {}],
    ['no other host', { '.env.staging': 'X=/api', '.env.ci': 'X=http://127.0.0.1' }, {}],
    ['the same line for this mode', { '.env.staging': 'X=https://a.test', '.env.production': local }, {}],
    ['the mode test', { '.env.staging': 'X=https://a.test' }, { mode: 'test' }],
  ])('passes with %s', async (_, files, options) => {
    expect((await open({ '.env': local, ...files }, options)).read('$<x>').text).toContain('localhost')
  })

  test('of a deferred key counts only at the fill', async () => {
    const files = { '.env': local, '.env.staging': 'X=https://a.test' }
    expect((await open(files, { deferred: ['x'], mode: 'prod' })).read('$<x>').text).toContain('localhost')
  })

  test('is refused in a fill, and passes in a preview', async () => {
    expect((await open({ '.env': local }, {}, { purpose: 'fill' })).fault('$<x>')).toMatch(/is a loopback/)
    const preview = await open(
      { '.env': local, '.env.staging': 'X=https://a.test' },
      {},
      { purpose: 'preview' },
    )
    expect(preview.read('$<x>').text).toContain('localhost')
  })
})

test('a dangling .env.local is a fault only for a key that no higher source has', async () => {
  const root = createApp({ '.env.production': 'A=live', '.env': 'B=base' })
  fs.symlinkSync('../ignored/env', path.join(root, '.env.local'))
  const { read, fault } = await openAt(root)
  expect(read('$<a>').text).toBe('live')
  for (const text of ['$<b>', '$<c:1>'])
    expect(fault(text)).toMatch(/^invalid-source: \.env\.local is a link/)
})

test.each([100, 499, 501])('a chain of %i references gives its value, or the fault limit', async (length) => {
  for (const link of ['${K#}', '${NONE:-${K#}}', '$<k#>']) {
    const lines = Array.from({ length }, (_, at) => `K${at}=${link.replace('#', String(at + 1))}`)
    const { fault } = await dotenv(`${lines.join('\n')}\nK${length}=end`)
    expect(fault('$<k0>')).toMatch(length === 100 ? /^no fault, but end$/ : /^(no fault, but end$|limit)/)
  }
})
