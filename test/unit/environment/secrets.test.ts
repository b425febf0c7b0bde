import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import type { Environment } from '../../../src/core/environment/environment.ts'
import { MapPropertySource } from '../../../src/core/environment/property-source.ts'
import { SecretRules, type SecretsOptions } from '../../../src/core/environment/secrets.ts'
import type { TypeName } from '../../../src/core/environment/types.ts'
import { PlaceholderError } from '../../../src/core/text/error.ts'
import { run } from '../rewrite/setup.ts'
import { checkSchema, dotenv, faultOf } from './setup.ts'

test.each<[SecretsOptions, secret: string, harmless: string]>([
  [
    {},
    'JWT_SECRET_PROD clientSecret db.password PGPASSWORD db-passwd DB_PASS authToken aws.credentials openai.apiKey API_KEY tls.private-key api.token[0]',
    'secretary token.url bypass password.min.length key VITE_MAP_TOKEN NEXT_PUBLIC_API_KEY publicToken',
  ],
  [{ allow: ['map.*', 'a.token'], deny: 'map.id' }, 'mapper.token', 'MAP_TOKEN mapApiKey A_TOKEN map.id'],
  [
    { deny: ['internal.*', 'VITE_X', 'db.baseUrl'] },
    'INTERNAL_HOST internalHost vite.x DB_BASEURL',
    'internals',
  ],
  [{ deny: '{db,cache}.url' }, 'DB_URL cache.url', 'api.url'],
])('which keys are secret under %j', (options, secret, harmless) => {
  const isSecret = (key: string) => new SecretRules(options).isSecretName(key)
  expect(`${secret} ${harmless}`.split(' ').filter((key) => isSecret(key))).toEqual(secret.split(' '))
})

const SECRET = 'correct"horse battery'
const TRACES = /correct|horse|battery/i

function holdingSecrets(): Environment {
  const env = dotenv(
    {
      DB_PASSWORD: SECRET,
      REFERENCE: 'pg://$<db.password>@host',
      SHELL_REFERENCE: '${DB_PASSWORD}',
      BARE_REFERENCE: '$DB_PASSWORD',
      IN_DEFAULT: '$<none:$<reference>>',
      IN_KEY: '$<x.$<db.password>:d>',
      FROM_VAULT: 'a:$<vault.token>:b',
      ALIAS_TOKEN: '${RAW}',
      RAW: 'battery-staple',
      ODD_PASSWORD: 'a$<horse>b${battery}',
      BROKEN_KEY: '$<x.$<db.password>>',
    },
    { DB_PASSWORD: 'old horse' },
  )
  env.propertySources.addLast({
    name: 'vault',
    getProperty: (key) => (key === 'vault.token' ? 'horse' : undefined),
  })
  env.propertySources.addLast(
    new MapPropertySource('defaults', {
      computed: (env) => env.getRequiredProperty('reference').toUpperCase(),
      throwing: (env) => {
        throw new Error(`cannot use ${env.getProperty('db.password')}`)
      },
    }),
  )
  return env
}

const shown = (error: PlaceholderError): string => JSON.stringify([error, error.stack])

describe.each([
  'db.password',
  'reference',
  'SHELL_REFERENCE',
  'BARE_REFERENCE',
  'in.default',
  'in.key',
  'from.vault',
  'alias.token',
  'computed',
])('%s', (key) => {
  test('is refused for a browser, on every use, and allowed on a server', async () => {
    const resolver = holdingSecrets().catalog.resolver()
    const client = await run('text', `$<${key}> $<${key}>`, {}, { resolver, lenient: true })
    expect(client.faults).toMatchObject([{ code: 'secret' }, { code: 'secret' }])
    expect(client.faults[0]!.chain![0]).toBe(key)
    expect(JSON.stringify([client.text, client.faults])).not.toMatch(TRACES)
    expect((await run('text', `$<${key}>`, {}, { resolver, secrets: 'allow' })).faults).toEqual([])
  })

  test('is masked in an explanation', () => {
    const explanation = holdingSecrets().explain(key)
    expect(explanation.secret).toBe(true)
    expect(JSON.stringify(explanation)).not.toMatch(TRACES)
  })

  test.each<(text: string) => Error>([
    (text) => new Error(`bad ${text}`),
    (text) => new Error(`bad ${JSON.stringify(text)}`),
    (text) => new Error(`bad ${encodeURIComponent(text)}`),
    (text) => new Error(`bad ${text.split(':')[1]}.`),
    (text) => new PlaceholderError('invalid-value', `bad ${JSON.stringify(text)}`),
  ])("is masked in a converter's message %#", (failure) => {
    const env = holdingSecrets()
    env.conversionService.addConverter('strict', (text) => {
      throw failure(text)
    })
    expect(shown(faultOf(() => env.getProperty(key, 'strict' as TypeName)))).not.toMatch(TRACES)
  })

  test("is masked in a schema's message", async () => {
    for (const rule of [
      'json',
      v.pipe(v.string(), v.email()),
      z.email({ error: ({ input }) => `got ${String(input)}` }),
    ]) {
      const [fault] = await checkSchema(holdingSecrets(), { [key]: rule })
      expect(shown(fault!)).not.toMatch(TRACES)
    }
  })
})

test.each(['odd.password', 'broken.key', 'throwing'])('the fault in %s shows no part of a secret', (key) => {
  expect(shown(faultOf(() => holdingSecrets().getProperty(key)))).not.toMatch(TRACES)
})

test.each(['odd.password', 'broken.key'])('nor does the explanation of %s', (key) => {
  expect(JSON.stringify(holdingSecrets().explain(key))).not.toMatch(TRACES)
})
