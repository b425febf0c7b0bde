import path from 'node:path'
import { expect, test } from 'vitest'
import { createApp } from '../../support/app.ts'
import { config, placeholders } from './bin.ts'

const BAD = `'$<no.value>'`

function found(app: string, args = ''): string[] {
  const { faults } = placeholders(app, `check --json ${args}`).json()
  return faults.map((fault: any) => `${fault.code} ${fault.location?.file ?? fault.key}`)
}

const filesAtFault = (app: string, args?: string) => found(app, args).map((line) => line.split(' ')[1])

test('a clean project gets one line', () => {
  const app = createApp({ '.env': 'A_B=1', 'a.ts': `'$<a.b>'`, 'a.css': 'a { top: $<top:0> }' })
  expect(placeholders(app, 'check')).toMatchObject({
    status: 0,
    stdout: 'No faults (2 placeholders in 2 files; production)\n',
    stderr: '',
  })
})

test('each fault is told once, with the modes that have it', () => {
  const app = createApp({
    '.env.production': 'API_URL=x',
    '.env.staging': '',
    'a.js': `'$<api.url>'\n${BAD}`,
  })
  const args = 'check --mode staging --mode production'
  const { status, stdout } = placeholders(app, args)
  expect(status).toBe(1)
  expect(stdout).toMatch(/a\.js:1:2 {2}unresolved[^]*In mode: staging\n[^]*In modes: staging, production/)
  expect(placeholders(app, `${args} --json`).json()).toEqual({
    modes: ['staging', 'production'],
    files: 1,
    placeholders: 2,
    faults: [
      {
        code: 'unresolved',
        message: expect.stringContaining('no value for "api.url"'),
        key: 'api.url',
        chain: ['api.url'],
        location: { file: 'a.js', line: 1, column: 2 },
        modes: ['staging'],
      },
      expect.objectContaining({ key: 'no.value', modes: ['staging', 'production'] }),
    ],
    warnings: [],
  })
})

test('failed validation hides no fault in a file', () => {
  const options = { required: ['db.url'], schema: { port: 'integer' } }
  const app = createApp({ ...config(options), '.env': 'PORT=x', 'a.js': BAD })
  expect(found(app)).toEqual(['missing-required db.url', 'invalid-value .env', 'unresolved a.js'])
})

test('a broken source hides only the keys that it might define', () => {
  const app = createApp({ '.env.staging': 'A_B=1\noops', 'a.js': `'$<a.b>'`, 'b.js': `'$<c.d:open'` })
  expect(found(app, '--mode staging')).toEqual(['invalid-source .env.staging', 'malformed b.js'])
  expect(found(app, '--mode staging --mode production')).toContain('unresolved a.js')
})

test('a wrong option and a missing path are faults', () => {
  expect(found(createApp(config({ lenent: true })))).toEqual(['invalid-option placeholders.config.json'])
  const { status, stdout } = placeholders(createApp({ 'a.js': BAD }), 'check scr a.js')
  expect(status).toBe(1)
  expect(stdout).toMatch(/there is no file or folder scr[^]*a\.js:1:2/)
})

test('lenient mode warns and passes', () => {
  const { status, json } = placeholders(createApp({ 'a.js': BAD }), 'check --lenient --json')
  expect(status).toBe(0)
  expect(json()).toMatchObject({ faults: [], warnings: [{ key: 'no.value' }] })
})

test('a secret needs --server, and is never shown', () => {
  const app = createApp({ '.env': 'DB_PASSWORD=hunter22', 'a.js': `'$<db.password>' // hunter22` })
  expect(found(app)).toEqual(['secret a.js'])
  expect(placeholders(app, 'check').stdout).not.toContain('hunter22')
  expect(found(app, '--server')).toEqual([])
})

test('every fault is printed, in files of any size', () => {
  const app = createApp({ 'a.txt': ' '.repeat(300_000) + '\n$<no.value>'.repeat(150), 'b.txt': 'short' })
  expect(placeholders(app, 'check').stdout).toMatch(/a\.txt:151:1 [^]*150 faults/)
})

test('it skips dependencies, excluded files, the config file and the sources of every mode', () => {
  const sources = ['base.yaml', 'env-$<build.mode>.yaml', { location: 'eu.json', profiles: 'eu' }]
  const app = createApp({
    ...config({ sources, exclude: 'vendor', defaults: { a: '$<no.value>' } }),
    'base.yaml': `a: ${BAD}`,
    'env-production.yaml': `a: ${BAD}`,
    'env-staging.yaml': `a: ${BAD}`,
    'eu.json': '{ "a": "$<no.value>" }',
    'node_modules/a/a.js': BAD,
    'vendor/a.js': BAD,
    'asset.yaml': `a: ${BAD}`,
  })
  expect(filesAtFault(app)).toEqual(['asset.yaml'])
})

