import { expect, test } from 'vitest'
import { describeInBrowser } from '../../support/browser.ts'
import { type App, fetchText } from '../../support/framework-app.ts'
import { faultsOf, readOutput, succeed } from '../../support/frameworks.ts'
import { DEFERRED, deploy, DEPLOYMENTS, expectRefusedStarts, visit } from '../../support/servers.ts'
import { bare, configWith } from './site.ts'

const SERVER = ['dist/server/entry.mjs']
const ADAPTER = `adapter: node({ mode: 'standalone' })`
const ON_REQUEST = '---\nexport const prerender = false\n---\n'
const TEXT = '<p id="text">$<shop.name></p>'
const SCRIPT = `<script>
  import { name, size } from '../settings.ts'
  window.seen = [name, size + 1]
</script>`

const inLayout = (body = '', frontMatter = '') =>
  `---\nimport Layout from '../layouts/Layout.astro'\n${frontMatter}\n---\n<Layout>${body}</Layout>`

const COMMON = {
  '.env': '',
  'placeholders.config.json': JSON.stringify({
    deferred: [...DEFERRED.deferred, 'brand.*'],
    required: ['db.password'],
  }),
  'src/settings.ts': `import { inline } from 'unplugin-placeholders/inline'
    export const name = '$<shop.name>'
    export const size = inline('$<page.size>', 'integer')`,
}

const SHOP = {
  ...COMMON,
  'astro.config.mjs': configWith(`${ADAPTER}, base: '/shop', trailingSlash: 'always'`),
  'src/layouts/Layout.astro': `---\nimport { name } from '../settings'\n---
    <html><head><meta charset="utf-8" /><title>{name}</title></head><body>${TEXT}<slot />${SCRIPT}</body></html>`,
  'src/Label.astro': '<i>{Astro.props.text}</i>',
  'src/Island.astro': '<u title="$<brand.motto:>">$<shop.name></u>',
  'src/Slow.astro': '---\nawait new Promise((resolve) => setTimeout(resolve, 50))\n---\n<hr />',
  'src/pages/index.astro': inLayout(
    `<Slow /><i>{front}</i><Label text="$<shop.name>" /><i>{\`$<shop.name>\`}</i><Island server:defer />
    <a title="&lt;$<shop.name>&gt;" style="color: $<brand.color:rgb(1, 2, 3)>">Link</a>
    <script is:inline define:vars={{ front }}>window.front = front</script>`,
    `import Island from '../Island.astro'\nimport Label from '../Label.astro'\nimport Slow from '../Slow.astro'
    const front = '$<shop.name>'`,
  ),
  'src/pages/404.astro': inLayout(),
  'src/pages/500.astro': inLayout(),
  'src/pages/old.astro': inLayout('', `return Astro.rewrite('/shop/about/')`),
  'src/pages/broken.astro': `---\nexport const prerender = false\nthrow new Error('Broken')\n---`,
  'src/pages/about.md': '---\nlayout: ../layouts/Layout.astro\n---\nAbout $<which:us>',
  'src/pages/help.mdx': `export const name = '$<shop.name>'\n\n<i>{name}</i><i>{'$<shop.name>'}</i>`,
  'src/content.config.ts': `import { defineCollection } from 'astro:content'
    import { glob } from 'astro/loaders'
    export const collections = { blog: defineCollection({ loader: glob({ pattern: '*.mdx', base: './src/blog' }) }) }`,
  'src/blog/post.mdx': `<i>{'$<shop.name>'}</i>`,
  'src/pages/blog/[id].astro': `---\nexport const prerender = false\nimport { getEntry, render } from 'astro:content'
    const { Content } = await render(await getEntry('blog', Astro.params.id))\n---\n<meta charset="utf-8" /><Content />`,
  'src/pages/headless.astro': `${ON_REQUEST}<meta charset="utf-8" />${TEXT}${SCRIPT}`,
  'src/pages/early.astro': `<script>window.seen = '$<shop.name>'</script>`,
  'src/pages/worker.astro': `${ON_REQUEST}<script>
    new Worker(new URL('../worker.js', import.meta.url)).onmessage = ({ data }) => (window.seen = data)
  </script>`,
  'src/worker.js': `postMessage('$<shop.name>')`,
  'src/pages/db.json.ts': `const { length } = '$<db.password>'\nexport const GET = () => Response.json(length)`,
  'src/middleware.ts': `export async function onRequest({ url, cookies, isPrerendered }, next) {
    if (url.pathname.includes('_placeholders')) return new Response('', { status: 401 })
    if (!isPrerendered) cookies.set('visited', 'yes')
    const response = await next()
    if (!url.pathname.includes('headless')) return response
    response.headers.set('content-security-policy', "script-src 'nonce-abc' 'strict-dynamic'")
    return new Response((await response.text()).replaceAll('<script', '<script nonce="abc"'), response)
  }`,
}

