// Each framework is built once, and deployed twice: under a base path, and with a nonce-based CSP.
import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { describeInBrowser } from '../../support/browser.ts'
import { App, fetchText } from '../../support/framework-app.ts'
import { faultsOf, readOutput, succeed } from '../../support/frameworks.ts'
import { DEFERRED, deploy, DEPLOYMENTS, expectRefusedStarts, visit } from '../../support/servers.ts'

const PLUGIN = `import Placeholders from 'unplugin-placeholders/vite'\n`
const KIND = `import { name } from './settings.js'\nexport const kind = name.startsWith('https') ? 'is-secure' : 'is-plain'`

/** The files that both apps have, in a folder of theirs. */
const shared = (folder: string) => ({
  'placeholders.config.json': JSON.stringify({
    deferred: [...DEFERRED.deferred, 'motto', 'lang'],
    required: ['db.password'],
  }),
  '.env': 'SHOP_NAME=build-machine',
  [`${folder}/settings.js`]: `import { inline } from 'unplugin-placeholders/inline'
    export const name = '$<shop.name>'
    export const size = inline('$<page.size>', 'integer')`,
  [`${folder}/kind.js`]: KIND,
  [`${folder}/db.server.js`]: `export const { host } = new URL('postgres://shop:$<db.password>@db:5432/shop')
    export const length = String('$<db.password>'.length)`,
  [`${folder}/worker.js`]: `postMessage('$<shop.name>')`,
  [`${folder}/show.js`]: `export function show(...more) {
    const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
    worker.onmessage = ({ data }) => (window.seen = [data, ...more])
  }`,
})

const kitPage = (script: string, markup: string, mounted = 'window.seen = name') =>
  `<script>\nimport { onMount } from 'svelte'\n${script}\nonMount(() => { ${mounted} })\n</script>\n${markup}`
const KIT_SETTINGS = `import { name, size } from '../../lib/settings.js'`

const KIT = {
  name: 'SvelteKit',
  build: 'vite build',
  start: ['build/index.js'],
  folders: { code: 'src/lib', copied: 'static' },
  kept: 'build/prerendered/shop/late.html',
  files: {
    ...shared('src/lib'),
    'vite.config.js': `${PLUGIN}import adapter from '@sveltejs/adapter-node'
      import { sveltekit } from '@sveltejs/kit/vite'
      const csp = { directives: { 'script-src': ['self'] } }
      export default { plugins: [Placeholders(), sveltekit({ adapter: adapter({ precompress: false }), paths: { base: '/shop' }, csp })] }`,
    'src/app.html':
      '<!doctype html><html><head><meta charset="utf-8">%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/hooks.server.js': `export const handle = ({ event, resolve }) =>
      event.url.pathname.includes('_placeholders') ? new Response('Log in first.', { status: 401 }) : resolve(event)`,
    'src/service-worker.js': `addEventListener('message', ({ source }) => source.postMessage('$<shop.name>'))`,
    'src/routes/+error.svelte': kitPage(
      `import { name } from '../lib/settings.js'`,
      '<p id="text">{name}</p>',
    ),
    'src/routes/home/+page.server.js': `export const load = () => ({ slow: new Promise((resolve) => setTimeout(resolve, 50, '$<shop.name>')) })`,
    'src/routes/home/+page.svelte': kitPage(
      `${KIT_SETTINGS}\nlet { data } = $props()`,
      '<p id="text">$<shop.name></p>',
      'data.slow.then((slow) => (window.seen = [name, size + 1, slow]))',
    ),
    'src/routes/late/+page.js': 'export const prerender = true',
    'src/routes/late/+page.svelte': kitPage(
      `import { show } from '../../lib/show.js'`,
      '',
      `show('$<shop.name>')`,
    ),
    'src/routes/(group)/+layout.server.js': `import { kind } from '../../lib/kind.js'
      export const prerender = true
      export const load = () => ({ kind })`,
    'src/routes/(group)/early/[id]/+page.js': `export const entries = () => [{ id: 'é 1' }]`,
    'src/routes/(group)/early/[id]/+page.svelte': `<script>let { data } = $props()</script>{data.kind}<img alt="" src="/shop/logos/$<shop.name>.png">
      <a href="/shop/lang/$<lang:en>">Language</a><a href="/shop/town/$<shop.name>">Town</a><a href="/shop/post/ten">Post</a>`,
    ...Object.fromEntries(
      ['lang', 'town', 'post'].map((name) => [
        `src/routes/${name}/[id]/+server.js`,
        `export const prerender = true
        export const entries = () => ${name === 'town' ? `[{ id: 'rome' }]` : '[]'}
        export const GET = ({ params }) => new Response(params.id)`,
      ]),
    ),
    'src/routes/kind.txt/+server.js': `import { kind } from '../../lib/kind.js'
      export const prerender = true
      export const GET = () => new Response(kind)`,
    'src/routes/db/+server.js': `import { length } from '../../lib/db.server.js'\nexport const GET = () => new Response(length)`,
    'src/routes/motto/+server.js': `export const GET = () => new Response('$<motto:none>')`,
  },
  data: 'early/é 1/__data.json',
  fetching: {
    'src/routes/late/+page.js': `export const prerender = true
      export const load = async ({ fetch }) => ({ kind: await (await fetch('/shop/kind.txt')).text() })`,
    'src/routes/late/+page.svelte': `<script>let { data } = $props()</script>{data.kind}<a href="#$<shop.name>">Down</a>`,
  },
  broken: {
    'src/routes/late/+page.js': `export const prerender = true\nexport const load = () => JSON.parse('$<shop.name>')`,
  },
  place: 'src/routes/late/+page.js:2:39',
}

