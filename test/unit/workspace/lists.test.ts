import { describe, expect, test } from 'vitest'
import type { Options } from '../../../src/workspace/options.ts'
import type { Files } from '../../support/app.ts'
import { open } from './setup.ts'

const above = (yaml: string, files: Files, options: Options = {}) =>
  open(
    { 'app.yaml': yaml, ...files },
    { sources: ['app.yaml', ...Object.keys(files).filter((name) => name !== '.env')], ...options },
  )

describe('a list and its items', () => {
  test.each<[Files, string]>([
    [{ '.env': 'HOSTS_1=x' }, 'a,x,c'],
    [{ '.env': 'HOSTS_3=d' }, 'a,b,c,d'],
    [{ '.env': 'HOSTS=x' }, 'x'],
    [{ '.env': 'HOSTS=' }, ''],
    [{ '.env': 'HOSTS=${ALL}\nALL=w,x,y,z' }, 'w,x,y,z'],
    [{ '.env': 'HOSTS=${HOSTS},d' }, 'a,b,c,d'],
    [{ '.env': 'HOSTS=x, y\nHOSTS_1=z' }, 'x,z'],
    [{ 'b.properties': 'hosts[0]=x' }, 'x,b,c'],
    [{ 'b.properties': 'hosts[1]=lost', 'c.json': '{"hosts":["x"]}' }, 'x'],
    [{ 'b.yaml': 'hosts: [y, z]\n---\nspring.config.activate.on-profile: production\nhosts: [x]' }, 'x'],
  ])('agree under %j', async (files, whole) => {
    const { quiet, env } = await above('hosts: [a, b, c]', files)
    const items = whole.split(',').filter(Boolean)
    expect(quiet('$<hosts>')).toBe(whole)
    expect(items.map((_, index) => quiet(`$<hosts[${index}]>`))).toEqual(items)
    expect(env.getProperty('hosts', 'object')).toEqual(items)
  })

  test('items alone read whole, and numbered variables are no list', async () => {
    const { quiet } = await above('x: 1', { 'b.properties': 'a[0]=x\na[1]=y', '.env': 'B=1, 2\nB_1=3' })
    expect(quiet('$<a> $<b> $<b[0]:none>')).toBe('x,y 1, 2 none')
  })

  test.each<[Files, string]>([
    [{ 'b.yaml': 'hosts: [x]' }, 'hosts[1]'],
    [{ 'b.yaml': 'Hosts: [x]' }, 'HOSTS_1'],
    [{ '.env': 'HOSTS=${ONE}\nONE=x' }, 'hosts[1]'],
    [{ 'b.yaml': 'pools: [{ host: x }]' }, 'pools[0].port'],
  ])('%j leaves no %s over', async (files, key) => {
    const { quiet } = await above('hosts: [a, b]\npools: [{ host: a, port: 1 }]', files)
    expect(quiet(`$<${key}:none>`)).toBe('none')
  })

  test.each(['HOSTS_0=x,y', 'HOSTS_2=x', 'HOSTS_90=x', 'HOSTS_2=x\nHOSTS=y'])(
    '%j does not slip into the whole',
    async (line) => {
      expect((await above('hosts: [a]', { '.env': line })).fault('$<hosts>')).toMatch(/^ambiguous.*\.env:1/)
    },
  )

  test('a list without its first item has a gap, and its items can still be read', async () => {
    const { fault, quiet } = await above('x: 1', { 'b.properties': 'codes[404]=lost' })
    expect(fault('$<codes:none>')).toMatch(/^ambiguous.*no item 0/)
    expect(quiet('$<codes[404]>')).toBe('lost')
  })

  test('a list and its items may be spelled differently', async () => {
    const { quiet } = await above('api-hosts: [a, b]', { '.env': 'API_HOSTS_1=x' })
    expect(quiet('$<apiHosts> $<API_HOSTS> $<api.hosts[0]>')).toBe('a,x a,x a')
  })
})