describeInBrowser('Astro with deferred keys', (open) => {
  test('one build serves two deployments', async () => {
    const app = bare(SHOP)
    expect(await succeed(app.run('astro sync'))).not.toContain('ERROR')
    const output = await succeed(app.run('astro build', { SHOP_NAME: 'of the build machine' }))
    expect(output).toContain('on request: /, /404, /500, /about, /db.json, /help, /old\n')
    expect(readOutput(app.dir, 'dist').match(/The server cannot start/g)).toHaveLength(1)
    await expectRefusedStarts(app.dir, SERVER)
    // Only the server renders this key, and a browser gets it all the same.
    const leaking = await app.run(`node ${SERVER[0]}`, {
      ...DEPLOYMENTS[0],
      BRAND_MOTTO: 'https://a:sample-password@b.test',
      HOST: '127.0.0.1',
    })
    expect(leaking).toMatchObject({ status: 1, output: expect.stringContaining('(BRAND_MOTTO) is a secret') })
    const mangling = await app.run(`node ${SERVER[0]}`, {
      ...DEPLOYMENTS[0],
      SHOP_NAME: 'In\r\ntext',
      BRAND_MOTTO: 'In an\r\nattribute',
      HOST: '127.0.0.1',
    })
    expect(mangling.status).toBe(1)
    for (const name of ['SHOP_NAME', 'BRAND_MOTTO'])
      expect(mangling.output).toContain(`(${name}): the page would lose its carriage return`)

    const tab = await open('about:blank')
    for (const variables of DEPLOYMENTS) {
      const { SHOP_NAME: name, PAGE_SIZE, DB_PASSWORD } = variables
      const shop = `${await deploy(app.dir, SERVER, variables)}/shop`
      const right = { seen: [name, Number(PAGE_SIZE) + 1], text: name, hasAsked: false, complaints: [] }
      for (const route of ['/about/', '/old/', '/headless/', '/missing/', '/broken/', '/'])
        expect(await visit(tab, shop + route), route).toEqual(right)
      const texts = [
        await tab.title(),
        await tab.textContent('u'),
        ...(await tab.locator('i').allTextContents()),
      ]
      expect([...texts, await tab.evaluate('window.front')]).toEqual(Array(6).fill(name))
      expect(await tab.$eval('a', (a) => [a.title, a.style.color])).toEqual([`<${name}>`, 'rgb(1, 2, 3)'])

      for (const route of ['/early/', '/worker/'])
        expect(await visit(tab, shop + route), route).toMatchObject({ seen: name, complaints: [] })
      await tab.goto(`${shop}/help/`)
      expect(await tab.locator('i').allTextContents()).toEqual([name, name])
      await tab.goto(`${shop}/blog/post/`)
      expect(await tab.textContent('i')).toBe(name)
      expect(await fetchText(`${shop}/db.json`)).toBe(String(DB_PASSWORD.length))
      expect((await fetch(`${shop}/`)).headers.get('set-cookie')).toContain('visited=yes')
    }
    expect(app.read('dist/client/early/index.html')).not.toContain('application/json')
    expect(readOutput(app.dir, 'dist')).not.toMatch(/build machine|sample-password|Second shop/)
  })
})

test('a route with static paths must not read a key, even if it throws over the stand-in', async () => {
  const paths = `export const getStaticPaths = () => [{ params: { id: 'a' } }]`
  const result = await bare({
    ...COMMON,
    'astro.config.mjs': configWith(ADAPTER),
    'src/pages/fine/[id].astro': `---\n${paths}\nconst later = () => '$<shop.name>'\n---\n<p>{typeof later}</p>`,
    'src/pages/post/[id].astro': `---\n${paths}\nJSON.parse('$<shop.name>')\n---`,
  }).run('astro build')
  expect(faultsOf(result)).toEqual(['src/pages/post/[id].astro:3:13 unsupported'])
  expect(result.output).toMatch(
    /"shop.name" is deferred, .* prerenders \/post\/\[id\]\n[^]*prerender = false/,
  )
})