const routerPage = (
  imports: string,
  markup: string,
  mounted = 'window.seen = name',
  declared = 'default function Page',
) =>
  `import { useEffect } from 'react'\n${imports}\nexport ${declared}({ loaderData }) {
    useEffect(() => { ${mounted} }, [])
    return ${markup}
  }`
const ROUTER_SETTINGS = `import { name, size } from './settings.js'`

const ROUTER = {
  name: 'React Router',
  build: 'react-router build',
  start: [path.join(import.meta.dirname, 'node_modules/.bin/react-router-serve'), 'build/server/index.js'],
  folders: { code: 'app', copied: 'public' },
  kept: 'build/client/shop/late/index.html',
  files: {
    ...shared('app'),
    'package.json': '{ "type": "module", "dependencies": { "@react-router/node": "*", "isbot": "*" } }',
    'vite.config.js': `${PLUGIN}import { reactRouter } from '@react-router/dev/vite'\nexport default { plugins: [Placeholders(), reactRouter()] }`,
    'react-router.config.js': `import fs from 'node:fs'
      export default {
        basename: '/shop',
        prerender: ['/late', '/early/é 1', '/kind.txt'],
        buildEnd: () => fs.cpSync('build/client', 'uploaded', { recursive: true }),
      }`,
    'app/routes.js': `import { layout, route } from '@react-router/dev/routes'
      export default [
        layout('errors.jsx', [route('home', 'home.jsx'), route('nowhere', 'nowhere.jsx')]),
        layout('group.jsx', [route('early/:id', 'early.jsx')]),
        route('late', 'late.jsx'), route('kind.txt', 'text.js'), route('db', 'db.js'),
      ]`,
    'app/entry.server.jsx': `import { renderToReadableStream } from 'react-dom/server'
      import { ServerRouter } from 'react-router'
      export default async function (request, status, headers, context) {
        headers.set('content-type', 'text/html')
        headers.set('content-security-policy', "script-src 'self' 'nonce-abc'")
        const page = <ServerRouter context={context} url={request.url} nonce="abc" />
        return new Response(await renderToReadableStream(page, { nonce: 'abc' }), { status, headers })
      }`,
    'app/root.jsx': `import { Outlet, Scripts } from 'react-router'
      export const middleware = [({ request }) => { if (request.url.includes('_placeholders')) throw new Response('Log in first.', { status: 401 }) }]
      export default () => <html><head><meta charSet="utf-8" /></head><body><Outlet /><Scripts nonce="abc" /></body></html>`,
    'app/errors.jsx': routerPage(
      ROUTER_SETTINGS,
      '<p id="text">{name}</p>',
      undefined,
      'function ErrorBoundary',
    ),
    'app/nowhere.jsx': `export function loader() { throw new Response('', { status: 404 }) }\nexport default () => null`,
    'app/home.jsx': routerPage(
      `${ROUTER_SETTINGS}\nexport const loader = () => ({ slow: new Promise((resolve) => setTimeout(resolve, 50, '$<shop.name>')) })`,
      `<p id="text">{'$<shop.name>'}</p>`,
      'loaderData.slow.then((slow) => (window.seen = [name, size + 1, slow]))',
    ),
    'app/late.jsx': routerPage(`import { show } from './show.js'`, 'null', `show('$<shop.name>')`),
    'app/group.jsx': `import { kind } from './kind.js'\nexport const loader = () => kind\nexport default ({ loaderData }) => loaderData`,
    'app/early.jsx': 'export default () => null',
    'app/text.js': `import { kind } from './kind.js'\nexport const loader = () => new Response(kind)`,
    'app/db.js': `import { length } from './db.server.js'\nexport const loader = () => new Response(length)`,
  },
  data: 'early/é 1.data',
  fetching: {
    'app/late.jsx': `export const loader = async ({ request }) => (await fetch(new URL('/shop/kind.txt', request.url))).text()
      export default ({ loaderData }) => loaderData`,
  },
  broken: {
    'app/late.jsx': `export default () => null\nexport const loader = () => JSON.parse('$<shop.name>')`,
  },
  place: 'app/late.jsx:2:41',
}