describe('an object', () => {
  const YAML =
    'db:\n  pool-size: 1\n  hosts: [{ name: a }, { name: b }]\n  none: []\n  "[a.b]": c\n  __proto__: d\ndbx: 1'

  test('has the keys below a key, as the higher sources leave them', async () => {
    const { env } = await above(YAML, {
      'b.yaml': 'db.hosts: [{ name: x }]',
      '.env': 'DB_POOL_SIZE=2\nDB_HOSTS_0_PORT=3\nDB_TLS_MODE=$<dbx>',
    })
    expect(JSON.stringify(env.getProperty('db', 'object'))).toBe(
      '{"pool-size":"2","hosts":[{"name":"x","port":"3"}],"none":[],"a.b":"c","__proto__":"d","tls":{"mode":"1"}}',
    )
  })

  test('is absent without such keys, and refuses what is no object', async () => {
    const { env } = await above('title: Shop\na.b: 1\na.b.c: 2', {})
    expect(env.getProperty('none', 'object')).toBeUndefined()
    expect(() => env.getProperty('title', 'object')).toThrow(/not a valid object/)
    expect(() => env.getProperty('a', 'object')).toThrow(/"a\.b" has a value and also keys below it/)
  })

  test('brings its secrets into the trace', async () => {
    const { resolver } = await above('db: { host: h }', { '.env': 'DB_PASSWORD=pw' })
    expect(resolver.trace(() => resolver.valueAs('db', 'object'))[1].secret).toEqual(['DB_PASSWORD'])
  })
})

test('each item of a list with commas knows what the whole came across', async () => {
  const { read } = await above('hosts: [a]', { '.env': 'HOSTS=${A_TOKEN},b\nA_TOKEN=t' })
  for (const key of ['hosts[0]', 'hosts[1]'])
    expect(read(`$<${key}>`)).toMatchObject({ secret: [key, 'A_TOKEN'] })
})

test.each<[Files, object]>([
  [
    { 'a.yaml': "m: { logo.png: a, logo: b, 'size [L] box': c, '[x]y': { z: [d] } }" },
    { 'logo.png': 'a', logo: 'b', 'size [L] box': 'c', '[x]y': { z: ['d'] } },
  ],
  [{ 'a.json': '{ "m": { "logo.png": "a" } }', '.env': 'M_LOGO_PNG=b' }, { 'logo.png': 'b' }],
  [{ 'a.yaml': 'm.logo.png: a' }, { logo: { png: 'a' } }],
  [{ 'a.properties': 'm.logo.png=a' }, { logo: { png: 'a' } }],
  [{ 'a.yaml': 'm: { a: { x: 1 }, A: { x: 2 } }' }, { a: { x: '1' }, A: { x: '2' } }],
  [
    { 'a.yaml': 'm: { my-pool: { max-size: 1 } }', 'b.yaml': 'M: { myPool: { maxSize: 2, idle: 3 } }' },
    { 'my-pool': { 'max-size': '2', idle: '3' } },
  ],
])('the fields of %j keep their names', async (files, expected) => {
  const { env } = await open(files, { sources: Object.keys(files).filter((name) => name !== '.env') })
  expect(env.getProperty('m', 'object')).toEqual(expected)
})

test('two fields with one key are refused', async () => {
  const { env } = await above('m: { logo.png: a, logo: { png: b } }', {})
  expect(() => env.getProperty('m', 'object')).toThrow(/both have the key "m\.logo\.png"/)
})

test('an object keeps an empty map, and leaves out a computed key without a value', async () => {
  const { env } = await above('db: { pool: {}, name: }', {}, { overrides: { 'db.user': () => undefined } })
  expect(env.getProperty('db', 'object')).toEqual({ pool: {}, name: '' })
})

test('an object is a secret if its own key is one', async () => {
  const yaml = 'db.credentials: { user: a }\ninternal: { host: h }\nui: { size: 1 }'
  const { resolver } = await above(yaml, {}, { secrets: { deny: 'internal' } })
  const secretIn = (key: string) => resolver.trace(() => resolver.valueAs(key, 'object'))[1].secret
  expect(['db.credentials', 'internal', 'ui'].map(secretIn)).toEqual([
    ['db.credentials'],
    ['internal'],
    undefined,
  ])
})

test('an object has no item of a list that is replaced', async () => {
  const { env } = await open({ '.env': 'APP_HOSTS_2=old' }, { overrides: { app: { hosts: ['a', 'b'] } } })
  expect(env.getProperty('app', 'object')).toEqual({ hosts: ['a', 'b'] })
})
