import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const keysOf = (app: string): string[] =>
  placeholders(app, 'list --json')
    .json()
    .keys.map(({ key }: any) => key)

test('the table shows each key, also when validation fails', () => {
  const app = createApp({
    ...config({ required: ['db.url'] }),
    '.env': 'API_URL=$<api.host>/v1\nOLD=1',
    'a.js': `'$<api.url> $<size:20>'\n'$<size:>'`,
  })
  expect(placeholders(app, 'list', { API_HOST: 'x' })).toMatchObject({
    status: 0,
    stdout: `KEY       SET BY                DEFAULT  USED IN
api.host  process env API_HOST           .env:1 via api.url
api.url   .env:1 API_URL                 a.js:1:2
db.url    not set                        option required
size      not set               20       a.js:1:13
                                ""       a.js:2:2

Defined and never used:
  OLD  .env:2
Before you remove one, see whether import.meta.env or process.env reads it.
`,
  })
})

test('its JSON has every field', () => {
  const app = createApp({ '.env': 'A=1\nB=2', 'a.js': `'$<a:0>'` })
  const at = (line: number) => ({ file: '.env', line, column: null })
  expect(placeholders(app, 'list --json').json()).toEqual({
    keys: [
      {
        key: 'a',
        secret: false,
        deferred: false,
        type: null,
        oneOf: null,
        description: null,
        set: true,
        origin: { source: '.env', name: 'A', location: at(1) },
        uses: [{ location: { file: 'a.js', line: 1, column: 2 }, via: null, option: null, default: '0' }],
      },
    ],
    unused: [{ source: '.env', name: 'B', location: at(2) }],
    faults: [],
    warnings: [],
  })
})

test('whatever asks for a key makes it used', () => {
  const app = createApp({
    'placeholders.config.mjs': `export default {
      required: ['needed'],
      schema: { port: 'integer' },
      sources: ['app.yaml', { location: '$<folder>/eu.yaml', profiles: 'eu' }],
      defaults: { computed: (env) => env.getProperty('read') },
      configure(env) { env.getProperty('vault.url') },
    }`,
    '.env': 'NEEDED PORT FOLDER READ VAULT_URL SPARE REGION API_BASE_URL IDLE '.replaceAll(' ', '=1\n'),
    'app.yaml': 'whole: [a, b]\nitems: [a, b]\ndb: { 1: a, 2: b }\nidle.too: 1',
    'a.js': `'$<computed> $<api.baseUrl:$<spare>> $<db.$<region>> $<whole> $<items[0]>'`,
  })
  const { unused } = placeholders(app, 'list --json').json()
  expect(unused.map(({ name }: any) => name)).toEqual(['IDLE', 'items[1]', 'idle.too'])
})

test('it follows cycles, inline() calls and Spring’s delimiters', () => {
  const call = `import { inline } from 'unplugin-placeholders/inline'\ninline('$<a>', 'integer')`
  expect(keysOf(createApp({ '.env': 'A=$<b>\nB=$<a>', 'a.ts': call }))).toEqual(['a', 'b'])
  const spring = config({ syntax: { prefix: '${', suffix: '}' } })
  const app = createApp({ ...spring, '.env': 'A=${api-url}${B:-1}${c.d:2}', 'a.txt': '${a}' })
  expect(keysOf(app)).toEqual(['B', 'a', 'api-url', 'c.d'])
})

test('a script that cannot be read makes the list fail, as it may hide keys', () => {
  const { status, stdout, stderr } = placeholders(
    createApp({ 'a.js': `'$<a.b>' (`, 'b.txt': '$<c.d>' }),
    'list',
  )
  expect(status).toBe(1)
  expect(stdout).toContain('c.d')
  expect(stderr).toContain('cannot be parsed')
})

test.for(['table', 'dotenv', 'markdown', 'inputs'])('the %s format shows no part of a secret', (format) => {
  const app = createApp({
    '.env': 'DB_PASSWORD=a$hunter$<hunter>\nAPI_TOKEN=hunter2\nMY_SECRET=${OTHER_NAME:-hunter3}',
    'a.txt': '$<db.password:hunter4> $<by.$<api.token>> $<my.secret> $<a:$<b.token:hunter5>>',
  })
  for (const flag of ['', '--json']) {
    const { status, stdout } = placeholders(app, `list --format ${format} ${flag}`)
    expect(status).toBe(0)
    expect(stdout).not.toMatch(/hunter/i)
  }
})

