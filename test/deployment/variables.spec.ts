// What containers hand to a fill. Both fillers, and the module that a server reads its keys with, must take it alike.
import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { readKey } from '../../src/deferred/variables.ts'
import { placeholders } from '../tools/cli/bin.ts'
import { writeFiles } from '../support/app.ts'
import { BOTH, built, fill, filled, FILLERS, refusals, SHELLS, type Variables } from './fillers.ts'

const SECRET = 'Zk39-sample-value'
const MOUNTED = {
  plain: 'from a file\n',
  windows: '\uFEFFfrom a file\r\n',
  odd: '"$<a.b>"\n\n',
  empty: '',
  withheld: '[SENSITIVE]\n',
  binary: 'a\0b',
}

describe('one key', () => {
  const files = { 'public/a.txt': '$<app.port:unset>', ...MOUNTED }
  const link = { APP_PORT: 'tcp://10.0.0.7:80' }
  const asServer = (dir: string, variables: Variables) =>
    readKey(
      { key: 'app.port', variables: ['app_port', 'APP_PORT'] },
      {
        variables: new Map(Object.entries(variables)),
        taken: new Set(),
        readFile: (file) => new TextDecoder().decode(fs.readFileSync(path.join(dir, file))),
      },
    )

  test('gives its value, or counts as not set', async () => {
    const dir = await built(files)
    const cases: Array<[Variables, string]> = [
      [{ APP_PORT: '' }, 'unset'],
      [{ app_port: '', APP_PORT: '80' }, '80'],
      [{ ...link, APP_SERVICE_HOST: '10.0.0.7' }, 'unset'],
      [link, link.APP_PORT],
      [{ APP_PORT: '', PLACEHOLDERS_VERBATIM: 'OTHER, APP_PORT' }, ''],
      [{ APP_PORT: '"${A}"\n', PLACEHOLDERS_VERBATIM: 'APP_PORT' }, '"${A}"\n'],
      [{ APP_PORT: '"a" and "b" ${c} x9$<Kq\nd\n' }, '"a" and "b" ${c} x9$<Kq\nd\n'],
      [{ APP_PORT_FILE: 'plain', APP_PORT: '' }, 'from a file'],
      [{ APP_PORT_FILE: 'windows' }, 'from a file'],
      [{ APP_PORT_FILE: 'odd' }, '"$<a.b>"\n'],
      [{ APP_PORT_FILE: 'empty' }, ''],
      [{ APP_PORT_FILE: '', APP_PORT: '80' }, '80'],
    ]
    for (const [variables, expected] of cases) {
      expect(filled(dir, { APP_NAME: 'x', ...variables }, FILLERS)['a.txt'], JSON.stringify(variables)).toBe(
        expected,
      )
      expect(asServer(dir, variables)?.text ?? 'unset').toBe(expected)
    }
    for (const filler of BOTH)
      expect(fill(filler, dir, { APP_NAME_FILE: 'plain' }).stdout).toMatch(
        /APP_NAME +from the file in APP_NAME_FILE\nAPP_PORT +from its default/,
      )
  })

  test('is refused where it cannot be what was meant', async () => {
    const dir = await built(files)
    const cases: Array<[Variables, RegExp]> = [
      [{ APP_PORT: '"80"' }, /APP_PORT.* wrapped in quotes[^]*PLACEHOLDERS_VERBATIM/],
      [{ APP_PORT: '80\r' }, /APP_PORT.* ends in a line break/],
      [{ APP_PORT: '${PORT:-80}' }, /APP_PORT.* nothing has expanded/],
      [{ APP_PORT: 'op://vault/item' }, /APP_PORT.* 1Password/],
      [{ APP_PORT_FILE: 'withheld' }, /APP_PORT_FILE.* Vercel/],
      [{ APP_PORT_FILE: 'plain', APP_PORT: '80' }, /both APP_PORT and APP_PORT_FILE are set/],
      [{ APP_PORT_FILE: `$(touch ran)${SECRET}` }, /cannot read the file that APP_PORT_FILE names/],
      [{ APP_PORT_FILE: 'src' }, /cannot read the file that APP_PORT_FILE names/],
    ]
    for (const [variables, message] of cases) {
      for (const said of refusals(dir, { APP_NAME: 'x', ...variables }, FILLERS)) {
        expect(said).toMatch(message)
        expect(said).not.toContain(SECRET)
      }
      expect(() => asServer(dir, variables)).toThrow(message)
    }
    expect(fs.existsSync(path.join(dir, 'ran'))).toBe(false)
    for (const said of refusals(dir, { APP_NAME_FILE: 'binary' }, FILLERS))
      expect(said).toContain('APP_NAME_FILE')
    for (const said of refusals(dir, { APP_NAME: '' }))
      expect(said).toMatch(/unresolved[^]*APP_NAME.* is empty/)
  })
})

