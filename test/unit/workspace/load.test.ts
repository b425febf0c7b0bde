import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { loadEnvironment, MapPropertySource } from '../../../src/environment.ts'
import { createApp, type Files, writeFiles } from '../../support/app.ts'

const loadIn = (root: string, options = {}) => loadEnvironment({ root, processEnv: {}, ...options })
const load = (files: Files, options = {}) => loadIn(createApp(files, 'a [b] (é)'), options)
const names = (env: any) => [...env.propertySources].map(({ name }) => name)

describe('dotenv files', () => {
  test('stand in the order of the profiles, between the process and the sources', async () => {
    const files = [
      '.env.eu.local',
      '.env.eu',
      '.env.qa.local',
      '.env.qa',
      '.env.local',
      '.env',
      'b.json',
      'a.yaml',
    ]
    const env = await load(Object.fromEntries(files.map((name) => [name, ''])), {
      profiles: ['ignored'],
      processEnv: { NODE_ENV: 'qa', PLACEHOLDERS_PROFILES: ' eu, ' },
      sources: ['a.yaml', 'file:b.json', '.env'],
    })
    expect(env.activeProfiles).toEqual(['qa', 'eu'])
    expect(names(env)).toEqual(['overrides', 'process env', ...files, 'defaults', 'built-ins'])
  })

  test('come from envDir, or from nowhere', async () => {
    const files = { '.env': 'A=root', 'conf/.env': '\nA=conf' }
    expect((await load(files, { envDir: 'conf' })).explain('a')).toMatchObject({
      value: 'conf',
      location: { file: 'conf/.env', line: 2 },
    })
    expect((await load(files, { envDir: false })).containsProperty('a')).toBe(false)
  })

  test('never reach process.env', async () => {
    expect(
      (await loadEnvironment({ root: createApp({ '.env': 'ONLY_IN_FILE=1' }) })).getProperty('only.in.file'),
    ).toBe('1')
    expect(process.env.ONLY_IN_FILE).toBeUndefined()
  })

  test('a folder of that name is skipped', async () => {
    expect(names(await load({ '.env/bin/python': '' }))).not.toContain('.env')
  })

  test.skipIf(process.platform === 'win32')('a named pipe is read', async () => {
    const root = createApp()
    execFileSync('mkfifo', [path.join(root, '.env')])
    const [env] = await Promise.all([loadIn(root), fs.promises.writeFile(path.join(root, '.env'), 'A=piped')])
    expect(env.getProperty('a')).toBe('piped')
  })
})

describe('sources', () => {
  test('a location resolves against the sources before it', async () => {
    const files = { 'a.properties': 'where=$<region:eu>', 'eu/x.yaml': 'v: 1', 'eu/y.yaml': 'v: 2' }
    const env = await load(files, {
      sources: ['a.properties', { location: ['$<where>/x.yaml', 'file:./$<where>/y.yaml'], name: 'site' }],
    })
    expect(env.explain('v')).toMatchObject({
      value: '2',
      source: 'site[1]',
      shadowed: [{ source: 'site[0]', raw: '1' }],
    })
  })

  test('format, factory, profiles and optional', async () => {
    const env = await load(
      { a: 'a: 1', 'b.ini': 'b~2' },
      {
        sources: [
          { location: 'a', format: 'yaml', profiles: 'production & !beta' },
          { location: 'b.ini', factory: async ({ text }: any) => Object.fromEntries([text.split('~')]) },
          { location: 'absent.yaml', profiles: 'beta' },
          { location: ['absent.yaml', '$<unset>.yaml'], optional: true },
        ],
      },
    )
    expect(env.resolveRequiredPlaceholders('$<a>$<b>')).toBe('12')
  })

  test('a stub holds its place until configure() fills it, before validation', async () => {
    const env = await load(
      { 'low.json': '{"a":"low","b":"low"}', 'high.json': '{"b":"high"}' },
      {
        sources: ['low.json', new MapPropertySource('vault'), 'high.json'],
        required: ['c'],
        configure: async ({ propertySources }: any) =>
          propertySources.replace(
            'vault',
            new MapPropertySource('vault', await Promise.resolve({ a: 'vault', b: 'vault', c: 1 })),
          ),
      },
    )
    expect(env.resolveRequiredPlaceholders('$<a> $<b>')).toBe('vault high')
  })

  test("a Spring project's file resolves with Spring's delimiters", async () => {
    const yaml =
      'app:\n  url: http://${app.host:localhost}:${PORT:8080}\n---\nspring.config.activate.on-profile: production\napp.host: shop.test'
    const env = await load(
      { 'application.yml': yaml },
      { sources: 'application.yml', syntax: { prefix: '${', suffix: '}' }, processEnv: { PORT: '81' } },
    )
    expect(env.getProperty('app.url')).toBe('http://shop.test:81')
  })

  test.each([
    ['absent.yaml', 'source-not-found', 'there is no file absent.yaml'],
    ['$<unset>.yaml', 'unresolved', 'Set UNSET'],
    ['*.yaml', 'invalid-option', 'wildcard'],
    ['https://config.test/a.yaml', 'unsupported', 'configure()'],
    ['a.ini', 'invalid-source', 'Set "format"'],
    ['large.json', 'limit', '8 MiB'],
  ])('%s is %s', async (location, code, message) => {
    const files = { 'a.ini': '', ...(code === 'limit' && { 'large.json': ' '.repeat(9 * 2 ** 20) }) }
    await expect(load(files, { sources: [location] })).rejects.toMatchObject({
      code,
      message: expect.stringContaining(message),
    })
  })

  test('every broken file is named, with its line and without its text', async () => {
    const error = await load(
      { '.env': 'A=1\nhunter2', 'a.json': '{\n\n"a": hunter2 }' },
      { sources: ['a.json'] },
    ).catch((thrown) => thrown)
    expect(error.message).toMatch(/^\.env:2 {2}invalid-source[^]*a\.json:3 {2}invalid-source/)
    expect(error.stack).not.toMatch(/hunter2|\n\s+at /)
  })

  test("an error of the user's own code shows no secret", async () => {
    const configure = (env: any) => Promise.reject(new Error(`denied: ${env.getProperty('vault.token')}`))
    await expect(load({ '.env': 'VAULT_TOKEN=hunter2' }, { configure })).rejects.toThrow(
      'configure() failed: denied: ••••••',
    )
  })
})

