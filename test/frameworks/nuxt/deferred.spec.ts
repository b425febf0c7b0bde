import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { describeInBrowser, PATIENCE } from '../../support/browser.ts'
import { fetchText } from '../../support/framework-app.ts'
import { faultsOf, readOutput, succeed } from '../../support/frameworks.ts'
import { DEFERRED, deploy, DEPLOYMENTS, expectRefusedStarts, visit } from '../../support/servers.ts'
import { bare, configWith } from './shop.ts'

const SERVER = ['.output/server/index.mjs']

const page = (script = '', template = '') => `<script setup>
${script}
onMounted(() => (window.seen = [name, size + 1]))
</script>
<template><p id="text">$<shop.name></p>${template}</template>`

const COMMON = {
  '.env': '',
  'placeholders.config.json': JSON.stringify(DEFERRED),
  'app/utils/settings.ts': `import { inline } from 'unplugin-placeholders/inline'
    export const name = '$<shop.name>'
    export const size = inline('$<page.size>', 'integer')`,
}

const SHOP = {
  ...COMMON,
  'nuxt.config.ts': configWith(`app: { baseURL: '/$<base:shop>/' },
  experimental: { ssrStreaming: true, componentIslands: true },
  routeRules: { '/early': { prerender: true }, '/size': { prerender: true }, '/cached': { swr: 3600 }, '/spa': { ssr: false } },
  nitro: { storage: { cache: { driver: 'fs', base: './cache' } }, compressPublicAssets: { gzip: true } },`),
  'app/app.vue': `<script setup>useHead({ title: '$<shop.name>' })</script><template><NuxtPage /></template>`,
  'app/app.config.ts': `export default defineAppConfig({ name: '$<shop.name>' })`,
  'app/error.vue': page(),
  'app/pages/index.vue': `${page(
    `definePageMeta({ label: '$<shop.name>' })`,
    `<i>{{ $route.meta.label }}</i><i>{{ useAppConfig().name }}</i><Island /><NuxtLink to="/early">Next</NuxtLink>`,
  )}<style scoped>p { color: rgb(1, 2, 3) }</style>`,
  'app/components/Island.server.vue': '<template><i>$<shop.name></i></template>',
  'app/pages/early.vue': page(`const { data } = await useFetch('/api/kind')`, '<b>{{ data }}</b><Island />'),
  'app/pages/cached.vue': page(),
  'app/pages/spa.vue': page(),
  'app/pages/worker.vue': `<script setup>
    onMounted(() => (new Worker(new URL('../worker.js', import.meta.url)).onmessage = ({ data }) => (window.seen = data)))
    </script><template><p /></template>`,
  'app/worker.js': `postMessage('$<shop.name>')`,
  'server/api/kind.ts': `export default defineCachedEventHandler(() => '$<shop.name>'.startsWith('https') ? 'secure' : 'plain', { maxAge: 3600 })`,
  'server/routes/size.ts': `export default defineCachedEventHandler(() => useRuntimeConfig() && JSON.parse('$<page.size>'))`,
  'server/api/db.ts': `const { length } = '$<db.password>'\nexport default defineEventHandler(() => length)`,
  'server/middleware/guard.ts': `export default defineEventHandler((event) => {
    if (import.meta.prerender) return
    if (event.path.includes('_placeholders')) throw createError({ status: 401 })
  })`,
  'server/plugins/policy.ts': `export default defineNitroPlugin(({ hooks }) => {
    const withNonce = (html) => html.replace(/<script(?! type="application\\/json")/g, '<script nonce="n"')
    hooks.hook('render:html', (html, { event }) => {
      if (!event.path.includes('policy')) return
      setResponseHeader(event, 'content-security-policy', "script-src 'nonce-n' 'self'")
      for (const part of ['head', 'bodyPrepend', 'bodyAppend']) html[part] = html[part].map(withNonce)
    })
    hooks.hook('render:route', (route, { event }) => void (route.prefersStream = !event.path.includes('policy')))
  })`,
}

