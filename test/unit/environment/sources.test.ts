import { describe, expect, test } from 'vitest'
import { Environment } from '../../../src/core/environment/environment.ts'
import {
  type SourceKind,
  MapPropertySource,
  type PropertySource,
} from '../../../src/core/environment/property-source.ts'
import type { PropertySources } from '../../../src/core/environment/property-sources.ts'
import { environment, outcome, variables } from './setup.ts'

describe('relaxed names', () => {
  const finds = (key: string, name: string, matching: SourceKind): boolean =>
    variables('source', { [name]: 'v' }, matching).getProperty(key) === 'v'

  test.each([
    ['api.base-url', 'api.base-url', true],
    ['api.base-url', 'api_base_url', true],
    ['api.base-url', 'API_BASE_URL', true],
    ['api.baseUrl', 'API_BASEURL', true],
    ['api.baseUrl', 'API_BASE_URL', true],
    ['hosts[0].name', 'HOSTS_0_NAME', true],
    ['größe', 'GRÖSSE', true],
    ['api.url.', 'API_URL', false],
    ['api.url', 'APIURL', false],
  ])('%s finds %s: %s', (key, name, expected) => {
    expect([finds(key, name, 'dotenv'), finds(key, name, 'process')]).toEqual([expected, expected])
  })

  test.each(['PATH', 'HOME', 'USER', 'USERNAME', 'LANG', 'NAME', 'HOST', 'PWD', 'LC_ALL'])(
    'in the process env, %s matches only as spelled',
    (name) => {
      const key = name.toLowerCase()
      expect([finds(name, name, 'process'), finds(key, name, 'process'), finds(key, name, 'dotenv')]).toEqual(
        [true, false, true],
      )
    },
  )

  const SPELLINGS = ['api.base-url', 'api.baseUrl', 'api_base_url', 'API_BASE_URL']

  test.each<SourceKind>(['overrides', 'file', 'spring-boot'])(
    'in %s, all spellings find each other',
    (kind) => {
      const missed = SPELLINGS.flatMap((key) => SPELLINGS.filter((name) => !finds(key, name, kind)))
      expect(missed).toEqual([])
    },
  )

  test.each<[string, string, SourceKind]>([
    ['a.b', 'ab', 'file'],
    ['a b', 'ab', 'file'],
    ['m[a]', 'm[A]', 'file'],
    ['m[a-b]', 'm[a_b]', 'file'],
    ['HTTP_PROXY', 'http_proxy', 'process'],
    ['base.url', 'BASE_URL', 'tools'],
  ])('%s does not find %s in %s', (key, name, kind) => {
    expect(finds(key, name, kind)).toBe(false)
  })

  test('the exact spelling wins, and two others must agree', () => {
    const env = environment({ 'page-size': 1, pageSize: 2, 'a-b': 3, aB: 3 })
    const values = ['page-size', 'pageSize', 'PAGE_SIZE', 'A_B'].map((key) =>
      outcome(() => env.getProperty(key)),
    )
    expect(values).toEqual(['1', '2', '!ambiguous', '3'])
  })

  test("a source of the user's own matches them if it lists its keys", () => {
    const env = new Environment()
    const getProperty = (key: string) => (key === 'API_URL' ? 'v' : undefined)
    env.propertySources.addLast({ name: 'silent', getProperty })
    expect(env.getProperty('api.url')).toBeUndefined()
    env.propertySources.addLast({ name: 'listed', getProperty, keys: () => ['API_URL'] })
    expect(env.getProperty('api.url')).toBe('v')
  })

  test('a value that refers to its own key in another spelling means another definition', () => {
    expect(environment({ port: '$<PORT:3000>' }).getProperty('port')).toBe('3000')
  })
})

describe('propertySources', () => {
  const named = (name: string) => new MapPropertySource(name)

  test.each<[string, (list: PropertySources) => unknown, string]>([
    ['addFirst', (list) => list.addFirst(named('x')), 'xabc'],
    ['addFirst moves', (list) => list.addFirst(named('c')), 'cab'],
    ['addLast moves', (list) => list.addLast(named('a')), 'bca'],
    ['addBefore', (list) => list.addBefore('b', named('x')), 'axbc'],
    ['addAfter moves', (list) => list.addAfter('b', named('a')), 'bac'],
    ['replace', (list) => list.replace('b', named('x')), 'axc'],
    ['replace leaves no twin', (list) => list.replace('a', named('c')), 'cb'],
    ['remove', (list) => list.remove('b'), 'ac'],
    ['remove of nothing', (list) => list.remove('x'), 'abc'],
    ['beside itself', (list) => list.addAfter('a', named('a')), '!invalid-option'],
    ['beside nothing', (list) => list.addBefore('x', named('y')), '!source-not-found'],
    ['no source', (list) => list.addFirst({ name: 'x' } as PropertySource), '!invalid-option'],
  ])('%s', (_, change, expected) => {
    const list = new Environment().propertySources
    for (const name of 'abc') list.addLast(named(name))
    const order = outcome(() => {
      change(list)
      return Array.from(list, ({ name }) => name).join('')
    })
    expect(order).toBe(expected)
  })

  test('a stub holds its place, and references see the whole list', () => {
    const env = environment({ url: '$<host>/v1', host: 'low' })
    const list = env.propertySources
    list.addFirst(named('vault'))
    expect(env.getProperty('url')).toBe('low/v1')
    list.replace('vault', { name: 'vault', getProperty: (key) => (key === 'host' ? 'high' : undefined) })
    expect(env.getProperty('url')).toBe('high/v1')
    expect([list.precedenceOf(list.get('test')!), list.precedenceOf('x'), list.contains('vault')]).toEqual([
      1,
      -1,
      true,
    ])
  })

  test('a source that answers with a promise is refused', () => {
    const env = new Environment()
    env.propertySources.addFirst({ name: 'async', getProperty: async () => 'v' } as unknown as PropertySource)
    expect(outcome(() => env.getProperty('a'))).toBe('!invalid-source')
  })
})

describe('MapPropertySource', () => {
  test('flattens', () => {
    const source = new MapPropertySource('map', {
      a: { b: 1, c: null, d: undefined },
      list: ['x', true],
      deep: [{ e: 2n }],
    })
    expect(Array.from(source.keys(), (key) => `${key}=${source.getProperty(key)}`)).toEqual([
      'a.b=1',
      'a.c=',
      'list=x,true',
      'list[0]=x',
      'list[1]=true',
      'deep[0].e=2',
    ])
  })

  const cyclic: Record<string, unknown> = {}
  cyclic.self = cyclic
  test.each([new Date(0), Symbol('s'), cyclic])('refuses %o', (value) => {
    expect(outcome(() => environment({ a: value as never }))).toBe('!invalid-option')
  })
})

test.each([
  ['prod', true],
  ['!prod', false],
  ['prod & (beta | eu)', true],
  ['!(prod & eu) | beta', false],
  ['!!eu', true],
  ['prod & eu | beta', '!malformed'],
  ['prod &', '!malformed'],
  ['(prod', '!malformed'],
  ['prod)', '!malformed'],
  [' ', '!malformed'],
  ['('.repeat(501), '!limit'],
])('profile expression %#', (expression, expected) => {
  const env = new Environment({ activeProfiles: ['prod', 'eu'] })
  expect(outcome(() => env.acceptsProfiles('other', expression))).toBe(expected)
})
