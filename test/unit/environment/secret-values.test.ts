import { describe, expect, test, vi } from 'vitest'
import { adviseOnMissing } from '../../../src/core/environment/advice.ts'
import { Environment, type EnvironmentOptions } from '../../../src/core/environment/environment.ts'
import { hasSecretForm, SECRET_RULES } from '../../../src/core/environment/secret-forms.ts'
import { MASK } from '../../../src/core/placeholder/resolver.ts'
import { dotenv, environment, variables } from './setup.ts'

const LONG = 'sample-value-0001'

function verdictOn(text: string, values: Record<string, string>, options?: EnvironmentOptions): string {
  const env = new Environment(options)
  env.propertySources.addLast(variables('.env', values))
  const resolver = env.catalog.resolver()
  const [, { secret }] = resolver.trace(() => resolver.resolveText(text))
  return secret ? `secret: ${secret.join(' ')}` : 'public'
}

test.each([
  ['secret', 'word', 'DB_PWD SIGNING_PASSPHRASE VITE_APP_SECRET NEXT_PUBLIC_DB_PASSWORD SHOP_PRIVATE_KEY'],
  ['secret', 'word', 'PUBLIC_BUCKET_SECRET_ACCESS_KEY NON_PUBLIC_TOKEN notPublicApiKey SECRET_KEY_BASE'],
  ['secret', LONG, 'AUTH_SALT JWT_SIGNING_KEY masterKey STORE_SERVICE_ROLE_KEY PRIVATE_CODE APP_KEY'],
  ['secret', LONG, 'STORAGE_ENCRYPTION_KEY STORAGE_ACCESS_KEY SEARCH_ADMIN_KEY BOT_TOKEN_EU CHAT_WEBHOOK'],
  ['secret', '/9fK+2mPw7Lq0Zx3==', 'COOKIE_KEY'],
  ['secret', 'https://chat.test/in/abc', 'CHAT_WEBHOOK_URL deployHook'],
  ['secret', `sk_live_${LONG}`, 'VITE_PAY NEXT_PUBLIC_PAY plain'],
  ['public', LONG, 'PWD OLDPWD REACT_APP_API_KEY VUE_APP_TOKEN GATSBY_TOKEN SHOP_TOKEN VITE_SECRET_SANTA'],
  ['public', LONG, 'CAPTCHA_SITE_KEY CACHE_KEY PUBLIC_SIGNING_KEY ACCESS_TOKEN_STORAGE_KEY TOKEN_ADDRESS'],
  ['public', 'https://a.test/in/1234', 'PRIVATE_URL VITE_WEBHOOK_URL WEBHOOK_DOCS_URL'],
  ['public', './certs/2024/a', 'SIGNING_KEY'],
  ['public', 'Certs/Server2024.pem', 'SIGNING_KEY'],
  ['public', `pk_live_${LONG}`, 'STRIPE_KEY'],
  ...['', 'Yes', 'off', '0', ' true '].map((value) => ['public', value, 'DB_PASSWORD']),
])('it is %s to have %j under %s', (verdict, value, names) => {
  for (const name of names.split(' '))
    expect(verdictOn(`$<${name}>`, { [name]: value }, { publicPrefixes: ['SHOP_'] }), name).toContain(verdict)
})

