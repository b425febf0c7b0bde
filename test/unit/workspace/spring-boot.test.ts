import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import type { Options } from '../../../src/workspace/options.ts'
import { createApp, type Files, writeFiles } from '../../support/app.ts'
import { open, openAt } from './setup.ts'

const FOLDER = 'server/src/main/resources'

function boot(files: Files, options: Options = {}) {
  const inFolder = Object.entries(files).map(([name, text]) => [path.posix.join(FOLDER, name), text])
  return open(Object.fromEntries(inFolder), {
    sources: { location: FOLDER, format: 'spring-boot' },
    ...options,
  })
}

/** The files that define `x`, highest first. */
async function orderOf(files: Files, options?: Options): Promise<string[]> {
  const { env } = await boot(files, options)
  return env.catalog.matches('x').map(({ location }) => path.posix.relative(FOLDER, location!.file))
}

const defining = (names: string[]): Files => Object.fromEntries(names.map((name) => [name, 'x: 1']))

describe('the order of files', () => {
  test('is by profile, then by folder, then by extension', async () => {
    const names = [
      'application-eu.yml',
      'config/application-production.yml',
      'application-production.properties',
      'config/application.yml',
      'application.properties',
      'application.yml',
      'application.yaml',
    ]
    expect(await orderOf(defining([...names, 'application-dev.yml']), { profiles: ['eu'] })).toEqual(names)
  })

  test('puts an import above its document, and its variants above the files of profiles', async () => {
    const files = {
      ...defining([
        'b.yml',
        'sub/c.yml',
        'b-production.yml',
        'application-production.yml',
        'application.properties',
        'late.yml',
      ]),
      'application.yml':
        'x: 1\nspring.config.import: sub/a.yml, classpath:b.yml\n---\nspring.config:\n  activate.on-profile: production\n  import: [late.yml, b.yml]',
      'sub/a.yml': 'x: 1\nspring.config.import: [c.yml, a.yml]',
    }
    expect(await orderOf(files)).toEqual([
      'b-production.yml',
      'application-production.yml',
      'application.properties',
      'late.yml',
      'b.yml',
      'sub/c.yml',
      'sub/a.yml',
      'application.yml',
    ])
  })
})

describe('profiles', () => {
  const files = {
    ...defining(['production', 'common', 'dev', 'eu', 'cdn', 'qa'].map((name) => `application-${name}.yml`)),
    'application.yml':
      'spring.profiles:\n  active: ${STAGE:dev}\n  include: [common]\n  group: { production: "eu, cdn", eu: production }',
  }

  test.each<[Options, string]>([
    [{ mode: 'test' }, 'dev common'],
    [{ processEnv: { STAGE: 'qa' } }, 'qa cdn eu production common'],
    [{ processEnv: { SPRING_PROFILES_ACTIVE: 'qa' } }, 'qa cdn eu production common'],
    [{ profiles: [] }, 'cdn eu production common'],
    [{ mode: 'test', profiles: ['qa'] }, 'qa common'],
  ])('under %j are %s', async (options, expected) => {
    expect((await orderOf(files, options)).join(' ').replace(/application-|\.yml/g, '')).toBe(expected)
  })

  test.each<[Files, RegExp]>([
    [{ 'application.yml': 'spring.profiles.active: ${STAGE:dev}' }, /application\.yml:1 .*"dev"/],
    [{ 'application.yml': 'spring.profiles.active: @profile@' }, /application\.yml:1 .*Maven/],
    [{ 'application.yml': '', 'application-prod.yml': '' }, /"prod" of server.* is not active/],
    [{ 'application.yml': 'spring.config.activate.on-profile: "!prod"' }, /profiles: \['prod'\]/],
  ])('of %j must be chosen for production', async (folder, message) => {
    await expect(boot(folder)).rejects.toMatchObject({
      code: 'ambiguous',
      message: expect.stringMatching(message),
    })
    for (const options of [
      { profiles: [] },
      { mode: 'development' },
      { processEnv: { PLACEHOLDERS_PROFILES: 'prod' } },
    ])
      await expect(boot(folder, options)).resolves.toBeDefined()
  })

  test.each<[string, string]>([
    ['spring.profiles.active: prod', 'development,prod'],
    ['spring.profiles.group: { Development: a, "[development]": [b], development-2: c }', 'development,b'],
    [
      'spring.main.cloud-platform: heroku\n---\nspring.config.activate.on-cloud-platform: HEROKU\nspring.profiles.include: h',
      'development,h',
    ],
    ['spring.profiles.active: ${PROFILE:a}\nprofile: b', 'development,a'],
  ])('under %j are %s', async (text, expected) => {
    const { env } = await boot({ 'application.yml': text }, { mode: 'development' })
    expect(env.activeProfiles.join()).toBe(expected)
  })
})

