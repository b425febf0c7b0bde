import { expect, test } from 'vitest'
import { faultsOf, faultsOfCheck, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, PATIENCE } from '../../support/browser.ts'
import { App, complaintsOf, fetchText, QUOTED, SECRET } from '../../support/framework-app.ts'

const FILES = {
  'package.json':
    '{ "type": "module", "dependencies": { "@react-router/dev": "*", "@react-router/node": "*", "isbot": "*" } }',
  'placeholders.config.js': 'export default { defaults: { stamp: () => Math.random() } }',
  'vite.config.js': `import { reactRouter } from '@react-router/dev/vite'
    import Placeholders from 'unplugin-placeholders/vite'
    export default { server: { fs: { allow: ['../..'] } }, plugins: [reactRouter(), Placeholders()] }`,
  'app/routes.js': `import { index } from '@react-router/dev/routes'\nexport default [index('home.jsx')]`,
  'app/root.jsx': `import { Links, Outlet, Scripts } from 'react-router'
    import './a.css'
    export default () => <html><head><meta charSet="utf-8" /><Links /></head><body><Outlet /><Scripts /></body></html>`,
  'app/home.jsx': `import { useEffect } from 'react'
    import { login } from './db.js'
    export const loader = () => login.length
    export default function Home({ loaderData }) {
      useEffect(() => void (document.documentElement.dataset.hydrated = ''), [])
      return <p title="$<quoted>">{'$<which> ' + loaderData}<b>{'$<stamp>'}</b></p>
    }`,
  'app/db.server.js': `export const login = '$<db.login>'`,
  'app/db.js': `export const login = '$<db.login>'`,
  'app/a.css': 'p::after { content: "$<which>" }',
  'public/a.json': '"$<quoted>"',
}
const create = (files = {}) => new App(import.meta.dirname, { ...FILES, ...files })

describeInBrowser('React Router', (open) => {
  // A value that is computed twice would differ between the server and the client, and fail the hydration.
  async function expectSite(origin: string, which: string) {
    const page = await open(origin)
    await page.waitForSelector('html[data-hydrated]', { state: 'attached' })
    expect(await complaintsOf(page)).toEqual([])
    expect(await page.textContent('p')).toMatch(new RegExp(`^${which} 260\\.`))
    expect(await page.getAttribute('p', 'title')).toBe(QUOTED)
    expect(await page.$eval('p', (p) => getComputedStyle(p, '::after').content)).toBe(`"${which}"`)
    expect(JSON.parse(await fetchText(`${origin}/a.json`))).toBe(QUOTED)
  }

  test('a build has its values everywhere, and says nothing', async () => {
    const app = create()
    expect(await succeed(app.run('react-router build', { PLACEHOLDERS_PROFILES: 'eu' }))).not.toContain(
      'placeholders',
    )
    expect(await faultsOfCheck(app.dir)).toEqual([])
    await expectSite(await app.serve('react-router-serve build/server/index.js'), 'eu')
  })

  test('so has the dev server, which follows an edit', async () => {
    const app = create()
    const origin = await app.serve('react-router dev --host 127.0.0.1 --port PORT')
    await expectSite(origin, 'base')
    app.write({ '.env': app.read('.env').replace('=base', '=edited') })
    await expect.poll(() => fetchText(origin).catch(String), PATIENCE).toContain('edited 26')
  })
})

test('a secret that a dotenv value refers to is refused in a route, with the cure', async () => {
  const result = await create({ 'app/home.jsx': `export default () => '$<db.login> $<no.key>'` }).run(
    'react-router build',
  )
  expect([...new Set(faultsOf(result))]).toEqual(['app/home.jsx:1:23 secret', 'app/home.jsx:1:35 unresolved'])
  expect(result.output).toContain('.server.ts')
})

test('a secret in a prerendered page fails the build', async () => {
  const { status, output } = await create({
    'react-router.config.js': 'export default { prerender: true }',
    'app/home.jsx': FILES['app/home.jsx'].replace('login.length', 'login'),
  }).run('react-router build')
  expect([status, output]).toEqual([
    1,
    expect.stringMatching(/index\.html:\d+:\d+ {2}secret:[^]+must not be shipped/),
  ])
  expect(output).not.toContain(SECRET)
})