const kindOf = ({ SHOP_NAME }: { SHOP_NAME: string }) =>
  SHOP_NAME.startsWith('https') ? 'is-secure' : 'is-plain'

describeInBrowser('a server', (open) => {
  test.for([KIT, ROUTER])('of $name is built once, and deployed twice', async (framework) => {
    const app = new App(import.meta.dirname, framework.files)
    const told = await succeed(app.run(framework.build))
    expect(told).toMatch(/Rendered on request, and not prerendered: .*\/shop\/kind.txt.*shop.name/)
    expect(fs.existsSync(path.join(app.dir, framework.kept))).toBe(true)
    const built = readOutput(app.dir, 'build')
    expect(built).not.toContain('build-machine')
    expect(built.match(/The server cannot start/g)).toHaveLength(1)
    if (framework === ROUTER)
      expect(readOutput(app.dir, 'uploaded')).toBe(readOutput(app.dir, 'build/client'))
    await expectRefusedStarts(app.dir, framework.start)

    for (const variables of DEPLOYMENTS) {
      const { SHOP_NAME: name, PAGE_SIZE, DB_PASSWORD } = variables
      const base = `${await deploy(app.dir, framework.start, variables)}/shop`
      const page = await open('about:blank')
      const carried = { text: name, hasAsked: false, complaints: [] }
      expect(await visit(page, `${base}/home`)).toEqual({
        ...carried,
        seen: [name, Number(PAGE_SIZE) + 1, name],
      })
      expect(await visit(page, `${base}/nowhere`)).toEqual({ ...carried, seen: name })
      expect(await visit(page, `${base}/late`)).toEqual({
        seen: [name, name],
        text: null,
        hasAsked: true,
        complaints: [],
      })
      for (const route of ['early/é 1', framework.data, 'kind.txt'])
        expect(await fetchText(`${base}/${route}`), route).toContain(kindOf(variables))
      expect(await fetchText(`${base}/db`)).toBe(String(DB_PASSWORD.length))
      if (framework !== KIT) continue

      // Links with a deferred key lead to the first two routes. The third has only the paths of the build.
      for (const route of ['lang', 'town']) expect(await fetchText(`${base}/${route}/fr`)).toBe('fr')
      expect((await fetch(`${base}/post/draft`)).status).toBe(404)

      const answer = `navigator.serviceWorker.ready.then(({ active }) => new Promise((resolve) => {
        navigator.serviceWorker.onmessage = ({ data }) => resolve(data)
        active.postMessage('')
      }))`
      expect(await page.evaluate(answer)).toBe(name)
    }
    expect(readOutput(app.dir, 'build')).toBe(built)

    app.write({ '.env': 'SHOP_NAME=Previewed\nPAGE_SIZE=1\nDB_PASSWORD=four' })
    const preview = await app.serve('vite preview --host 127.0.0.1 --port PORT')
    expect(await fetchText(`${preview}/shop/home`)).toContain('<p id="text">Previewed</p>')
    expect(await fetchText(`${preview}/shop/db`)).toBe('4')
    if (framework !== KIT) return

    // A browser installs a service worker anew when a script that it imports has changed.
    const imported = async (changed: object) =>
      fetchText(
        `${await deploy(app.dir, KIT.start, { ...DEPLOYMENTS[0], ...changed })}/shop/_placeholders/values.js`,
      )
    const [first, ofMotto, ofPassword] = await Promise.all(
      [{}, { MOTTO: 'Cheap' }, { DB_PASSWORD: 'other' }].map(imported),
    )
    expect(ofMotto).not.toBe(first)
    expect(ofMotto).not.toContain('Cheap')
    expect(ofPassword).toBe(first)
  })
})

