import path from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ASTRO } from '../../../src/hosts/astro.ts'
import { NEXT } from '../../../src/hosts/next.ts'
import { NUXT } from '../../../src/hosts/nuxt.ts'
import { REACT_ROUTER } from '../../../src/hosts/react-router.ts'
import { RSBUILD } from '../../../src/hosts/rsbuild.ts'
import { createApp, writeFiles } from '../../support/app.ts'
import { open, openAt } from './setup.ts'

const NX = { NX_TASK_TARGET_PROJECT: 'web' }
const MODES = { '.env': 'API_URL=local\nTITLE=Shop', '.env.production': 'API_URL=live' }
const COPIED = { API_URL: 'local', TITLE: 'Shop' }

describe('under a tool that copies', () => {
  test.each([
    [NX, undefined],
    [{ npm_config_user_agent: 'bun/1.3.0' }, undefined],
    [{ VITEST: 'true' }, undefined],
    [{ __NEXT_PROCESSED_ENV: 'true' }, undefined],
    ...[NUXT, NEXT, ASTRO, RSBUILD, REACT_ROUTER].map((host) => [{}, host] as const),
  ])('a copy ranks as its file, and any other value wins (%#)', async (variables, host) => {
    const { quiet } = await open(MODES, { processEnv: { ...variables, ...COPIED, TITLE: 'Mine' } }, { host })
    expect(quiet('$<api.url> $<title>')).toBe('live Mine')
  })

  test('explain says so', async () => {
    const { env } = await open(MODES, { processEnv: { ...NX, ...COPIED } })
    expect(env.explain('api.url').shadowed).toMatchObject([
      { source: '.env', note: expect.stringMatching(/Nx.*copy/) },
    ])
  })

  test.each([
    ['X=http${TLS:+s}://a', NEXT, 'http1:+s}://a', true],
    ['X=http${TLS:+s}://a', NEXT, 'http://a', false],
    ['H=h\nX=${H:-d}', NEXT, 'd', true],
    ['X=${TLS-d}', NEXT, '1-d}', true],
    ['X=${NONE:-${TLS}}', NUXT, '${NONE:-1}', true],
    ['X=${TLS:=d}/a', ASTRO, '/a', true],
    ['X=${TLS:=d}/a', NUXT, '/a', false],
    ['X=${TLS:=d}/a', NEXT, '1/a', true],
    ['X=${TLS:-d}', ASTRO, 'd', false],
    ['X=${H}/a\nH=h', RSBUILD, '/a', true],
    ['X=${H}/a\nH=h', ASTRO, '/a', false],
    ['X=${H}/a\nH=other', RSBUILD, '/a', false],
    ['H=h\nX=${H}/a', RSBUILD, '/a', false],
    ['X=pa$word', ASTRO, 'pa', true],
    ['X=$<c:#fff>', ASTRO, '$<c:', true],
    ['X=${X:-3000}', ASTRO, '3000', true],
    ['X=${X:-3000}', ASTRO, '300', false],
    ['X="a#b"', ASTRO, 'a', false],
  ])('%j (%#)', async (text, host, X, isCopy) => {
    const files = { '.env': text, '.env.eu': 'X=live' }
    const { quiet } = await open(files, { profiles: ['eu'], processEnv: { TLS: '1', H: 'h', X } }, { host })
    expect(quiet('$<x>')).toBe(isCopy ? 'live' : X)
  })

  test('a second tool may expand the copies of the first again', async () => {
    const processEnv = { ...NX, X: 'pa' }
    expect((await open({ '.env': 'X=pa\\$word' }, { processEnv }, { host: NEXT })).quiet('$<x>')).toBe(
      'pa$word',
    )
  })

  test('a circle of references, or a flood of them, ends', async () => {
    const files = { '.env': `X=$A$A\nY=${'$A'.repeat(2000)}` }
    const processEnv = { ...NX, A: '$B$B$`', B: '$A$A', X: 'mine', Y: 'too' }
    expect((await open(files, { processEnv }, { host: NEXT })).quiet('$<x> $<y>')).toBe('mine too')
  })

  test('a variable that is named as verbatim is no copy', async () => {
    const processEnv = { ...NX, ...COPIED, PLACEHOLDERS_VERBATIM: 'API_URL' }
    expect((await open(MODES, { processEnv })).quiet('$<api.url>')).toBe('local')
  })

  test.each(['.env.build', '.env.build.ci.local', '.ci.env'])(
    "Nx's %s wins, and hides no secret",
    async (name) => {
      const task = { NX_TASK_TARGET_TARGET: 'build', NX_TASK_TARGET_CONFIGURATION: 'ci' }
      const { quiet, read } = await open(
        { ...MODES, [name]: 'API_URL=local\nLOGIN=a/${DB_PASSWORD}' },
        { processEnv: { ...NX, ...task, ...COPIED, DB_PASSWORD: 'pw', LOGIN: 'a/pw' } },
      )
      expect(quiet('$<api.url>')).toBe('local')
      expect(read('$<login>').secret).toEqual(['login', 'DB_PASSWORD'])
    },
  )

  test('a stale copy hides no edit', async () => {
    const root = createApp({ '.env': 'A=old\nB=old' })
    const options = { processEnv: { A: 'old', B: 'old' } }
    await openAt(root, options, { host: NUXT })
    writeFiles(root, { '.env': 'A=new' })
    expect((await openAt(root, options, { host: NUXT })).quiet('$<a> $<b:gone>')).toBe('new gone')
  })

  test('nor does it outlive its file', async () => {
    const root = createApp({ '.env': 'A=base', '.env.local': 'A=local' })
    const options = { processEnv: { A: 'local' } }
    await openAt(root, options, { host: NEXT })
    writeFiles(root, { '.env.local': null })
    expect((await openAt(root, options, { host: NEXT })).quiet('$<a>')).toBe('base')
  })

  test("a copy of another mode's file does not count", async () => {
    const processEnv = { NODE_ENV: 'production', A: 'live' }
    const { quiet } = await open(
      { '.env.production': 'A=live', '.env.qa': '' },
      { mode: 'qa', processEnv },
      { host: RSBUILD },
    )
    expect(quiet('$<a:none>')).toBe('none')
  })

  test("the copies of an Nx workspace's .env rank below the project's files", async () => {
    const workspace = createApp({ '.env': 'A=root\nB=x${DB_PASSWORD}', 'web/.env.production': 'A=live' })
    const processEnv = { ...NX, NX_WORKSPACE_ROOT: workspace, A: 'root', B: 'xpw', DB_PASSWORD: 'pw' }
    const { read } = await openAt(path.join(workspace, 'web'), { processEnv })
    expect(read('$<a> $<b>')).toMatchObject({ text: 'live xpw', secret: ['b', 'DB_PASSWORD'] })
  })

  test('files that the tool was told to load outrank ours', async () => {
    const root = createApp({ ...MODES, 'qa.env': 'API_URL=qa' })
    const host = { host: NUXT, copiedFiles: [path.join(root, 'qa.env')] }
    const { env } = await openAt(root, { processEnv: { API_URL: 'qa' } }, host)
    expect(env.explain('api.url')).toMatchObject({ value: 'qa', source: 'qa.env' })
  })

  test('only the entry for Next.js ranks .env.local above the mode', async () => {
    const files = { '.env.local': 'A=local', '.env.production': 'A=live' }
    expect((await open(files, {}, { host: NEXT })).quiet('$<a>')).toBe('local')
    expect((await open(files, { processEnv: { TURBOPACK: '1', A: 'local' } })).quiet('$<a>')).toBe('live')
  })

  test('Next.js skips .env.local in tests', async () => {
    const files = { '.env.local': 'A=local', '.env': 'A=base' }
    expect((await open(files, { mode: 'test' }, { host: NEXT })).quiet('$<a>')).toBe('base')
  })
})