test('it skips what git would ignore, also outside a repository', () => {
  const app = createApp({
    '../.gitignore': '*',
    '.gitignore': 'build/\r\n*.gen.js\r\n/top.js\r\n',
    'src/.gitignore': '!kept.gen.js\n!build/\nlocal.js',
    ...Object.fromEntries(
      'build/a top local a.gen src/top src/local src/kept.gen src/build/a src/build/a.gen'
        .split(' ')
        .map((name) => [`${name}.js`, BAD]),
    ),
  })
  expect(filesAtFault(app)).toEqual(['local.js', 'src/build/a.js', 'src/kept.gen.js', 'src/top.js'])
  expect(filesAtFault(app, 'src src/top.js')).toEqual(['src/build/a.js', 'src/kept.gen.js', 'src/top.js'])
  expect(filesAtFault(app, 'build top.js')).toEqual(['build/a.js', 'top.js'])
})

test.for([
  ['a repository', { '../.git/info/exclude': 'b.js' }],
  [
    'a worktree',
    {
      '../.git': 'gitdir: main/trees/x\n',
      '../main/trees/x/commondir': '../..\n',
      '../main/info/exclude': 'b.js',
    },
  ],
] as const)('it follows the rules above the root in %s', ([, git]) => {
  const app = createApp({ ...git, '../.gitignore': '/app/a.js', 'a.js': BAD, 'b.js': BAD, 'c.js': BAD })
  expect(filesAtFault(app)).toEqual(['c.js'])
})

test('GitHub gets escaped annotations, with paths from its workspace', () => {
  const app = createApp({ 'a,b%.js': `${BAD} // 100%` })
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: path.dirname(app) }
  const expected =
    /^::error file=app\/a%2Cb%25\.js,line=1,col=2,title=unresolved::no value for "no\.value"%0A.*100%25%0A/m
  expect(placeholders(app, 'check', env).stdout).toMatch(expected)
  expect(placeholders(app, 'check --lenient', env).stdout).toMatch(/^::warning file=/m)
  expect(placeholders(app, 'check').stdout).not.toContain('::error')

  const { json, stderr } = placeholders(app, 'check --json', env)
  expect(json().faults).toHaveLength(1)
  expect(stderr).toMatch(expected)
})

test('the secrets of all modes are masked whole', () => {
  const app = createApp({
    '.env.a': 'DB_PASSWORD=hunter2-1234',
    '.env.b': 'DB_PASSWORD=hunter2-1234-rest',
    'a.js': `['$<nope>', 'hunter2-1234-rest']`,
  })
  expect(placeholders(app, 'check --mode a --mode b').stdout).toContain(`['$<nope>', '••••••']`)
})

test('tests count only in the mode test', () => {
  const app = createApp({
    '.env.test': 'USER_ID=1',
    'src/a.test.ts': `f('$<user.id>', '$<user.role>')`,
    'src/__tests__/a.js': `f('$<user.id>')`,
    'src/latest.js': `f('$<page.size>')`,
  })
  const { faults } = placeholders(app, 'check --json --mode production --mode test').json()
  expect(faults.map(({ key, modes }) => `${key} ${modes}`)).toEqual([
    'user.role test',
    'page.size production,test',
  ])
})

test('a secret in a project without a framework names --server', () => {
  const app = createApp({ '.env': 'DB_PASSWORD=a', 'server.js': `connect('$<db.password>')` })
  expect(placeholders(app, 'check').stdout).toContain('pass --server')
  expect(placeholders(app, 'check --server').status).toBe(0)
})

test("a placeholder in Vite's base is refused, and one in define is not", () => {
  const faultsOf = (option: string) =>
    found(
      createApp({
        'package.json': '{ "devDependencies": { "vite": "*" } }',
        'vite.config.js': `export default { ${option} }`,
        '.env': 'A=/app/',
      }),
    )
  expect(faultsOf(`base: '$<a>'`)).toEqual(['unsupported vite.config.js'])
  expect(faultsOf(`base: env.resolveRequiredPlaceholders('$<a>')`)).toEqual([])
  expect(faultsOf(`base: '/app/', define: { A: '"$<a>"' }`)).toEqual([])
})
