import fs from 'node:fs'
import path from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { updateDts } from '../../../src/service/keys/dts-option.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { createApp, type Files, writeFiles } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const IMPORTS = `import { inline } from 'unplugin-placeholders/inline'
import type { Environment } from 'unplugin-placeholders/environment'
declare const env: Environment
`
const registry = ts.createDocumentRegistry()

function declare(files: Files): { app: string; text: string } {
  const app = createApp(files)
  expect(placeholders(app, 'types')).toMatchObject({ status: 0, stderr: '' })
  return { app, text: fs.readFileSync(path.join(app, 'placeholders.d.ts'), 'utf8') }
}

const keysIn = (text: string) =>
  Array.from(text.split('PlaceholderNames')[0]!.matchAll(/'(.*)': true/g), ([, key]) => key)

/** The language service of an editor, on one file that follows `IMPORTS`. */
function edit(app: string, code: string) {
  const main = path.join(app, 'main.ts')
  fs.writeFileSync(main, IMPORTS + code)
  const declarations = [path.join(app, 'placeholders.d.ts')].filter((file) => fs.existsSync(file))
  const service = ts.createLanguageService(
    {
      ...ts.sys,
      useCaseSensitiveFileNames: () => true,
      getCurrentDirectory: () => app,
      getScriptFileNames: () => [main, ...declarations],
      getScriptVersion: () => '1',
      getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(ts.sys.readFile(file) ?? ''),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getCompilationSettings: () => ({
        strict: true,
        module: ts.ModuleKind.Preserve,
        lib: ['lib.es2022.d.ts'],
        types: [],
      }),
    },
    registry,
  )
  return {
    service,
    errors: () =>
      [main, ...declarations]
        .flatMap((file) => [
          ...service.getSyntacticDiagnostics(file),
          ...service.getSemanticDiagnostics(file),
        ])
        .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))
        .map((message) => /UnknownKey<"(.*?)">/.exec(message)?.[1] ?? message),
    completionsAfter: (typed: string) =>
      service
        .getCompletionsAtPosition(main, (IMPORTS + code).indexOf(typed) + typed.length, {})
        ?.entries.map(({ name }) => name),
  }
}

test('the file has the keys of every mode, and nothing that differs between machines', () => {
  const sources = [
    'app.yaml',
    'conf/$<build.mode>.json',
    { location: 'eu.properties', profiles: 'eu' },
    { location: 'res', format: 'spring-boot' },
  ]
  const { app, text } = declare({
    ...config({
      sources,
      defaults: { a: { b: 1 } },
      required: ['api.baseUrl'],
      schema: { port: 'integer' },
      deferred: '{api,cdn}.host',
    }),
    '.env': 'PAGE_SIZE=sample-value\nAPI_BASE_URL=$<only.referred>',
    '.env.staging': 'OF_STAGING=1',
    '.env.local': 'OF_LOCAL=1\nbroken line',
    '.env.staging.local': 'OF_LOCAL=1',
    'app.yaml': 'hosts: [a]\n---\nspring.config.activate.on-profile: a & !b\nof.document: 1',
    'conf/qa.json': '{ "of.qa": 1 }',
    'conf/qa.local.json': '{ "of.local": 1 }',
    'eu.properties': 'of.eu=1',
    'res/application-cloud.yml': 'of.cloud: 1',
    'a.js': `'$<only.used>'`,
  })
  expect(keysIn(text).join(' ')).toBe(
    'a.b api.baseUrl api.host build.mode cdn.host hosts hosts[0] of.cloud of.document of.eu of.qa of.staging package.name package.version page.size port',
  )
  expect(text).not.toContain('sample-value')
  expect(
    placeholders(app, 'types --strict --mode qa --set x=1', { OF_PROCESS: '1', PLACEHOLDERS_PROFILES: 'eu' })
      .status,
  ).toBe(0)
})

test('--strict fails on a file that is missing or out of date, and writes nothing', () => {
  const app = createApp({ '.env': 'A=1', 'src/a.js': '' })
  const file = path.join(app, 'src/placeholders.d.ts')
  expect(placeholders(app, 'types --strict')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is missing'),
  })
  expect(placeholders(app, 'types').stdout).toMatch(
    /^Wrote src\/placeholders\.d\.ts \(4 keys\)\.\n.*tsconfig/,
  )
  fs.writeFileSync(
    file,
    fs.readFileSync(file, 'utf8').replaceAll('\n', '\r\n').replaceAll("'", '"').replaceAll('true', 'true;'),
  )
  writeFiles(app, { '.env': 'A=2' })
  expect(placeholders(app, 'types --strict').status).toBe(0)
  writeFiles(app, { '.env': 'B=2' })
  expect(placeholders(app, 'types --strict --json').json()).toMatchObject({
    upToDate: false,
    written: false,
    faults: [{}],
  })
  expect(fs.readFileSync(file, 'utf8')).toContain('"a": true;')
})

test('a file of your own is not overwritten', () => {
  const own = '/// <reference types="vite/client" />\n'
  const app = createApp({ 'env.d.ts': own })
  expect(placeholders(app, 'types --out env.d.ts')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('text of your own'),
  })
  expect(fs.readFileSync(path.join(app, 'env.d.ts'), 'utf8')).toBe(own)
})

test('the dts option rewrites only a file that is out of date, and a broken mode is a warning', async () => {
  const app = createApp({ '.env': 'A=1' })
  const file = path.join(app, 'types/keys.d.ts')
  const update = async () => updateDts(await new Workspace({ root: app, dts: 'types/keys.d.ts' }).project())
  await update()
  const { ino } = fs.statSync(file)
  await update()
  expect(fs.statSync(file).ino).toBe(ino)
  writeFiles(app, { '.env.staging': 'B=1' })
  await update()
  writeFiles(app, { '.env.staging': 'broken line' })
  expect((await update()).warnings).toMatchObject([{ location: { file: '.env.staging' } }])
  expect(keysIn(fs.readFileSync(file, 'utf8'))).toContain('b')
})

test('inline() rejects an unknown key that has no default', () => {
  const { app } = declare({
    ...config({ defaults: { 'exact.key': 1, menu: [{ label: 'a' }] }, deferred: 'brand.*' }),
    '.env': 'PAGE_SIZE=1\nDB_HOST=1',
  })
  const accepted = [
    ...['page.size', 'PAGE_SIZE', 'pageSize', 'page-size', 'exact.key', 'brand.any', 'menu[0].label'].map(
      (key) => `$<${key}>`,
    ),
    'no placeholder',
    '$<page.size>/'.repeat(100),
    '$<no.key:> $<$><text>',
    '$<page.size:$<unused.a>$<unused.b>> $<db.$<page.size>> $<from:Shop <a@b.test>>',
  ]
  const code = `${accepted.map((text) => `inline('${text}')`).join('\n')}
    inline('$<menu>', 'object'), inline('$<db>', 'object?'), env.getProperty('any.key')
    inline('$<page.szie>', 'integer'), inline('$<EXACT_KEY>'), inline('$<db>'), inline('$<nemu>', 'object')
    inline('https://$<page.size>/$<a:$<b>>/$<last>'), inline('$<db.$<regoin>>')`
  expect(edit(app, code).errors()).toEqual(['page.szie', 'db', 'nemu', 'last', 'regoin'])
})

test('each type name gives its type, also without the file', () => {
  const code = `type Same<A, B> = [A, B] extends [B, A] ? true : false
    const values = [inline('$<a>'), inline('$<a>', 'integer'), inline('$<a>', 'url?'), env.getRequiredProperty('a', 'list?')] as const
    export const same: Same<typeof values, readonly [string, number, string | undefined, string[] | undefined]> = true
    export const idioms = [inline('$<build.mode>') === 'production', inline('$<title:>') || 'x', inline<'number'>('$<a>', 'number')]
    // @ts-expect-error
    inline('$<a>', 'interger')`
  expect(edit(createApp(), code).errors()).toEqual([])
  expect(edit(declare({ '.env': 'A=1' }).app, code).errors()).toEqual([])
})

test('the choices of a key are a union, in any spelling', () => {
  const schema = {
    'auth.type': { oneOf: ['token', "it's"] },
    size: { oneOf: [10, 20] },
    tone: { type: 'string?', oneOf: ['dark'] },
  }
  const code = `type Same<A, B> = [A, B] extends [B, A] ? true : false
    type Auth = 'token' | "it's"
    const values = {
      auth: inline('$<auth.type>'), spelled: inline('$<AUTH_TYPE>', 'string'), withDefault: inline('$<auth.type:none>'),
      optional: inline('$<auth.type:>', 'string?'), size: inline('$<size>', 'integer'), tone: inline('$<tone>'),
      longer: inline('by $<auth.type>'), two: inline('$<auth.type>$<size>'), nested: inline('$<auth.type:$<a>>'),
      other: inline('$<a:1>'), list: inline('$<auth.type>', 'list'), any: inline(String(1)),
    } as const
    export const all: Same<typeof values, Readonly<{
      auth: Auth, spelled: Auth, withDefault: Auth | 'none',
      optional: Auth | undefined, size: 10 | 20, tone: 'dark' | '',
      longer: string, two: string, nested: string,
      other: string, list: string[], any: string,
    }>> = true
    // @ts-expect-error
    inline('$<auth.type>') === 'tokn'`
  expect(edit(declare({ ...config({ schema }), '.env': 'A=1' }).app, code).errors()).toEqual([])
})

test('the editor completes keys', () => {
  const { app } = declare({ 'package.json': '{}', '.env': 'PAGE_SIZE=1' })
  const { completionsAfter } = edit(
    app,
    `inline(''); inline('$<pa', 'integer'); inline("$<page>"); env.getProperty('pa')`,
  )
  for (const typed of [`inline('`, `inline('$<pa`, `inline("$<page`])
    expect(completionsAfter(typed)).toEqual(['$<build.mode>', '$<page.size>'])
  expect(completionsAfter(`getProperty('pa`)).toEqual(['build.mode', 'page.size'])
})