test.for([KIT, ROUTER])(
  '$name renders a page on request that has fetched a stale route',
  async (framework) => {
    const app = new App(import.meta.dirname, { ...framework.files, ...framework.fetching })
    await succeed(app.run(framework.build))
    const origin = await deploy(app.dir, framework.start, DEPLOYMENTS[1])
    expect(await fetchText(`${origin}/shop/late`)).toContain('is-plain')
  },
)

test.for([KIT, ROUTER])(
  '$name names the route and the key if a stand-in breaks a page',
  async (framework) => {
    const result = await new App(import.meta.dirname, { ...framework.files, ...framework.broken }).run(
      framework.build,
    )
    expect(faultsOf(result)).toEqual([`${framework.place} unsupported`])
    expect(result.output).toMatch(
      /"shop.name" is deferred, and was read by code that prerenders \/shop\/late\n.*prerender/,
    )
  },
)

test.for([KIT, ROUTER])('$name stops if a stale file has another name', async ({ name, files, build }) => {
  const renaming = `import fs from 'node:fs'
    import { syncBuiltinESMExports } from 'node:module'
    for (const [owner, name] of [[fs, 'writeFileSync'], [fs.promises, 'writeFile']]) {
      const write = owner[name]
      owner[name] = (file, ...rest) => write(/kind.txt$/.test(file) ? file + '.body' : file, ...rest)
    }
    syncBuiltinESMExports()\n`
  const app = new App(import.meta.dirname, { ...files, 'vite.config.js': renaming + files['vite.config.js'] })
  expect(await app.run(build)).toMatchObject({
    status: 1,
    output: expect.stringContaining(`this version of ${name} builds its server in a way`),
  })
})

test.for([KIT, ROUTER])(
  '$name refuses a public file with a deferred key',
  async ({ files, folders, build }) => {
    const file = `${folders.copied}/a.json`
    const app = new App(import.meta.dirname, { ...files, [file]: '"$<shop.name>"' })
    expect(faultsOf(await app.run(build))).toEqual([`${file}:1:2 unsupported`])
  },
)

test.for([KIT, ROUTER])('$name ships no secret in its server', async ({ files, folders, build }) => {
  const file = `${folders.code}/db.server.js`
  const app = new App(import.meta.dirname, { ...files, [file]: `export const length = '$<api.token>'` })
  expect(faultsOf(await app.run(build, { API_TOKEN: 'sample-token-0001' }))).toEqual([`${file}:1:24 secret`])
})

const BARE_KIT = {
  ...shared('src/lib'),
  'vite.config.js': KIT.files['vite.config.js'].replace(', csp })', ' })'),
  'src/app.html': KIT.files['src/app.html'],
  'src/routes/+layout.js': 'export const prerender = true',
}