describe('under no known tool', () => {
  test('a copy of a whole file is ambiguous where it hides a higher one', async () => {
    const { fault, quiet } = await open(MODES, { processEnv: COPIED })
    expect(fault('$<api.url>')).toMatch(/^ambiguous: "API_URL".* copy of \.env:1.*\.env\.production:1/)
    expect(quiet('$<title>')).toBe('Shop')
  })

  test("also beside a variable of the user's, unless it is named as verbatim", async () => {
    const processEnv = { ...COPIED, TITLE: 'Mine' }
    expect((await open(MODES, { processEnv })).fault('$<api.url>')).toMatch(/^ambiguous/)
    const { quiet } = await open(MODES, { processEnv: { ...processEnv, PLACEHOLDERS_VERBATIM: 'API_URL' } })
    expect(quiet('$<api.url> $<title>')).toBe('local Mine')
  })

  test('a mangled copy is read from its file, and an edit shows', async () => {
    const root = createApp({ '.env': 'A=${NONE:=a}/v1\nB=old\nC=old' })
    const options = { processEnv: { A: '/v1', B: 'old', C: 'old' } }
    expect((await openAt(root, options)).quiet('$<a>')).toBe('a/v1')
    writeFiles(root, { '.env': 'B=new\nD=new' })
    expect((await openAt(root, options)).quiet('$<b> $<c:gone> $<d>')).toBe('new gone new')
  })

  test('a part of a file that the config has copied hides no edit', async () => {
    const root = createApp({ '.env': 'VITE_COPIED=old\nOTHER=1' })
    vi.stubEnv('VITE_COPIED', 'old')
    onTestFinished(() => void vi.unstubAllEnvs())
    const options = { processEnv: { VITE_COPIED: 'old', OF_SHELL: 'old' } }
    writeFiles(root, { '.env.local': 'OF_SHELL=old\nOTHER=2' })
    await openAt(root, options)
    writeFiles(root, { '.env': 'VITE_COPIED=new', '.env.local': 'OF_SHELL=new' })
    expect((await openAt(root, options)).quiet('$<VITE_COPIED> $<OF_SHELL>')).toBe('new old')
  })

  test('a part of a file is no copy, and Nx can be told not to copy', async () => {
    expect((await open(MODES, { processEnv: { API_URL: 'local' } })).quiet('$<api.url>')).toBe('local')
    const processEnv = { ...NX, NX_LOAD_DOT_ENV_FILES: 'false', API_URL: 'local' }
    expect((await open(MODES, { processEnv })).quiet('$<api.url>')).toBe('local')
  })

  test.each(['', 'LOGIN'])("the guard follows the file's references (verbatim: %j)", async (names) => {
    const files = { '.env': 'DB_PASSWORD=pw\nLOGIN=a/${DB_PASSWORD}' }
    const processEnv = { DB_PASSWORD: 'pw', LOGIN: 'a/pw', PLACEHOLDERS_VERBATIM: names }
    const { read } = await open(files, { processEnv })
    expect(read('$<login>')).toMatchObject({ text: 'a/pw', secret: ['login', 'DB_PASSWORD'] })
  })
})

describe("a tool's own variables", () => {
  test('answer no relaxed name, and hide no file', async () => {
    const processEnv = { VITEST: 'true', BASE_URL: '/', MODE: 'test', DEBUG: 'vite:*' }
    const { quiet } = await open({ '.env': 'BASE_URL=a' }, { processEnv })
    expect(quiet('$<base.url> $<BASE_URL> $<mode:none> $<MODE> $<debug:false>')).toBe('a a none test false')
  })

  test("leave the user's variables of those names alone", async () => {
    const processEnv = { VITEST: 'true', BASE_URL: 'https://ci.test', MODE: 'dark', DEBUG: 'true,vite:*' }
    expect((await open({}, { processEnv })).quiet('$<base.url> $<mode> $<debug>')).toBe(
      'https://ci.test dark true',
    )
  })
})

test('a probable copy that nothing has expanded reads as its line does', async () => {
  const processEnv = { SERVER: 'a.test', URL: 'https://${SERVER}' }
  const { quiet } = await open({ '.env': 'SERVER=a.test\nURL=https://${SERVER}' }, { processEnv })
  expect(quiet('$<url>')).toBe('https://a.test')
})