test('the types follow the syntax option', () => {
  const { app } = declare({
    ...config({ syntax: { prefix: '{{', suffix: '}}', separator: null } }),
    '.env': 'A=1',
  })
  const { errors, completionsAfter } = edit(app, `inline('{{a}} $<text>'); inline('{{b:1}}')`)
  expect(errors()).toEqual(['b:1'])
  expect(completionsAfter(`inline('`)).toContain('{{a}}')
})

test('the work for a call does not grow with the number of keys', () => {
  const calls = Array.from(
    { length: 200 },
    (_, index) => `inline('$<group${index}.someKey>', 'integer')`,
  ).join('\n')
  const instantiations = (keys: number): number => {
    const { app } = declare({
      '.env': Array.from({ length: keys }, (_, index) => `GROUP${index}_SOME_KEY=1`).join('\n'),
    })
    const { errors, service } = edit(app, calls)
    expect(errors()).toEqual([])
    return service.getProgram()!.getInstantiationCount()
  }
  expect(instantiations(5000)).toBeLessThan(instantiations(200) + 5000)
})

test.each([
  ['a.d.ts', 'export class A {}'],
  ['notes.d.ts', '// Run placeholders types one day.\n/* Keep this. */\n'],
  ['.env', 'A=1'],
])('%s is not overwritten either', (name, text) => {
  expect(placeholders(createApp({ [name]: text }), `types --out ${name}`).status).toBe(1)
})
