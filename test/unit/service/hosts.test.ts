import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { diagnose } from '../../../src/service/check.ts'
import { inspectAsBuild } from '../../../src/service/inspect.ts'
import { findFiles } from '../../../src/service/keys/files.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import { createApp, type Files } from '../../support/app.ts'

const DB = `export const login = '$<db.password>'`
const uses = (name: string) => ({ 'package.json': JSON.stringify({ devDependencies: { [name]: '*' } }) })
const imports = (specifier: string) => `import { login } from '${specifier}'\nconsole.log(login)\n`
const vite = (text: string) => ({
  'vite.config.ts': `import path from 'node:path'
    import { fileURLToPath } from 'node:url'
    import P from 'unplugin-placeholders/vite'
    ${text}`,
})

function open(files: Files, folder = '') {
  const dir = createApp({ '.env': 'DB_PASSWORD=hunter2', ...files })
  return {
    dir,
    workspace: new Workspace({ processEnv: {} }, { host: 'detect', root: path.join(dir, folder) }),
  }
}

async function check(files: Files): Promise<string[]> {
  const project = await open(files).workspace.project()
  await project.load()
  const diagnostics = await diagnose(project, await inspectAsBuild(project, findFiles(project).files))
  return diagnostics.map(({ location, code }) => `${location?.file} ${code}`)
}

describe("a bundler's config", () => {
  test.each([
    `export default { envDir: 'env' }`,
    `export default defineConfig(({ mode }) => ({ ...shared, envDir: \`./env\`, plugins: [P()] }))`,
    `const envDir = path.resolve(__dirname, 'env')\nexport default async function () { return { envDir } satisfies C }`,
    `export default { envDir: fileURLToPath(new URL('./env', import.meta.url)) }`,
    `const options = { envDir: 'env' } as const\nexport default merge(base, { plugins: [P(options)] })`,
    `throw new Error('never run')\nexport default { root: 'env' }`,
  ])('gives its literals: %s', async (text) => {
    const { dir, workspace } = open({ ...vite(text), 'env/.env': '' })
    expect((await workspace.project()).settings.envDir).toBe(path.join(dir, 'env'))
  })

  test.each([
    [`export default { envDir: process.env.DIR }`, 'envDir'],
    [`export default { envDir: 'env', ...rest }`, 'envDir'],
    [`const config = { envDir: 'env' }\nif (x) config.envDir = 'a'\nexport default config`, 'envDir'],
    [`export default () => { if (x) return {}; return { envDir: 'env' } }`, 'envDir'],
    [`const a = b, b = a\nexport default { envDir: a }`, 'envDir'],
    [`export default { plugins: [svg({ overrides: f() }), P({ secrets: { allow: [f()] } })] }`, 'secrets'],
    [`export default { plugins: [x ? P({ envDir: 'env' }) : P()] }`, 'envDir'],
    [`export default { plugins: [P(imported)] }`, undefined],
  ])('leaves in doubt what is computed: %s', async (text, option) => {
    const { dir, workspace } = open(vite(text))
    const { envDir, detected } = (await workspace.project()).settings
    expect([envDir, detected!.doubts]).toEqual([dir, [{ file: 'vite.config.ts', option }]])
  })

  test('gives the root, the prefix, the public folder and the options', async () => {
    expect(
      await check({
        ...vite(`export default { root: 'web', envDir: '..', envPrefix: ['APP_'], publicDir: 'open',
          build: { ssr: 'server.ts' }, plugins: [P({ defaults: { a: '$<db.password>' }, exclude: [/skip/] })] }`),
        '.env.local': 'APP_MAP_TOKEN=abc',
        'web/main.ts': `'$<app.map.token> $<a>'`,
        'web/skip.ts': `'$<no.key>'`,
        'web/server.ts': `${DB}\nimport './open/a.js'`,
        'web/open/a.js': DB,
      }),
    ).toEqual(['main.ts secret', 'open/a.js secret'])
  })

  test('is found from the root that it names, and is an input', async () => {
    const files = {
      'package.json': '{}',
      ...vite(`export default { root: 'web', mode: 'eu' }`),
      'web/a.js': '',
    }
    const { dir, workspace } = open(files, 'web')
    expect((await workspace.project()).mode).toBe('eu')
    expect(workspace.change(path.join(dir, 'vite.config.ts'), `export default { root: 'web' }`)).toBe(true)
    expect((await workspace.project()).mode).toBe('production')
  })

  test("may be CommonJS with a byte order mark, beside a config that is only the tests'", async () => {
    const { dir, workspace } = open({ 'vite.config.js': `export default { envDir: 'a' }` })
    const text = `\uFEFFmodule.exports = { plugins: [require('unplugin-placeholders/webpack')({ profiles: ['eu'] })] }\r\n`
    fs.writeFileSync(path.join(dir, 'webpack.config.js'), text)
    expect((await workspace.project()).settings).toMatchObject({
      envDir: dir,
      profiles: ['production', 'eu'],
    })
  })

  test('has its wrong options named', async () => {
    expect(await check(vite(`export default { plugins: [P({ lenint: true })] }`))).toEqual([
      'vite.config.ts invalid-option',
    ])
  })
})