test('explain names the file and the line through imports and documents', async () => {
  const { env, inputs, root } = await boot({
    'application.yml': 'x: base\nspring.config.import: [more.properties, "optional:absent.yml"]',
    'more.properties':
      'x=a\n#---\nspring.config.activate.on-profile=production\nx=b\n#---\nspring.config.activate.on-cloud-platform=kubernetes\nx=c',
  })
  expect(env.explain('x')).toMatchObject({
    value: 'b',
    location: { file: `${FOLDER}/more.properties`, line: 4 },
    shadowed: [{ location: { line: 1 } }, { raw: 'base' }],
  })
  expect(inputs.haveChanged()).toBe(false)
  writeFiles(root, { [`${FOLDER}/absent.yml`]: 'x: 1' })
  expect(inputs.haveChanged()).toBe(true)
})

test.each<[Files, string, string]>([
  [{ 'application.yml': 'my-app.page_size: 5' }, '$<myApp.pageSize> $<my-app.page-size>', '5 5'],
  [{ 'application.yml': 'port: ${PORT:8080}' }, '$<port> $<PORT>', '8080 8080'],
  [
    { 'application.yml': 'max-age: 1\na: ${maxAge:no} ${max.age:no} ${maxage}' },
    '$<a> $<max.age>',
    'no no 1 1',
  ],
  [{ 'application.yml': 'a.maxAge: 1\nb: ${a.maxAge}\n---\na.max-age: 2' }, '$<b> $<a.maxAge>', '1 2'],
  [{ 'application.yml': 'l: [x]\na: ${l:no} ${l[0]}' }, '$<a> $<l>', 'no x x'],
  [{ 'application.yml': 'm: { a: 1, A: 2, 7: 3 }\nb: ${m[7]}' }, '$<m.a> $<m.A> $<b>', '1 2 3'],
  [{ 'application.yml': 'cors:\n  [/api/**]: x\na: |\n  end' }, '$<a>.', 'end.'],
  [
    { 'application.yml': 'a: 1\n---\nspring.config.activate.on-profile: ${P:production} && !x\na: 2' },
    '$<a>',
    '2',
  ],
  [{ 'application.yml': 'a: ${spring.profiles.active:none}' }, '$<a>', 'none'],
  [{ 'application.properties': 'a=1\n# end\n\n#---\nspring.config.activate.on-profile=x\na=2' }, '$<a>', '1'],
  [{ 'application.properties': 'a[]=x\\,y, z,' }, '$<a[0]> $<a[1]> $<a[2]:none>', 'x,y z none'],
  [
    {
      'application.yml': 'spring.config.import: optional:x.yml;y.yml, resource:z[extension=.yml]',
      z: 'a: 1',
    },
    '$<a>',
    '1',
  ],
  [
    {
      'application.yml': 'spring.config.import: z.yml[encoding=gbk]',
      'z.yml': Buffer.from([0x61, 0x3a, 0x20, 0xd6, 0xd0]),
    },
    '$<a>',
    '中',
  ],
  [{ 'application.yml': 'a: 1\nb: ${a}${c:${d:-2}} $<a> \\${a}' }, '$<b>', '1-2 $<a> ${a}'],
  [{ 'application.yml': 'a: 1\nb: ${a:${random.uuid}}' }, '$<b>', '1'],
  [{ 'application.yml': 'a: 1\nb: "@shop@${a}"' }, '$<b>', '@shop@1'],
  [{ 'application.yml': 'a: 1\nb: ${a:@project.version@}' }, '$<b>', '1'],
  [
    { 'application.yml': 'v: @project.version@\nx: p@ss@word\nto: a@b.test,c@d.test' },
    '$<x> $<to>',
    'p@ss@word a@b.test,c@d.test',
  ],
  [
    { 'application.yml': 'a: [x, y]', 'application.properties': 'a[0]=z\nb[]=1, 2' },
    '$<a> $<a[1]:none> $<b[1]>',
    'z none 2',
  ],
  [{ 'application.yml': 'a: [{ b: 1, c: 2 }]\n---\na: [{ b: 3 }]' }, '$<a[0].b> $<a[0].c:none>', '3 none'],
  [{ 'application.yml': 'spring.config.import: "optional:configserver:http://config"\na: 1' }, '$<a>', '1'],
  [
    { 'application.yml': 'spring.config.import: "file:.env[.properties]"', '../../../.env': 'a=1' },
    '$<a>',
    '1',
  ],
  [
    { 'application.yml': 'name: b\nspring.config.import: ${name}/', 'b/application.yml': 'a: 1' },
    '$<a>',
    '1',
  ],
  [
    {
      'application.yml': 'spring.config.import: "configtree:etc/*/"',
      '../../../etc/1/a': 'x',
      '../../../etc/2/a': 'y\n',
    },
    '$<a>',
    'y',
  ],
])('%j reads %s as %j', async (files, text, expected) => {
  expect((await boot(files)).quiet(text)).toBe(expected)
})