test.each([
  ['pg://u:pw@h/db', true],
  ['redis://:pw@h', true],
  ['pg://shop:2024&Winter@h/db', true],
  ['http://api:8080,me@b.test', false],
  ['http://api:8080?to=me@b.test', false],
  ['smtp://me@a.test:p#w@h', true],
  ['{"key":"-----BEGIN RSA PRIVATE KEY-----"}', true],
  ['https://key@errors.test/1', false],
  ['pg://u:@h', false],
  ['https://a.test:8080/@me', false],
  ['https://a.test:8080,me@b.test', false],
  ['{"url":"https://a.test","to":"me@b.test"}', false],
  ['https://fonts.test/css?family=Inter:wght@400', false],
  ['-----BEGIN PUBLIC KEY-----', false],
  ['pg://u:1234@h', true],
  ['redis://cache:6379/a@b', false],
  ['jdbc:mysql://h/db?user=u&password=pw', true],
  ['Pwd={a b};Server=h', true],
  ['host=h user=u password=pw', true],
  ['u:pw@tcp(h:3306)/db', true],
  ['/reset?password={password}', false],
  [`Bearer ghp_${'a'.repeat(36)}`, true],
  ['Authorization=Bearer%20Zk39aa0Qp1x7Lm44', true],
  [`{"Authorization":"Basic ${btoa('shop:sample-2')}"}`, true],
  ['Basic Internationalization, for 2 users', false],
  ['Bearer {token}', false],
  ['{"host":"db","password":"sample-22"}', true],
  ['{"web": {"clientSecret": "Zk39aa0Qp1x7"}}', true],
  ['{"password":"Password","secret":"Top 10 secrets"}', false],
  ['{"password":"/v1/password/reset","resetPassword":"template-22"}', false],
  ['{"apiKey":"Zk39aa0Qp1x7Lm44","projectId":"shop-1"}', false],
  ['task_live_updates_enabled', false],
  [`e.${btoa('{"iss":"a","role":"service_role"}')}.s`, true],
  [`e.${btoa('{"iss":"a","role":"anon"}')}.s`, false],
  ['Shop\nDB_PASSWORD=pw\nBRAND=', true],
  ['Shop\r\nexport JWT_SECRET_PROD = pw', true],
  ['Shop\nDB_PASSWORD=\nBYPASS=1', false],
  ['Welcome.\nPassword: eight letters', false],
])('is %s secret by its form? %s', (value, expected) => {
  expect(hasSecretForm(value)).toBe(expected)
})

test.each<[Record<string, string>, string, EnvironmentOptions?]>([
  [{ X: `a ${LONG} b`, DB_PASSWORD: LONG }, 'secret: x DB_PASSWORD'],
  [{ X: LONG, DB_PASSWORD: '${X}' }, 'secret: x DB_PASSWORD'],
  [{ X: 'pg://u:${PW}@h', PW: 'a' }, 'secret: x'],
  [{ X: LONG, A_TOKEN: LONG, VITE_A: '${A_TOKEN}' }, 'secret: x A_TOKEN'],
  [{ X: LONG, A_TOKEN: LONG, VITE_A: LONG }, 'public'],
  [{ X: LONG, A_TOKEN: LONG }, 'public', { secrets: { allow: 'x' } }],
  [{ X: LONG, INTERNAL: LONG }, 'secret: x INTERNAL', { secrets: { deny: 'internal' } }],
  [{ X: 'postgres://shop:ab/cdEF12==@h/db' }, 'secret: x'],
  [{ X: 'postgres', DB_PASSWORD: 'postgres' }, 'public'],
  [{ X: LONG, TLS_SECRET_NAME: LONG }, 'public'],
  [{ X: '${SHOW_PASSWORD}', SHOW_PASSWORD: '${ON}', ON: 'true' }, 'public'],
  [{ X: 'true' }, 'secret: x', { secrets: { deny: 'x' } }],
  [{ X: '${A_TOKEN}', A_TOKEN: 'a' }, 'secret: x A_TOKEN', { secrets: { allow: 'x' } }],
  [{ X: '${STEAM_KEY}', STEAM_KEY: 'a1b2'.repeat(8) }, 'secret: x STEAM_KEY'],
  [{ X: '${SITE_KEY}', SITE_KEY: 'a1b2'.repeat(8) }, 'public'],
  [{ X: '${CACHE_KEY}', CACHE_KEY: 'a1b2'.repeat(8) }, 'public'],
  [{ X: '${MAX_TOKENS}', MAX_TOKENS: '4096' }, 'public'],
  [{ X: '${SESSION_KEY}', SESSION_KEY: 'shop-session-cart' }, 'public'],
  [{ X: '${SESSION_KEY}', SESSION_KEY: 'x7Kq2mPw' }, 'public'],
  [{ X: 'Server=db;Password=abc' }, 'secret: x'],
  [{ X: '$<api.token:none>' }, 'public'],
  [{ X: LONG, DB_URL: `pg://u:${LONG}@h` }, 'secret: x DB_URL'],
  [{ X: 'sample@value-0001', DB_URL: 'pg://u:sample%40value-0001@h' }, 'secret: x DB_URL'],
  [{ X: LONG, DB: `Server=h;Password=${LONG};` }, 'secret: x DB'],
  [{ X: LONG, AUTH_SALT: LONG }, 'secret: x AUTH_SALT'],
])('%j makes x a %s', (values, verdict, options) => {
  expect(verdictOn('$<x>', values, options)).toBe(verdict)
})