test('NAME_FILE is a value where it is the variable of a key', async () => {
  const dir = await built({ 'public/a.txt': '$<app.logo> $<app.logo.file>' })
  expect(filled(dir, { APP_NAME: 'x', APP_LOGO: 'a', APP_LOGO_FILE: 'b' })['a.txt']).toBe('a b')
})

test('the operators of a dotenv file tell an empty variable from one that is not set', async () => {
  const dir = await built({ 'public/a.txt': '$<both>', '.env': 'BOTH=[${APP_A-one}|${APP_A:-two}]' })
  fs.rmSync(path.join(dir, '.env'))
  expect(filled(dir, { APP_NAME: 'x', APP_A: '' })['a.txt']).toBe('[|two]')
  expect(filled(dir, { APP_NAME: 'x' })['a.txt']).toBe('[one|two]')
})

test('a declaration speaks to the operator, with no config file at hand', async () => {
  const schema = {
    'app.auth': { oneOf: ['token', 'password'], default: 'token', description: 'How users sign in.' },
    'app.url': { type: 'url', description: 'Where the API lives.' },
    'app.level': { type: 'string?', oneOf: ['1', '2'] },
    'app.unused': { type: 'url' },
  }
  const dir = await built(
    { 'public/a.txt': '$<app.auth> $<app.url> $<app.level:>' },
    { schema, required: ['app.name'] },
  )
  const variables = { APP_NAME: '', APP_AUTH: 'tokn', APP_LEVEL: '1.0', PLACEHOLDERS_VERBATIM: 'APP_NAME' }
  for (const said of refusals(dir, variables, FILLERS)) {
    expect(said).toMatch(/none of its choices\n +APP_AUTH: How users sign in\. One of: token, password\./)
    expect(said).toMatch(/"app\.level".* none of its choices/)
    expect(said).toMatch(/no value for "app\.url"[^]*APP_URL: Where the API lives\./)
    expect(said).toMatch(/required key "app\.name" is empty[^]*APP_NAME/)
    expect(said).not.toMatch(/tokn|unused/)
  }
  expect(filled(dir, { APP_NAME: 'x', APP_URL: 'https://a.test' }, FILLERS)['a.txt']).toBe(
    'token https://a.test ',
  )
})

test('all apply the same rules for secrets', async () => {
  const cases: Array<[key: string, value: string, isSecret: boolean]> = [
    ['stripe', `sk_live_${'Ab3'.repeat(8)}`, true],
    ['public.db', 'postgres://me:pw@db.test', true],
    ['lines', 'a\nDB_PASSWORD=x', true],
    ['signing.key', 'Zk39aa0Qp1x7Lm', true],
    ['slack.webhook', 'https://hooks.test/a', true],
    ['token.within', `https://a.test/?t=${SECRET}`, true],
    ['denied.within', 'a denied-sample-text', true],
    ['url.within', 'a p@ss-word-sample', true],
    ['settings', '{"password": "sample-22"}', true],
    ['header', 'Bearer Zk39aa0Qp1x7Lm44', true],
    ['public.header', 'Bearer Zk39aa0Qp1x7Lm55', false],
    ['labels', '{"password": "Password"}', false],
    ['sort.key', 'Zk39aa0Qp1x7Ln', false],
    ['port', 'https://a.test:8080?from=me@b.test', false],
    ['public.copy', 'shared-sample-value-1', false],
    ['shared', 'a shared-sample-value-1', false],
    ['pointer', 'a certificate-of-shop', false],
    ['allowed', 'postgres://me:pw@db.test', false],
  ]
  const nameOf = (key: string): string => `APP_${key.replaceAll('.', '_').toUpperCase()}`
  const text = cases.map(([key]) => `$<app.${key}>`).join()
  const dir = await built({ 'public/a.txt': text }, { secrets: { allow: 'app.allowed', deny: 'internal.*' } })
  const variables = {
    ...Object.fromEntries(cases.map(([key, value]) => [nameOf(key), value])),
    APP_NAME: 'x',
    apiToken: SECRET,
    INTERNAL_NOTE: 'denied-sample-text',
    DATABASE_URL: 'mysql://me:p%40ss-word-sample@db.test',
    OTHER_TOKEN: 'shared-sample-value-1',
    TLS_SECRET_NAME: 'certificate-of-shop',
  }
  for (const said of refusals(dir, variables, FILLERS)) {
    const faults = said.split(/^(?=\S)/m)
    const refused = cases.filter(([key]) => faults.some((each) => each.includes(nameOf(key))))
    expect(refused).toEqual(cases.filter(([, , isSecret]) => isSecret))
    expect(said).not.toMatch(/sample|Zk39|Ab3/)
  }
})