test('the dotenv format has the defaults, and no value of this machine', () => {
  const app = createApp({
    ...config({ defaults: { theme: 'dark' } }),
    '.env': 'API_URL=from-file',
    'a.txt': '$<api.url> $<API_URL> $<color:#fff> $<path:/api> $<n:1> $<n:2> $<theme> $<build.mode>',
  })
  const { stdout } = placeholders(app, 'list --format dotenv', { COLOR: 'from-env' })
  expect(stdout.split('\n').filter((line) => line.includes('='))).toEqual([
    '# API_URL=',
    '# color=',
    '# N=',
    '# path=/api',
    '# THEME=dark',
  ])
})

const DECLARED = {
  'placeholders.config.mjs': `import { z } from '${import.meta.resolve('zod')}'
    export default {
      deferred: ['shop.*'],
      overrides: { fixed: 1 },
      schema: {
        'api.url': { type: 'url', deferred: true, description: 'Where the API\\n  lives: <host> | \`<port>\`' },
        'auth.type': { oneOf: ['token', 'password'], default: 'token', deferred: true, description: 'How users sign in' },
        'shop.kind': z.string().optional(),
        'shop.owner': z.string(),
        'shop.token': { default: 'hunter2' },
      },
    }`,
  '.env': 'API_URL=https://here.test',
  'a.txt':
    '$<API_URL> $<shop.title:Corner Shop> $<shop.color:#fff> $<shop.kind:small> $<page.size:20> $<fixed>',
}

test('the dotenv format tells an operator all that is declared, and sets nothing', () => {
  const { stdout } = placeholders(createApp(DECLARED), 'list --format dotenv')
  expect(stdout).toMatchInlineSnapshot(`
    "# To set a variable, remove the "# " before its name.
    # For docker run --env-file, put no quotes around a value: they would become a part of it.

    # --- Deferred: set these at deployment. ---

    # Where the API lives: <host> | \`<port>\`
    # Required. Type: url.
    # API_URL=

    # How users sign in. One of: token, password.
    # Optional.
    # AUTH_TYPE=token

    # Used in a.txt.
    # Optional. Default: #fff
    # SHOP_COLOR=

    # Used in a.txt.
    # Optional.
    # SHOP_KIND=small

    # Required.
    # SHOP_OWNER=

    # Used in a.txt.
    # Optional.
    # SHOP_TITLE=Corner Shop

    # Optional.
    # SHOP_TOKEN=

    # --- The build reads these. To set them at deployment changes nothing. ---

    # Used in a.txt.
    # Optional.
    # PAGE_SIZE=20
    "
  `)
})

test('the markdown format is a table of the same', () => {
  expect(placeholders(createApp(DECLARED), 'list --format markdown').stdout).toMatchInlineSnapshot(`
    "| Variable | Description | Values | Default |
    | --- | --- | --- | --- |
    | \`API_URL\` | Where the API lives: &lt;host> \\| \`<port>\` | url | **required** |
    | \`AUTH_TYPE\` | How users sign in | \`token\`, \`password\` | \`token\` |
    | \`SHOP_COLOR\` |  |  | \`#fff\` |
    | \`SHOP_KIND\` |  |  | \`small\` |
    | \`SHOP_OWNER\` |  |  | **required** |
    | \`SHOP_TITLE\` |  |  | \`Corner Shop\` |
    | \`SHOP_TOKEN\` |  |  |  |

    The build reads the following. To set them at deployment changes nothing.

    | Variable | Description | Values | Default |
    | --- | --- | --- | --- |
    | \`PAGE_SIZE\` |  |  | \`20\` |
    "
  `)
})