describe('searchable secrets', () => {
  test('are the password of a URL alone, and say whether they could be random', () => {
    const env = dotenv({ DB_URL: `pg://u:${LONG}@h`, A_PASSWORD: 'correct horse battery' })
    expect(env.catalog.searchableSecrets()).toEqual([
      { value: LONG, key: 'DB_URL', couldBeRandom: true },
      { value: 'correct horse battery', key: 'A_PASSWORD', couldBeRandom: false },
    ])
  })

  test('are resolved, include shadowed ones, and outlive a broken key', () => {
    const env = dotenv({ A_TOKEN: '${A}-and-more', A: 'some', B_TOKEN: '$<b.token>' }, { A_TOKEN: LONG })
    expect(env.catalog.searchableSecrets().map(({ value }) => value)).toEqual(['some-and-more', LONG])
  })

  test('can come from a source that reads the Environment', () => {
    const env = environment({ raw: LONG })
    const getProperty = vi.fn((key: string) => (key.endsWith('token') ? env.getProperty('raw') : undefined))
    env.propertySources.addLast({ name: 'aliases', keys: () => ['a.token', 'b.token'], getProperty })
    expect(env.catalog.searchableSecrets()).toMatchObject([{ value: LONG, key: 'a.token' }])
    expect(getProperty).toHaveBeenCalledTimes(2)
  })

  test('run no computed property, and learn of one that has run', () => {
    const compute = vi.fn(() => LONG)
    const env = environment({ 'a.token': compute })
    expect([env.catalog.searchableSecrets().length, compute.mock.calls.length]).toEqual([0, 0])
    env.getProperty('a.token')
    expect(env.catalog.searchableSecrets()).toMatchObject([{ value: LONG, key: 'a.token' }])
  })
})

test('masking changes no value that is not secret', () => {
  const env = dotenv(
    { A_PASSWORD: 'console', OPEN: '/console/**', DB_URL: 'h' },
    { DB_URL: 'pg://u:hunter2@h' },
  )
  expect(env.explain('open')).toMatchObject({ value: '/console/**', raw: '/console/**' })
  expect(env.explain('db.url')).toMatchObject({ value: 'h', shadowed: [{ raw: MASK }] })
  expect(env.catalog.redactor()('console.log("console", xhunter2)')).toBe(`console.log("${MASK}", x${MASK})`)
})

test('the sources are listed once, however many keys are read or missing', () => {
  const names = Array.from({ length: 200 }, (_, index) => `key${index}.token`)
  const keys = vi.fn(() => names)
  const env = environment(
    Object.fromEntries(names.map((_, index) => [`url${index}`, `https://a.test/${index}`])),
  )
  env.propertySources.addLast({
    name: 'vault',
    keys,
    getProperty: (key) => (key.endsWith('token') ? `${LONG}${key}` : undefined),
  })
  for (const index of names.keys()) {
    env.getProperty(`url${index}`)
    env.catalog.redactor()(adviseOnMissing(env.catalog, `missing${index}`))
  }
  expect(keys.mock.calls.length).toBeLessThan(5)
})

test('an object that holds a secret group is secret', () => {
  const resolver = environment({
    app: { token: { color: 'a' }, credentials: { id: 'b' } },
  }).catalog.resolver()
  expect(resolver.trace(() => resolver.valueAs('app', 'object'))[1].secret).toEqual(['app.credentials'])
})

test('a deferred key does not hide the password beside it', () => {
  const { catalog } = environment({ a: 'pg://$<user>:pw@h', b: 'pg://me:$<user>@h' })
  const resolver = catalog.resolver({ isDeferred: (key) => key === 'user' })
  expect(['a', 'b'].map((key) => resolver.trace(() => resolver.piecesOf(key))[1].secret)).toEqual([
    ['a'],
    undefined,
  ])
})

test('every pattern is one that any awk can read', () => {
  const { nameRules } = new Environment({ secrets: { deny: 'a.*' } }).catalog.rules
  const forms = [...SECRET_RULES.flatMap(({ value }) => value ?? []), ...nameRules.map(({ name }) => name)]
  const patterns = forms.flatMap(({ matches, unless = '' }) => [...matches, unless])
  for (const pattern of patterns) expect(pattern).not.toMatch(/\\|\(\?|\{\d|\[\[[:.=]|\(\||\|[|)]/)
})

test('secrets.server names keys in any spelling, and leaves them secret', () => {
  const { rules } = new Environment({ secrets: { server: 'db.*' } }).catalog
  expect(['DB_PASSWORD', 'API_TOKEN'].map((key) => rules.isAllowedOnServer(key))).toEqual([true, false])
  expect(rules.isSecretName('DB_PASSWORD')).toBe(true)
})