test.for(FILLERS)('%s warns of variables that it does not use', async (filler) => {
  const dir = await built({
    'public/a.txt': '$<app.title:Shop> $<app.plan.a:> $<fixed> $<page.size:20>',
    '.env': 'FIXED=built',
  })
  const quiet = { APP_NAME: 'x', FIXED: 'built', PAGE_SIZE: '20', APP_PLAN_B: 'x', APP_TITLE2: 'x' }
  expect(fill(filler, dir, quiet, { flags: ['--strict'] })).toMatchObject({ status: 0, stderr: '' })

  const loud = { APP_NAME: 'x', FIXED: 'late', PAGE_SIZE: '50', APP_TITEL: 'x' }
  const { status, stderr } = fill(filler, dir, loud)
  expect(status).toBe(0)
  expect(stderr).toMatch(
    /warning: .*APP_TITLE is not set.* APP_TITEL[^]*FIXED .*in vain[^]*PAGE_SIZE .*in vain/,
  )
  expect(fill(filler, dir, loud, { flags: ['--strict'], out: 'site' }).status).toBe(1)
  expect(fs.existsSync(path.join(dir, 'site'))).toBe(false)
})

test('a key that is missing names a variable of nearly its spelling', async () => {
  const [command, ...scripts] = refusals(await built(), { APP_NAEM: 'x' }, FILLERS)
  expect(command).toContain('"app.naem"')
  for (const said of scripts) expect(said).toContain('APP_NAEM')
})

test('a long chain of references is filled, or the script leaves it to the command', async () => {
  const chain = (length: number, link: string) => {
    const lines = Array.from({ length }, (_, at) => `K${at}=${link.replaceAll('#', String(at + 1))}\n`)
    return built({ '.env': `${lines.join('')}K${length}=\${APP_NAME}`, 'public/a.txt': '$<k0>' })
  }
  const withDefault = '${APP_D#:-${K#}}'
  expect(filled(await chain(200, '${K#}'), { APP_NAME: 'x' }, FILLERS)['a.txt']).toBe('x')
  expect(filled(await chain(12, withDefault), { APP_NAME: 'x' }, FILLERS)['a.txt']).toBe('x')
  const deep = await chain(100, withDefault)
  expect(filled(deep, { APP_NAME: 'x' }, ['command'])['a.txt']).toBe('x')
  for (const said of refusals(deep, { APP_NAME: 'x' }, SHELLS))
    expect(said).toMatch(/^limit: [^]*placeholders fill/)
  await expect(chain(499, withDefault)).rejects.toThrow(/limit: /)
})

test('the command does not send the values of development to production', async () => {
  const dir = await built({ 'public/a.txt': '$<fixed>', '.env.production': 'FIXED=built' })
  writeFiles(dir, { '.env': 'APP_NAME=http://localhost:3000', '.env.staging': 'APP_NAME=stage\nFIXED=stage' })
  expect(placeholders(dir, 'fill dist').stderr).toMatch(/ambiguous: "APP_NAME".* loopback/)
  expect(placeholders(dir, 'fill dist --mode stagng').stderr).toMatch(/invalid-option[^]*"staging"/)
  expect(placeholders(dir, 'fill dist --mode staging').stderr).toMatch(
    /FIXED in \.env\.staging:2 is set in vain/,
  )
})

test("the command takes development's files only if it is told to", async () => {
  const dir = await built({ '.env': 'APP_NAME=shared' })
  const fill = (flags: string, variables = {}) =>
    placeholders(dir, `fill dist --dry-run${flags}`, { NODE_ENV: 'development', ...variables })
  expect(fill('').stdout).toContain('from .env:1')
  writeFiles(dir, { '.env.development': 'APP_NAME=dev', '.env.staging': 'APP_NAME=stage' })
  expect(fill('')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/ambiguous: NODE_ENV[^]*--mode/),
  })
  expect(fill(' --mode development').stdout).toContain('from .env.development:1')
  expect(fill('', { NODE_ENV: 'staging' }).stdout).toContain('from .env.staging:1')
  expect(fill('', { APP_NAME: 'given' }).status).toBe(0)
})
