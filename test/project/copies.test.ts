import path from 'node:path'
import { describe, expect, test } from 'vitest'
import type { Host } from '../../src/workspace/settings.ts'
import { createApp, writeFiles } from '../support/app.ts'
import { open, openAt } from './setup.ts'

const NX = { NX_TASK_TARGET_PROJECT: 'web' }
const MODES = { '.env': 'API_URL=local\nTITLE=Shop', '.env.production': 'API_URL=live' }
const COPIED = { API_URL: 'local', TITLE: 'Shop' }

describe('under a tool that copies', () => {
  test.each<[Record<string, string>, Host]>([
    [NX, {}],
    [{ npm_config_user_agent: 'bun/1.3.0' }, {}],
    [{ VITEST: 'true' }, {}],
    [{ __NEXT_PROCESSED_ENV: 'true' }, {}],
    ...(['nuxt', 'next', 'astro', 'rsbuild', 'react-router'] as const).map((name): [{}, Host] => [
      {},
      { name },
    ]),
  ])('%j %j, a copy ranks as its file, and any other value wins', async (variables, host) => {
    const { quiet } = await open(MODES, { processEnv: { ...variables, ...COPIED, TITLE: 'Mine' } }, host)
    expect(quiet('$<api.url> $<title>')).toBe('live Mine')
  })

  test('explain says so', async () => {
    const { env } = await open(MODES, { processEnv: { ...NX, ...COPIED } })
    expect(env.explain('api.url').shadowed).toMatchObject([
      { source: '.env', note: expect.stringMatching(/Nx.*copy/) },
    ])
  })

  test.each([
    ['X=a/${H}/$H', { H: 'h' }, 'a/h/h', true],
    ['X=a/${NONE}', {}, 'a/', true],
    ['X=a/${NONE}', {}, 'a/${NONE}', true],
    ['X=pa$word', {}, 'pa', true],
    ['X=only $5 each', {}, 'only  each', true],
    ["X='${H}\\$'", { H: 'h' }, 'h$', true],
    ['X=${U_${H}}', { H: 'h', U_h: 'u' }, 'u', true],
    ['X=${H}/a\nH=h', { H: 'h' }, '/a', true],
    ['X=$<c:#fff>', {}, '$<c:', true],
    ['X=${X:-3000}', {}, '3000', true],
    ['X=${X:-3000}', {}, '9000', false],
    ['H=h\nX=${H}/a', { H: 'h' }, '/a', false],
    ['X="a#b"', {}, 'a', false],
  ])('%j with %j: is %j a copy? %s', async (text, variables, X, isCopy) => {
    const { quiet } = await open(
      { '.env': text, '.env.production': 'X=live' },
      { processEnv: { ...NX, ...variables, X } },
    )
    expect(quiet('$<x>')).toBe(isCopy ? 'live' : X)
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
    await openAt(root, options, { name: 'nuxt' })
    writeFiles(root, { '.env': 'A=new' })
    expect((await openAt(root, options, { name: 'nuxt' })).quiet('$<a> $<b:gone>')).toBe('new gone')
  })

  test("nor does it in a worker that Next.js's dev server starts after the edit", async () => {
    const processEnv = {
      TURBOPACK: '1',
      NODE_ENV: 'development',
      NEXT_PRIVATE_START_TIME: '1',
      A: 'old',
      C: 'mine',
    }
    expect((await open({ '.env': 'A=new' }, { processEnv })).quiet('$<a> $<c>')).toBe('new mine')
  })

  test("a copy of another mode's file does not count", async () => {
    const processEnv = { NODE_ENV: 'production', A: 'live' }
    const { quiet } = await open(
      { '.env.production': 'A=live' },
      { mode: 'qa', processEnv },
      { name: 'rsbuild' },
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
    const host: Host = { name: 'nuxt', copiedFiles: [path.join(root, 'qa.env')] }
    const { env } = await openAt(root, { processEnv: { API_URL: 'qa' } }, host)
    expect(env.explain('api.url')).toMatchObject({ value: 'qa', source: 'qa.env' })
  })

  test('only the entry for Next.js ranks .env.local above the mode', async () => {
    const files = { '.env.local': 'A=local', '.env.production': 'A=live' }
    expect((await open(files, {}, { name: 'next' })).quiet('$<a>')).toBe('local')
    expect((await open(files, { processEnv: { TURBOPACK: '1', A: 'local' } })).quiet('$<a>')).toBe('live')
  })
})

describe('under no known tool', () => {
  test('a whole file in the process env wins, with a warning where it hides a higher one', async () => {
    const { read, quiet } = await open(MODES, { processEnv: COPIED })
    const warning = /"API_URL" in process env is probably a copy of \.env:1.*\.env\.production:1/
    expect(read('$<api.url>')).toMatchObject({ text: 'local', warnings: [expect.stringMatching(warning)] })
    expect(quiet('$<title>')).toBe('Shop')
  })

  test('a part of a file is no copy, and Nx can be told not to copy', async () => {
    expect((await open(MODES, { processEnv: { API_URL: 'local' } })).quiet('$<api.url>')).toBe('local')
    const processEnv = { ...NX, NX_LOAD_DOT_ENV_FILES: 'false', API_URL: 'local' }
    expect((await open(MODES, { processEnv })).quiet('$<api.url>')).toBe('local')
  })

  test("the guard follows the file's references, and a gap in them does no harm", async () => {
    const files = { '.env': 'DB_PASSWORD=pw\nLOGIN=a/${DB_PASSWORD}${NONE}' }
    const { read, env } = await open(files, { processEnv: { DB_PASSWORD: 'pw', LOGIN: 'a/pw' } })
    expect(read('$<login>').secret).toEqual(['login', 'DB_PASSWORD'])
    expect(env.getProperty('login')).toBe('a/pw')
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