describe('a module may hold a secret if only server files import it', () => {
  const KIT = {
    ...uses('@sveltejs/kit'),
    'src/lib/db.ts': DB,
    'src/routes/+page.server.ts': imports('$lib/db'),
  }
  const ROUTER = { ...uses('@react-router/dev'), 'app/db.ts': DB }
  const ROUTE = `import { login } from '~/db'\nconst read = () => login\nexport const loader = () => read()\n`
  const ASTRO = { ...uses('astro'), 'src/db.ts': DB, 'src/pages/a.astro': `---\n${imports('../db')}---` }
  const ON_DEMAND = { ...ASTRO, 'astro.config.mjs': 'export default { adapter: node() }' }
  const CARD = { 'src/Card.tsx': imports('./db') }
  const showing = (tag: string) => ({ 'src/pages/b.astro': `---\nimport Card from '../Card'\n---\n${tag}` })

  test.each<[string, Files]>([
    ['a load function', KIT],
    [
      'a chain with a circle',
      {
        ...KIT,
        'src/routes/+page.server.ts': imports('#lib'),
        'src/lib/index.ts': `export * from './db.js'\nimport '.'`,
      },
    ],
    [
      'tests and scripts too',
      { ...KIT, 'src/lib/db.test.ts': imports('./db'), 'scripts/seed.ts': imports('../src/lib/db') },
    ],
    ['types too', { ...KIT, 'src/routes/+page.ts': `import { Row } from '$lib/db'\nlet a: Row` }],
    ['data', { ...KIT, 'src/lib/db.ts': `import './a.json'`, 'src/lib/a.json': '"$<db.password>"' }],
    ['an unset secret', { ...KIT, 'src/lib/db.ts': `'$<mail.password:>'` }],
    ['a loader', { ...ROUTER, 'app/home.tsx': `${ROUTE}export default () => <p />` }],
    [
      'a comment too',
      { ...KIT, 'src/routes/+page.svelte': `<!-- <script>${imports('$lib/db')}</script> -->` },
    ],
    ["Astro's front matter", { ...ON_DEMAND, ...CARD, ...showing('<Card />') }],
    ['a route of Nuxt', { ...uses('nuxt'), 'lib/db.ts': DB, 'server/api/a.ts': imports('~~/lib/db') }],
  ])('%s', async (_, files) => expect(await check(files)).toEqual([]))

  test.each<[string, Files]>([
    [
      'a component',
      { ...KIT, 'src/routes/+page.svelte': `<script lang="ts">${imports('../lib/db')}</script>` },
    ],
    ['a lazy import', { ...KIT, 'src/routes/+page.ts': `export const load = () => import('$lib/db')` }],
    ['nothing', { ...KIT, 'src/routes/+page.server.ts': '' }],
    ["a route's component", { ...ROUTER, 'app/home.tsx': `${ROUTE}export default () => <p>{read()}</p>` }],
    ['a static site', ASTRO],
    ['an island', { ...ON_DEMAND, ...CARD, ...showing('<Card a="b" client:load />') }],
    ["a page's script", { ...ON_DEMAND, 'src/pages/b.astro': `<script>${imports('../db')}</script>` }],
    ['a page of Next.js', { ...uses('next'), 'lib/db.ts': DB, 'app/page.tsx': imports('@/lib/db') }],
  ])('but not %s', async (_, files) =>
    expect(await check(files)).toEqual([expect.stringMatching(/db\.ts secret$/)]),
  )
})

test("SvelteKit's own folder and prefix count", async () => {
  expect(
    await check({
      ...uses('@sveltejs/kit'),
      'svelte.config.js': `const config = { kit: { env: { dir: 'env', publicPrefix: 'OPEN_' } } }\nexport default config`,
      'env/.env': 'OPEN_MAP_TOKEN=abc',
      'src/a.ts': `'$<open.map.token>'`,
    }),
  ).toEqual([])
})

test("a page of the Pages Router gets a 'use server' file whole, unless only its server part imports it", async () => {
  const files = { ...uses('next'), 'lib/act.ts': `'use server'\n${DB}`, 'app/a.tsx': imports('../lib/act') }
  const props = `import { login } from '../lib/act'\nexport const getServerSideProps = () => login`
  expect(await check({ ...files, 'pages/a.tsx': props, 'pages/api/a.ts': imports('@/lib/act') })).toEqual([])
  expect(await check({ ...files, 'pages/a.tsx': imports('../app/a') })).toEqual(['lib/act.ts secret'])
})