const rewriting = (target: string, body = '') => `---\nreturn Astro.rewrite(${target})\n---\n${body}`
const withPaths = (code = '') =>
  `---\nexport const getStaticPaths = () => [{ params: { id: 'a' } }]\n${code}\n---`
const JOINED = {
  ...COMMON,
  'astro.config.mjs': configWith(ADAPTER),
  'src/pages/name.astro': TEXT,
  'src/pages/plain.astro': '<p>Plain</p>',
  'src/pages/post/[id].astro': withPaths(`if (!Astro.params.id) return Astro.rewrite('/name')`),
}

async function expectPages(app: App, pages: Record<string, string>): Promise<void> {
  const origin = await deploy(app.dir, SERVER, DEPLOYMENTS[1])
  for (const [route, text] of Object.entries(pages))
    expect(await fetchText(origin + route), route).toContain(text)
}

test('a page is left to the server if a rewrite or another key joins it to a deferred key', async () => {
  const app = bare({
    ...JOINED,
    '.env.eu': 'GREETING=$<shop.name>!',
    'src/pages/404.astro': '<p>Nowhere</p>',
    'src/pages/apart.astro': rewriting(`'/still'`),
    'src/pages/by-key.astro': '<p>$<greeting></p>',
    'src/pages/docs/one.astro': '<p>One</p>',
    'src/pages/from-plain.astro': rewriting(`'/name'`),
    'src/pages/still.astro': `---\n// $<shop.name>\nconst next = (step) => step\n---\n<p>{next(1)}</p>`,
    'src/pages/to-docs.astro': rewriting('`/docs/${Astro.url.searchParams.get("page")}`', TEXT),
    'src/pages/to-plain.astro': rewriting(`new URL('/plain/', Astro.url)`, TEXT),
    'src/pages/within.astro': rewriting(`'/plain'`),
  })
  expect(await succeed(app.run('astro build --mode eu'))).toContain(
    'on request: /404, /by-key, /docs/one, /from-plain, /name, /plain, /to-docs, /to-plain, /within\n',
  )
  await expectPages(app, {
    '/by-key': 'Second shop!',
    '/from-plain': 'Second shop',
    '/to-docs?page=one': 'One',
    '/to-docs?page=two': 'Nowhere',
    '/to-plain': 'Plain',
    '/within': 'Plain',
  })
})

test("the middleware's next() rewrites to and from a page that is left to the server", async () => {
  const app = bare({
    ...JOINED,
    'src/pages/old.astro': '',
    'src/middleware.ts': `export const onRequest = ({ url }, next) =>
      url.search ? next('/plain') : url.pathname.startsWith('/old') ? next('/name') : next()`,
  })
  await succeed(app.run('astro build'))
  await expectPages(app, { '/name?plain': 'Plain', '/old': 'Second shop' })
})

test('no rewrite may join a page that is left to the server and a route with static paths', async () => {
  const app = bare({
    ...JOINED,
    'src/pages/to-any.astro': rewriting('Astro.locals.target', TEXT),
    'src/pages/to-post.astro': rewriting(`'/post/a'`, TEXT),
  })
  expect(faultsOf(await app.run('astro build'))).toEqual(
    ['to-any', 'to-post'].map((name) => `src/pages/${name}.astro:2:14 unsupported`),
  )

  app.write({
    'src/pages/to-any.astro': `---\nexport const prerender = false\nreturn Astro.rewrite(Astro.locals.target)\n---\n${TEXT}`,
    'src/pages/to-post.astro': '',
    'src/pages/post/[id].astro': withPaths(`return Astro.rewrite('/name')`),
  })
  expect(faultsOf(await app.run('astro build'))).toEqual(['src/pages/post/[id].astro:3:14 unsupported'])
})

test('a static site has no server for a deferred key', async () => {
  const result = await bare({ ...COMMON, 'src/pages/index.astro': TEXT }).run('astro build')
  expect(faultsOf(result)).toEqual(['src/pages/index.astro:1:14 unsupported'])
  expect(result.output).toContain('Add an adapter')
})