test.each([
  'v@project.version@',
  'v@revision@',
  'https://a.test/@env@/',
  '${NONE:ENC(x)}',
  '[a, "{cipher}x"]',
  '${random.int[1,9]}',
  'a-${NONE:${random.uuid}}',
])('%s is a fault where it is used', async (value) => {
  const { fault } = await boot({ 'application.yml': `a: 1\nb: ${value}` })
  expect(fault('$<b>')).toMatch(/^unsupported: "b" in .*application\.yml:2/)
})

test.each<[Files, RegExp]>([
  [{ 'other.yml': '' }, /source-not-found: there is no application\.yml/],
  [
    { 'application.yml': 'a: 1\nspring.config.import: absent.yml' },
    /application\.yml:2 {2}source-not-found.*absent\.yml/,
  ],
  [
    { 'application.yml': 'spring.config.import: "configserver:"' },
    /application\.yml:1 {2}unsupported.*configserver/,
  ],
  [{ 'application.yml': 'spring.config.import: ${NONE}.yml' }, /application\.yml:1 {2}unresolved.*NONE/],
  [{ 'application.yml': 'spring.config.import: a.txt', 'a.txt': '' }, /names no format/],
  [{ 'application.yml': 'a: 1\n---\nspring.profiles: dev' }, /application\.yml:3.*on-profile/],
  [{ 'application.yml': 'spring.config.import: sub/', 'sub/other.yml': '' }, /no file in sub\//],
  [{ 'application.yml': 'spring.config.import: optional:sub/*.yml' }, /one wildcard/],
  [{ 'application.yml': 'spring.profiles.active: a b' }, /refuses the name/],
  [
    {
      'application.yml':
        'f: a\nspring.config.import: optional:${f}.yml\n---\nspring.config.activate.on-profile: x\nf: b',
    },
    /application\.yml:2.*does not apply yet/,
  ],
  [{ 'application-production.yml': 'spring.profiles.include: eu' }, /application-production\.yml:1[^]*group/],
])('%j is refused', async (files, expected) => {
  await expect(boot(files)).rejects.toThrow(expected)
})

test.each<[Record<string, string>, string]>([
  [{ SPRING_CONFIG_IMPORT: 'classpath:more.yml' }, 'more'],
  [{ SPRING_CONFIG_NAME: 'more' }, 'more'],
  [{ SPRING_CONFIG_IMPORT: 'env:MORE', MORE: 'a=variable' }, 'variable'],
  [{ S_BASEURL: 'x' }, 'x/d'],
  [{ S_BASE_URL: 'x' }, 'u/d'],
  [{ SUFFIX: '' }, 'u'],
])("the server's variables %j give %s", async (processEnv, expected) => {
  const files = { 'application.yml': 's.baseUrl: u\na: ${s.baseUrl}${SUFFIX:/d}', 'more.yml': 'a: more' }
  expect((await boot(files, { processEnv })).quiet('$<a>')).toBe(expected)
})

test('a reference that only we could follow says why Boot cannot', async () => {
  const { fault } = await boot({ 'application.yml': 'max-age: 1\na: ${maxAge}' })
  expect(fault('$<a>')).toMatch(/^unresolved.*application\.yml:2.*does not find "max-age"/)
})

test('a chain of imports meets the limit', async () => {
  const chain = Array.from({ length: 510 }, (_, at) => [
    `${at}.properties`,
    `spring.config.import=${at + 1}.properties`,
  ])
  const files = {
    ...Object.fromEntries(chain),
    'application.properties': 'spring.config.import=0.properties',
  }
  await expect(boot(files)).rejects.toMatchObject({ code: 'limit' })
})

describe('a config tree', () => {
  const options: Options = { sources: { location: 'mount', format: 'configtree' } }

  test('has a key for each file, and a binary one harms only its own key', async () => {
    const files = {
      'mount/api/url': 'a\r\n',
      'mount/PAGE_SIZE': '5',
      'mount/text': 'a\nb\n',
      'mount/store': Buffer.from([0, 1]),
    }
    const { quiet, fault } = await open(files, options)
    expect(quiet('$<api.url>|$<page.size>|$<text>')).toBe('a|5|a\nb\n')
    expect(fault('$<store>')).toMatch(/^invalid-source: "store" in mount\/store/)
  })

  test('refuses blank lines after a value of one line', async () => {
    const { fault } = await open({ 'mount/a': 'a\n\n' }, options)
    expect(fault('$<a>')).toMatch(/^ambiguous.*mount\/a/)
  })

  test("follows Kubernetes's links, and notices when they are swapped", async () => {
    const root = createApp({ 'mount/..1/a': 'old', 'mount/..2/a': 'new' })
    const at = (name: string): string => path.join(root, 'mount', name)
    fs.symlinkSync('..1', at('..data'))
    fs.symlinkSync('..data/a', at('a'))
    const { env, inputs } = await openAt(root, options)
    expect([...env.propertySources.get('mount')!.keys!()]).toEqual(['a'])
    fs.symlinkSync('..2', at('..next'))
    fs.renameSync(at('..next'), at('..data'))
    expect(inputs.haveChanged()).toBe(true)
    expect((await openAt(root, options)).quiet('$<a>')).toBe('new')
  })

  test('refuses a loop, and a missing folder', async () => {
    const root = createApp({ 'mount/a': '1' })
    fs.symlinkSync('.', path.join(root, 'mount/loop'))
    await expect(openAt(root, options)).rejects.toThrow(/mount\/loop.*leads to a folder that holds it/)
    await expect(open({}, options)).rejects.toThrow(/there is no folder mount/)
  })
})

test.each(['{cipher}QUJD', 'ENC(QUJD)'])('the encrypted %s is a fault once it is used', async (value) => {
  const { quiet, fault } = await boot({ 'application.properties': `a=1\nb=${value}` })
  expect(quiet('$<a>')).toBe('1')
  expect(fault('$<b>')).toMatch(/^unsupported.*application\.properties:2 is encrypted/)
})
