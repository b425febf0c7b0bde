import { expect, test } from 'vitest'
import type { Piece } from '../../../src/core/placeholder/grammar.ts'
import { KeyRules } from '../../../src/deferred/key-rules.ts'
import type { Options } from '../../../src/workspace/options.ts'
import type { Files } from '../../support/app.ts'
import { open } from './setup.ts'

const build = (files: Files, options: Options = {}) =>
  open(files, { deferred: ['api.*', 'hosts[1]', 'zones'], ...options }, { canDefer: true })

/** Deferred keys show as `{key|default}`, with `||` where an empty value gives way too. */
const show = (pieces: readonly Piece[]): string =>
  pieces
    .map(({ text, deferred }) => {
      if (!deferred) return text
      return `{${deferred.key}${deferred.fallback ? (deferred.replacesEmpty ? '||' : '|') + show(deferred.fallback) : ''}}`
    })
    .join('')

test.each([
  ['X=a/$<api.host:d>', 'a/{api.host|d}'],
  ['X=a/${API_HOST}/$API_PORT', 'a/{API_HOST}/{API_PORT}'],
  ['X=${API_HOST:-d}${API_HOST-e}', '{API_HOST||d}{API_HOST|e}'],
  ['X=${NONE:-${API_HOST:?needed}}', '{API_HOST}'],
  ['Y=a$API_HOST\nX=${Y:-d}', 'a{API_HOST}'],
  ['X=$<api.token:none>', '{api.token|none}'],
])('%j waits as %s, and takes nothing from this machine', async (text, expected) => {
  const { pieces } = (await build({ '.env': `API_HOST=here\n${text}` })).read('$<x>')
  expect(show(pieces)).toEqual(expected)
})

test("so do Spring Boot's references, a list's item and a probable copy", async () => {
  const files = {
    'res/application.yml': 'url: a/${api.host:d}\nhosts: [a, b]',
    '.env': 'API_HOST=h\nX=a/${API_HOST}',
  }
  const { read } = await build(files, {
    sources: { location: 'res', format: 'spring-boot' },
    processEnv: { API_HOST: 'h', X: 'a/h' },
  })
  expect(show(read('$<url> $<hosts> $<x>').pieces)).toBe('a/{api.host|d} a,{hosts[1]} a/{API_HOST}')
})

test('what needs the value now is unsupported', async () => {
  const { fault, resolver } = await build({ '.env': 'A=${API_TLS:+s}\nB=${URL_${API_ZONE}}\nZONES_0=here' })
  for (const text of ['$<a>', '$<b>', '$<zones[0]>']) expect(fault(text)).toMatch(/^unsupported/)
  expect(() => resolver.valueAs('api', 'object')).toThrow(/deferred/)
  await expect(build({ 'a.yaml': '' }, { sources: '$<api.zone:a>.yaml' })).rejects.toMatchObject({
    code: 'unsupported',
  })
})

test("a deferred key is secret by its name, and not by this machine's value", async () => {
  const { read } = await build({ '.env': 'API_URL=pg://u:pw@h\nAPI_TOKEN=true' })
  expect([read('$<api.url>').secret, read('$<api.token>').secret]).toEqual([undefined, ['api.token']])
})

test('validation leaves to deployment only what waits for it', async () => {
  const options = { required: ['api.host', 'url'], schema: { 'api.port': 'integer', url: 'url' } }
  await expect(build({ '.env': 'URL=${API_HOST}/v1' }, options)).resolves.toBeDefined()
  await expect(build({ '.env': 'URL=${API_HOST}/${NONE}' }, options)).rejects.toThrow(/needs "NONE"/)
  await expect(open({}, { ...options, deferred: 'api.*' })).rejects.toThrow(/"api\.host" has no value/)
})

test('a converter whose name starts like a built-in type is checked at deployment', async () => {
  const options = { schema: { 'api.id': 'objectId' }, converters: { objectId: String } }
  const { env, resolver } = await build({}, options)
  const rules = new KeyRules(env, resolver, { syntax: resolver.syntax })
  expect(rules.checksOf()).toMatchObject([{ key: 'api.id', type: 'objectId', needsConfig: true }])
})