describe('resource', () => {
  test('is never a source that defines a secret', async () => {
    const env = await load(
      { 'a.yaml': 'db.password: x', 'b.yaml': 'b: 1' },
      { sources: ['a.yaml', 'b.yaml'], overrides: { one: 'a.yaml', two: 'b.yaml' } },
    )
    expect(() => env.getProperty('one', 'resource')).toThrow('may hold secrets')
    expect(env.getProperty('two', 'resource')).toBe('b: 1')
  })

  test('gives the text of a file under the root, and of no other', async () => {
    const root = createApp({ 'a.txt': '\uFEFF$<raw>', '../outside.txt': 'x', '.env': 'A=1' })
    fs.symlinkSync(path.join(root, '../outside.txt'), path.join(root, 'link.txt'))
    const read = async (location: string) =>
      (await loadIn(root, { overrides: { location } })).getProperty('location' as string, 'resource')
    expect(await read('file:a.txt')).toBe('$<raw>')
    for (const location of ['../outside.txt', 'link.txt', path.join(root, '../outside.txt')])
      await expect(read(location)).rejects.toThrow('under the root')
    await expect(read('.env')).rejects.toMatchObject({ code: 'secret' })
    await expect(read('absent.txt')).rejects.toMatchObject({ code: 'source-not-found' })
  })
})

describe('the config file', () => {
  test.each([
    ['ts', 'const a: number = await Promise.resolve(1)\nexport default { defaults: { a } }'],
    ['mts', 'export default { defaults: { a: 1 } } satisfies object'],
    ['js', 'module.exports = { defaults: { a: 1 } }'],
    ['mjs', 'export default { defaults: { a: () => 1 } }'],
    ['json', '\uFEFF{ "defaults": { "a": 1 }, } // note'],
  ])('may be .%s', async (extension, text) => {
    expect((await load({ [`placeholders.config.${extension}`]: text })).getProperty('a', 'integer')).toBe(1)
  })

  test('a direct option replaces its option whole', async () => {
    const file = { 'placeholders.config.json': '{ "defaults": { "a": 1, "b": 1 }, "overrides": { "c": 1 } }' }
    const env = await load(file, { defaults: { a: 2 }, overrides: undefined })
    expect(env.resolvePlaceholders('$<a>$<b>$<c>')).toBe('2$<b>1')
  })

  test('is read anew, with what it imports', async () => {
    const root = createApp({
      'placeholders.config.mjs': `import a from './a.mjs'\nimport b from './b.json'\nexport default { defaults: { a, b } }`,
      'a.mjs': 'export default 1',
      'b.json': '{"c":1}',
    })
    expect((await loadIn(root)).resolvePlaceholders('$<a>$<b.c>')).toBe('11')
    writeFiles(root, { 'a.mjs': 'export default 2', 'b.json': '{"c":2}' })
    const env = await loadIn(root)
    expect(env.resolvePlaceholders('$<a>$<b.c>')).toBe('22')
  })

  test.each([
    [
      { 'placeholders.config.ts': '\nexport default {' },
      /placeholders\.config\.ts:2 {2}invalid-option: this file cannot be loaded/,
    ],
    [{ 'placeholders.config.ts': 'export const lenient = true' }, /no default export/],
    [{ 'placeholders.config.json': '{\n"a" 1}' }, /placeholders\.config\.json:2 .*not valid JSON/],
    [
      { 'placeholders.config.json': '{"lenent":true}' },
      /placeholders\.config\.json .*Did you mean "lenient"/,
    ],
    [{ 'placeholders.config.json': '{}', 'placeholders.config.js': '' }, /Keep one/],
  ])('%j is refused', async (files, message) => {
    await expect(load(files)).rejects.toThrow(message)
  })
})

test.each([
  [{ lenient: 'yes' }, '"lenient" must be true or false'],
  [{ profiles: 'eu' }, '"profiles" must be a list of strings'],
  [{ envDir: true }, '"envDir" must be false or a string'],
  [{ syntax: { seperator: '?' } }, 'no option "syntax.seperator". Did you mean "separator"?'],
  [{ sources: ['a.yaml', { location: 'a', format: 'yml' }] }, '"sources[1].format" is no format'],
  [{ sources: [{ path: 'a' }] }, '"sources[0]" needs a "location"'],
  [{ schema: { port: 'interger' }, overrides: { port: 1 } }, 'Did you mean "integer"?'],
  [{ root: 'absent' }, '"root" is not a folder'],
])('the option in %j is named', async (options, message) => {
  await expect(load({}, options)).rejects.toMatchObject({
    code: 'invalid-option',
    message: expect.stringContaining(message),
  })
})
