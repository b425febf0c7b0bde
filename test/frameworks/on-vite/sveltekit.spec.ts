import { expect, test } from 'vitest'
import { faultsOf, faultsOfCheck, readOutput, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, PATIENCE } from '../../support/browser.ts'
import { App, complaintsOf, fetchText, QUOTED, SECRET } from '../../support/framework-app.ts'

const FILES = {
  'package.json': '{ "type": "module", "devDependencies": { "@sveltejs/kit": "*" } }',
  '.gitignore': '.svelte-kit\nbuild',
  'vite.config.js': `import adapter from '@sveltejs/adapter-node'
    import { sveltekit } from '@sveltejs/kit/vite'
    import Placeholders from 'unplugin-placeholders/vite'
    export default { server: { fs: { allow: ['../..'] } }, plugins: [sveltekit({ adapter: adapter() }), Placeholders()] }`,
  'src/app.html': `<!doctype html><html><head><meta charset="utf-8"><title>$<which> $<$><which></title>
    <meta name="d" content="$<quoted>">%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>`,
  'src/error.html': '<p title="$<quoted>">%sveltekit.status% error in $<which></p>',
  'src/routes/+page.svelte': `<script>
    import { onMount } from 'svelte'
    let { data } = $props()
    onMount(() => (document.documentElement.dataset.hydrated = ''))
    </script>
    <p>$<quoted> {data.text}</p>
    <style>p::after { content: "$<which>" }</style>`,
  'src/routes/+page.server.js': `export const prerender = true
    import { login } from '../lib/db.js'
    export const load = () => ({ text: '$<which> ' + login.length })`,
  'src/lib/db.js': `export const login = '$<db.login>'`,
  'static/a.json': '"$<quoted>"',
}
const create = (files = {}) => new App(import.meta.dirname, { ...FILES, ...files })

describeInBrowser('SvelteKit', (open) => {
  async function expectSite(origin: string, which: string) {
    const page = await open(origin)
    expect(await complaintsOf(page)).toEqual([])
    expect(await page.title()).toBe(`${which} $<which>`)
    expect(await page.getAttribute('meta[name=d]', 'content')).toBe(QUOTED)
    expect(await page.textContent('p')).toBe(`${QUOTED} ${which} 26`)
    expect(await page.$eval('p', (p) => getComputedStyle(p, '::after').content)).toBe(`"${which}"`)
    expect(JSON.parse(await fetchText(`${origin}/a.json`))).toBe(QUOTED)
  }

  test('a build has its values everywhere, and says nothing', async () => {
    const app = create({ 'src/service-worker.js': `console.log('worker $<which>')` })
    expect(await succeed(app.run('vite build', { PLACEHOLDERS_PROFILES: 'eu' }))).not.toMatch(
      /placeholders|may not work/,
    )
    expect(await faultsOfCheck(app.dir)).toEqual([])
    await expectSite(await app.serve('node build'), 'eu')
    expect(app.read('build/client/service-worker.js')).toContain('worker eu')
    expect(readOutput(app.dir, 'build', /\.js$/)).toMatch(/&quot;b&quot;[^\n]+error in eu/)
  })

  test('so has the dev server, which follows an edit', async () => {
    const app = create()
    const origin = await app.serve('vite dev --host 127.0.0.1 --port PORT')
    await expectSite(origin, 'base')
    app.write({ '.env.local': 'WHICH=edited' })
    await expect.poll(() => fetchText(origin).catch(String), PATIENCE).toContain('<title>edited')
  })
})

test('faults name the shell and the component, with the cure for a secret', async () => {
  const app = create({
    'src/app.html': '$<db.login>%sveltekit.head%<div>%sveltekit.body%</div>\n$<no.key>',
    'src/routes/+page.svelte': '<p>$<db.login></p>',
  })
  const result = await app.run('vite build')
  expect(await faultsOfCheck(app.dir)).toEqual(faultsOf(result))
  expect(faultsOf(result)).toEqual([
    'src/app.html:1:1 secret',
    'src/app.html:2:1 unresolved',
    'src/routes/+page.svelte:1:4 secret',
  ])
  expect(result.output).toContain('.server.ts')
})

test('a secret in a prerendered page fails the build', async () => {
  const { status, output } = await create({
    'src/routes/+page.server.js': `export const prerender = true\nexport const load = () => ({ text: '$<db.login>' })`,
  }).run('vite build')
  expect([status, output]).toEqual([
    1,
    expect.stringMatching(/index\.html:\d+:\d+ {2}secret:[^]+must not be shipped/),
  ])
  expect(output).not.toContain(SECRET)
})

test('without a client build, static files are still resolved', async () => {
  const app = create({ 'src/routes/+layout.js': 'export const csr = false' })
  await succeed(app.run('vite build'))
  expect(JSON.parse(app.read('build/client/a.json'))).toBe(QUOTED)
})

test('a remote function may hold a secret', async () => {
  const app = create({
    'vite.config.js': FILES['vite.config.js'].replace(
      'adapter() }',
      'adapter(), experimental: { remoteFunctions: true } }',
    ),
    'src/routes/db.remote.js': `import { command } from '$app/server'\nexport const log = command(() => console.log('$<db.login>'))`,
    'src/routes/+page.svelte': `<script>import { log } from './db.remote.js'</script><button onclick={() => log()}>a</button>`,
  })
  await succeed(app.run('vite build'))
  expect(readOutput(`${app.dir}/build`, 'client')).not.toContain(SECRET)
  expect(readOutput(`${app.dir}/build`, 'server')).toContain(`admin/${SECRET}`)
})