test.for(['table', 'dotenv', 'inputs'])(
  "the %s format shows an escape in a file's name as text",
  (format) => {
    const app = createApp({
      ...config({ sources: 'b\x1b[2J.yaml' }),
      'a\x1b[2J.txt': '$<a>',
      'b\x1b[2J.yaml': 'a: 1\nidle: 2',
    })
    const { stdout } = placeholders(app, `list --format ${format}`)
    expect(stdout).toMatch(/\\(u00|x)1b\[2J/)
    expect(stdout).not.toContain('\x1b')
  },
)

test('the inputs are all that could change a build, whatever is set today', () => {
  const app = createApp({
    ...config({ sources: [{ location: 'config/$<build.mode>.yaml', optional: true }] }),
    '.env': 'URL=${SCHEME:-${FALLBACK}}://$DOMAIN/$<in.file>\nREGION=eu\nIDLE=1\nDB_PASS=${VAULTED}',
    'a.js': `import { inline } from 'unplugin-placeholders/inline'
      inline('terms.txt', 'resource')
      '$<url:$<api.baseUrl>> $<shard.$<region>> $<path:/> $<db.pass>'`,
    'terms.txt': '',
  })
  const { json } = placeholders(app, 'list --format inputs --mode staging --json', { URL: 'set' })
  const { variables, files } = json()
  const expected = `URL url SCHEME FALLBACK DOMAIN IN_FILE API_BASE_URL API_BASEURL api_baseUrl REGION SHARD_EU
    SHARD_* path VAULTED NODE_ENV PLACEHOLDERS_PROFILES`
  expect(variables).toEqual(expect.arrayContaining(expected.split(/\s+/)))
  for (const name of ['PATH', 'IDLE', 'api.baseUrl']) expect(variables).not.toContain(name)
  expect(files.filter((file: string) => !file.startsWith('placeholders.config.'))).toEqual([
    '.env',
    '.env.local',
    '.env.staging',
    '.env.staging.local',
    'config/*.yaml',
    'config/staging.yaml',
    'package.json',
    'terms.txt',
  ])
  expect(files).toContain('placeholders.config.ts')
})

test('an object uses the keys below its name, and any variable may add one', () => {
  const app = createApp({
    ...config({ sources: 'a.yaml' }),
    'a.yaml': 'db: { host: h, pool-size: 1 }\nother: 1',
    'a.js': `import { inline } from 'unplugin-placeholders/inline'\ninline('$<db>', 'object')`,
  })
  const { keys, unused } = placeholders(app, 'list --json').json()
  expect([keys.map(({ key }: any) => key), unused.map(({ name }: any) => name)]).toEqual([
    ['db.host', 'db.pool-size'],
    ['other'],
  ])
  expect(placeholders(app, 'list --format inputs --json').json().variables).toContain('DB_*')
})

test('the files of a source that is a folder are inputs, and are not searched', () => {
  const app = createApp({
    ...config({
      sources: [
        { location: 'res', format: 'spring-boot' },
        { location: 'tree', format: 'configtree' },
      ],
    }),
    'res/application.yml': 'a: $<in.source>',
    'res/application-qa.yml': 'a: $<in.source>',
    'res/static/a.js': `'$<in.script>'`,
    'tree/deep/a.txt': '$<in.source>',
  })
  expect(
    placeholders(app, 'list --json')
      .json()
      .keys.map(({ key }: any) => key),
  ).toEqual(['in.script'])
  const { files } = placeholders(app, 'list --format inputs --json').json()
  expect(files).toEqual(
    expect.arrayContaining(['res/application.yml', 'res/application-*.*', 'tree/**', 'tree/deep/a.txt']),
  )
  expect(files).not.toContain('tree')
})

test('the inputs include the items of a list, and what chooses the files of Spring Boot', () => {
  const app = createApp({
    ...config({ sources: { location: 'server', format: 'spring-boot' } }),
    'server/application.yml': 'hosts: [a, b]\nspring.profiles.active: ${APP_ENV:qa}',
    'a.txt': '$<hosts>',
  })
  expect(placeholders(app, 'list --format inputs --json').json().variables).toEqual(
    expect.arrayContaining(['APP_ENV', 'HOSTS_*', 'SPRING_PROFILES_ACTIVE']),
  )
})