describeInBrowser("SvelteKit's app.html and error.html", (open) => {
  test('hold deferred keys', async () => {
    const app = new App(import.meta.dirname, {
      ...BARE_KIT,
      'src/app.html': `<!doctype html><html lang=$<lang:en> style="color: $<motto:rgb(1, 2, 3)>"><head><meta charset="utf-8">
        <link rel="icon" href="data:,">%sveltekit.head%</head><body title="$<shop.name>"><p id="text">$<shop.name></p><div>%sveltekit.body%</div>
        <script>const { lang, style } = document.documentElement
        window.seen = ['$<shop.name>', document.body.title, lang, style.color]</script></body></html>`,
      'src/error.html': '<p>%sveltekit.status% in $<lang:en></p>',
      'src/routes/+page.svelte': '',
      'src/routes/broken/+server.js': `export function GET() { throw new Error('Broken') }`,
      'src/routes/a.txt/+server.js': `export const prerender = true\nexport const GET = () => new Response('a')`,
    })
    expect(await succeed(app.run(KIT.build))).toContain('not prerendered: /shop/. Their')

    const [variables] = DEPLOYMENTS
    const name = variables.SHOP_NAME
    const base = `${await deploy(app.dir, KIT.start, { ...variables, lang: 'a <b' })}/shop`
    expect(await visit(await open('about:blank'), `${base}/`)).toMatchObject({
      seen: [name, name, 'a <b', 'rgb(1, 2, 3)'],
      text: name,
      complaints: [],
    })
    const broken = await fetch(`${base}/broken`, { headers: { accept: 'text/html' } })
    expect(await broken.text()).toBe('<p>500 in a &lt;b</p>')

    const unfit = { MOTTO: 'red; top: 0', SHOP_NAME: 'https://a:sample-password@b.test', HOST: '127.0.0.1' }
    expect(await app.run(`node ${KIT.start[0]}`, { ...variables, ...unfit })).toMatchObject({
      status: 1,
      output: expect.stringMatching(/\(SHOP_NAME\) is a secret[^]*\(MOTTO\): it holds a semicolon/),
    })
  })
})

test('SvelteKit stops at a link that may be made of a changed value, and at no other', async () => {
  const app = new App(import.meta.dirname, {
    ...BARE_KIT,
    'src/routes/+page.svelte': `<a href="/shop/docs/{'$<lang:en-US>'.slice(0, 2)}">Docs</a><a href="/shop/legal/terms">Terms</a>
      {#each ['one', 'two'] as id}<a href="/shop/post/{id}">Post</a>{/each}`,
    ...Object.fromEntries(
      ['docs', 'legal', 'post'].map((name) => [`src/routes/${name}/[id]/+page.svelte`, name]),
    ),
  })
  const result = await app.run(KIT.build)
  expect(faultsOf(result)).toEqual(['src/routes/+page.svelte:1:23 unsupported'])
  expect(result.output).toContain('link to "en" in the prerendered /docs/[id]')

  app.write({ 'src/routes/docs/[id]/+page.js': `export const prerender = 'auto'` })
  await succeed(app.run(KIT.build))
  const base = `${await deploy(app.dir, KIT.start, { ...DEPLOYMENTS[0], lang: 'fr-FR' })}/shop`
  const statusOf = async (route: string) => (await fetch(base + route)).status
  expect(await Promise.all(['/docs/fr', '/post/two', '/post/draft'].map(statusOf))).toEqual([200, 200, 404])
})

test("SvelteKit's remote functions get a deferred secret, unless they are prerendered", async () => {
  const remote = (kind: string) =>
    `import { ${kind} } from '$app/server'\nexport const length = ${kind}(() => '$<db.password>'.length)`
  const app = new App(import.meta.dirname, {
    ...KIT.files,
    'vite.config.js': KIT.files['vite.config.js'].replace(
      'csp })',
      'csp, experimental: { remoteFunctions: true } })',
    ),
    'src/lib/db.remote.js': remote('query'),
    'src/lib/other.remote.js': `import { prerender } from '$app/server'\nexport const other = prerender(() => 1)`,
    'src/routes/db/+server.js': `import { length } from '../../lib/db.remote.js'
      import '../../lib/other.remote.js'
      export const GET = async () => Response.json(await length())`,
  })
  await succeed(app.run(KIT.build))
  const origin = await deploy(app.dir, KIT.start, DEPLOYMENTS[0])
  expect(await fetchText(`${origin}/shop/db`)).toBe(String(DEPLOYMENTS[0].DB_PASSWORD.length))

  app.write({ 'src/lib/db.remote.js': remote('prerender') })
  expect(faultsOf(await app.run(KIT.build))).toEqual(['src/lib/db.remote.js:2:40 unsupported'])
})
