import { describe, expect, test } from 'vitest'
import { faultsOf, faultsOfCheck, succeed } from '../../support/frameworks.ts'
import { App } from '../../support/framework-app.ts'

describe('React Router 7', () => {
  const create = (config: string, home: string, options = '') =>
    new App(import.meta.dirname, {
      'package.json': '{ "type": "module", "dependencies": { "@react-router/node": "*", "isbot": "*" } }',
      'react-router.config.js': `export default { ${config} }`,
      'vite.config.js': `import { reactRouter } from '@react-router/dev/vite'
        import Placeholders from 'unplugin-placeholders/vite'
        export default { plugins: [reactRouter(), Placeholders(${options})] }`,
      'app/routes.js': `import { index } from '@react-router/dev/routes'\nexport default [index('home.jsx')]`,
      'app/root.jsx': `import { Outlet, Scripts } from 'react-router'
        export default () => <html><head /><body><Outlet /><Scripts /></body></html>`,
      'app/home.jsx': home,
      'app/db.server.js': `export const login = '$<db.login>'`,
    })
  const loading = (value: string) => `import { login } from './db.server.js'
    import query from 'queries'
    export const loader = () => ${value}
    export default () => '$<which> $<$><which> ' + query`

  test('a prerendered page has its values, and no secret', async () => {
    const app = create('prerender: true', loading('login.length'))
    app.write({
      'node_modules/queries/package.json': '{ "name": "queries", "type": "module", "main": "index.js" }',
      'node_modules/queries/index.js': `export default 'select $<user.id>'`,
    })
    expect(await succeed(app.run('react-router build'))).not.toContain('placeholders')
    expect(app.read('build/client/index.html')).toContain('live $&lt;which&gt;')
    app.write({ 'app/home.jsx': loading('login') })
    expect(faultsOf(await app.run('react-router build')).join()).toMatch(/index\.html:\d+:\d+ secret/)
  })

  test("deferred keys need Vite's builder", async () => {
    const app = create('ssr: false', `export default () => '$<which>'`, `{ deferred: 'which' }`)
    expect((await app.run('react-router build')).output).toContain('future flag v8_viteEnvironmentApi')
    app.write({
      'react-router.config.js': 'export default { ssr: false, future: { v8_viteEnvironmentApi: true } }',
    })
    await succeed(app.run('react-router build'))
    await succeed(
      app.run('node node_modules/unplugin-placeholders/dist/cli.mjs fill build/client --set which=filled'),
    )
    expect(app.read('build/client/index.html')).toContain('filled')
  })
})

test.each([true, false])('SvelteKit 2 resolves its pages and static files (csr: %s)', async (csr) => {
  const app = new App(import.meta.dirname, {
    'package.json': '{ "type": "module", "devDependencies": { "@sveltejs/kit": "*" } }',
    'vite.config.js': `import { sveltekit } from '@sveltejs/kit/vite'
      import Placeholders from 'unplugin-placeholders/vite'
      export default { plugins: [Placeholders(), sveltekit()] }`,
    'svelte.config.js': `import adapter from '@sveltejs/adapter-static'\nexport default { kit: { adapter: adapter(), env: { publicPrefix: 'OPEN_' } } }`,
    'src/app.html': '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/routes/+layout.js': `export const prerender = true, csr = ${csr}`,
    'src/routes/+page.svelte': '<p>$<which></p>$<open.map.token>',
    '.env.local': 'OPEN_MAP_TOKEN=abc',
    'static/a.json': '"$<which>"',
  })
  await succeed(app.run('vite build'))
  expect(app.read('build/index.html')).toContain('<p>live</p>')
  expect(await faultsOfCheck(app.dir)).toEqual([])
  expect(app.read('build/a.json')).toBe('"live"')
})