describeInBrowser('Nuxt with deferred keys', (open) => {
  test('one build serves two deployments', { timeout: 400_000 }, async () => {
    const app = bare(SHOP)
    const output = await succeed(app.run('nuxt build', { SHOP_NAME: 'of the build machine' }))
    expect(output).toContain('Rendered on request, and not prerendered: /')
    await expectRefusedStarts(app.dir, SERVER)

    const tab = await open('about:blank')
    for (const variables of DEPLOYMENTS) {
      const { SHOP_NAME: name, PAGE_SIZE, DB_PASSWORD } = variables
      const shop = `${await deploy(app.dir, SERVER, variables)}/shop`
      const right = { seen: [name, Number(PAGE_SIZE) + 1], text: name, hasAsked: false, complaints: [] }
      for (const route of ['/early', '/cached', '/spa', '/missing', '/?policy', '/'])
        expect(await visit(tab, shop + route), route).toEqual(right)
      expect([await tab.title(), ...(await tab.locator('i').allTextContents())]).toEqual(Array(4).fill(name))
      expect(await tab.$eval('p', (p) => getComputedStyle(p).color)).toBe('rgb(1, 2, 3)')

      const kind = name.startsWith('https') ? 'secure' : 'plain'
      await tab.click('a')
      await expect.poll(() => tab.textContent('b'), PATIENCE).toBe(kind)
      expect(await fetchText(`${shop}/early`)).toContain(`<b>${kind}</b>`)
      expect(await fetchText(`${shop}/size`)).toBe(PAGE_SIZE)
      expect(await fetchText(`${shop}/api/db`)).toBe(String(DB_PASSWORD.length))
      expect(await visit(tab, `${shop}/worker`)).toMatchObject({ seen: name, complaints: [] })
    }
    const moved = `${await deploy(app.dir, SERVER, { ...DEPLOYMENTS[1], NUXT_APP_BASE_URL: '/store/' })}/store`
    const asked = tab.waitForRequest(/_placeholders/)
    expect(await visit(tab, `${moved}/worker`)).toMatchObject({ seen: 'Second shop', complaints: [] })
    expect((await asked).url()).toBe(`${moved}/_placeholders/values.js`)

    expect(readOutput(app.dir, 'cache')).toContain('Second shop')
    expect(readOutput(app.dir, '.output')).not.toMatch(/build machine|sample-password|Second shop/)
    expect(readOutput(app.dir, '.output/public')).not.toContain('deferred.invalid')
  })

  test('a page that reads only in the browser stays prerendered', { timeout: 400_000 }, async () => {
    const app = bare({
      ...COMMON,
      'nuxt.config.ts': configWith(`nitro: { prerender: { routes: ['/'] }, minify: true }`),
      'app/app.vue': `<script setup>onMounted(() => (window.seen = '$<shop.name>'))</script><template><p /></template>`,
      'server/api/db.ts': `export default defineEventHandler(() => '$<db.password>'.length)`,
    })
    await succeed(app.run('nuxt build'))
    expect(fs.existsSync(path.join(app.dir, '.output/public/index.html'))).toBe(true)

    const { SHOP_NAME, DB_PASSWORD } = DEPLOYMENTS[0]
    const origin = await deploy(app.dir, SERVER, { SHOP_NAME, DB_PASSWORD })
    const visited = await visit(await open('about:blank'), origin)
    expect(visited).toMatchObject({ seen: SHOP_NAME, hasAsked: true, complaints: [] })
    expect(await fetchText(`${origin}/api/db`)).toBe(String(DB_PASSWORD.length))
  })
})

test('a route that only the build can render must not read a key', async () => {
  const result = await bare({
    ...COMMON,
    'nuxt.config.ts': configWith(`ssr: false, nitro: { prerender: { routes: ['/name.txt'] } }`),
    'server/routes/name.txt.prerender.ts': `export default defineEventHandler(() => '$<shop.name>')`,
  }).run('nuxt build')
  expect(faultsOf(result)).toEqual(['server/routes/name.txt.prerender.ts:1:42 unsupported'])
  expect(result.output).toContain('prerenders /name.txt')
})

test("a module's route whose import asks whether it is prerendered is not left to the server", async () => {
  const result = await bare({
    ...COMMON,
    'nuxt.config.ts': configWith(
      `ssr: false, nitro: { prerender: { routes: ['/name.txt', '/cards/a.svg'] } }`,
    ),
    'modules/cards/index.ts': `import { addServerHandler, createResolver } from 'nuxt/kit'
      const handler = createResolver(import.meta.url).resolve('./card')
      export default () => addServerHandler({ route: '/cards/**', handler })`,
    'modules/cards/card.ts': `import { draw } from './draw'\nexport default defineEventHandler(draw)`,
    'modules/cards/draw.ts': `export const draw = () => import.meta.prerender ? '<svg />' : createError({ status: 404 })`,
    'server/routes/name.txt.ts': `export default defineEventHandler(() => '$<shop.name>')`,
  }).run('nuxt build')
  expect(faultsOf(result)).toEqual(['server/routes/name.txt.ts:1:42 unsupported'])
  expect(result.output).toContain('/cards/a.svg may answer only within the build')
})
