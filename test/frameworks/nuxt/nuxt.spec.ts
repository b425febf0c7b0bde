import fs from 'node:fs'
import path from 'node:path'
import { gunzipSync } from 'node:zlib'
import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import { faultsOf, faultsOfCheck, readOutput, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../../support/browser.ts'
import { complaintsOf, fetchText, QUOTED, SECRET } from '../../support/framework-app.ts'
import { bare, CONFIG, configWith, ESCAPED, shop } from './shop.ts'

const LOGIN = `admin/${SECRET}`

function read(page: Page) {
  return page.evaluate(() => {
    const find = (selector: string) => document.querySelector(selector)!
    const after = (selector: string) => getComputedStyle(find(selector), '::after').content.slice(1, -1)
    return {
      places: [document.title, find('#places').textContent, after('b'), after('body')].join(' '),
      quoted: [
        find('#quoted').textContent,
        find('#quoted').getAttribute('title'),
        find('[name=description]').getAttribute('content'),
        (window as any).fromHead,
      ],
      escapes: find('#escapes').textContent,
      typed: find('#typed').textContent,
    }
  })
}

async function expectValues(page: Page, origin: string, which: string): Promise<void> {
  expect(await complaintsOf(page)).toEqual([])
  expect(await read(page)).toEqual({
    places: 'title script template runtime app-config route text asset scoped global'.replace(
      /\S+/g,
      `[$&|${which}]`,
    ),
    quoted: [QUOTED, QUOTED, QUOTED, QUOTED],
    escapes: `${ESCAPED} ${ESCAPED} ${ESCAPED}`,
    typed: `4 ${LOGIN.length} ${LOGIN.length}`,
  })
  expect(JSON.parse(await fetchText(`${origin}/site.json`))).toMatchObject({
    which: `[public|${which}]`,
    quoted: QUOTED,
  })
  expect(await fetchText(`${origin}/offers`)).toContain(`[section|${which}]`)
  expect(await fetchText(`${origin}/spa`)).toContain(`[loading|${which}]`)
}

describeInBrowser('Nuxt in a browser', (open) => {
  test('a build holds the values of its mode in every place', async () => {
    const app = shop({
      'nuxt.config.ts': configWith(`${CONFIG}
        nitro: { prerender: { routes: ['/'] }, compressPublicAssets: { gzip: true }, ignore: ['../public/draft.txt'] },`),
      'public/draft.txt': '$<which>',
      'app/plugins/sql.ts': `import 'queries'\nexport default defineNuxtPlugin(() => {})`,
    })
    app.write({ 'node_modules/queries/index.js': `globalThis.query = 'select $<user.name>'` })
    expect(await succeed(app.run('nuxt build --envName eu'))).not.toContain('placeholders]')

    const origin = await app.serve('node .output/server/index.mjs')
    await expectValues(await open(origin), origin, 'eu')
    const [, scope] = /<b (data-v-\w+)/.exec(app.read('.output/public/index.html'))!
    expect(app.read('.output/public/index.html')).toContain(`b[${scope}]:after{content:"[scoped|eu]"}`)
    const compressed = fs.readFileSync(path.join(app.dir, '.output/public/site.json.gz'))
    expect(gunzipSync(compressed).toString()).toBe(app.read('.output/public/site.json'))
    expect(fs.readdirSync(path.join(app.dir, '.output/public'))).not.toContain('draft.txt')
    expect(readOutput(app.dir, '.output/public')).not.toContain(SECRET)
  })

  test('a static single-page app takes deferred keys at deployment', async () => {
    const app = bare({
      'nuxt.config.ts': configWith(`ssr: false, placeholders: { deferred: ['api.url'] }`),
      'app/app.vue': `<script setup>useHead({ title: '$<api.url>' })</script><template><p>$<api.url> $<which></p></template>`,
      'public/site.json': '"$<api.url>"',
    })
    await succeed(app.run('nuxt generate', { API_URL: 'of the build machine' }))
    await succeed(
      app.run('node node_modules/unplugin-placeholders/dist/cli.mjs fill .output/public --out site', {
        API_URL: QUOTED,
      }),
    )

    const page = await open(await serveFolder(path.join(app.dir, 'site'), '/'))
    expect(await page.textContent('p')).toBe(`${QUOTED} live`)
    await expect.poll(() => page.title(), PATIENCE).toBe(QUOTED)
    expect(JSON.parse(app.read('site/site.json'))).toBe(QUOTED)
  })

  test('the dev server follows edits of the sources, and outlives their faults', async () => {
    const app = shop()
    const origin = await app.serve('nuxt dev --host 127.0.0.1 --port PORT')
    const waitFor = (url: string, text: string) =>
      expect.poll(() => fetchText(origin + url).catch(String), PATIENCE).toContain(text)
    await waitFor('/', '[template|base]')
    const page = await open(origin)
    await expectValues(page, origin, 'base')

    app.write({
      'app/components/Badge.vue': app.read('app/components/Badge.vue').replace('scoped|', 'edited|'),
    })
    await expect
      .poll(() => read(page).catch(() => ({})), PATIENCE)
      .toMatchObject({ places: expect.stringContaining('[edited|base]') })
    app.write({
      'app/components/Badge.vue': app.read('app/components/Badge.vue').replace('edited|', 'scoped|'),
    })

    app.write({ 'server/assets/mail.txt': '[mail|$<which>]', 'public/site.json': '"$<no.key>"' })
    await waitFor('/api/values', '[mail|base]')
    await waitFor('/site.json', 'public/site.json:1:2')
    app.write({
      'server/assets/mail.txt': '[asset|$<which>]',
      'public/site.json': '{ "which": "[public|$<which>]", "quoted": "$<quoted>" }',
    })

    app.write({ '.env.development': 'NOTE=$<no.key>' })
    await waitFor('/', 'nuxt.config.ts:')
    app.write({ '.env.development': 'WHICH=next' })
    await waitFor('/', '[template|next]')
    await expectValues(await open(origin), origin, 'next')
  })
})

describe('a failed build', () => {
  test('names the faults of every kind of file at once, and writes nothing', async () => {
    const app = bare({
      'nuxt.config.ts': configWith(`app: { head: { title: '$<no.title>', titleTemplate: '$<api.url>' } },
  runtimeConfig: {
    login: '$<db.login>',
    public: { shown: '$<db.login>' },
    // placeholders-ignore-next-line
    query: 'select $<name>',
  },
  placeholders: { deferred: ['api.url'] },`),
      'app/app.vue': '<template>\n<p>$<db.login> $<no.key> $<api.url></p></template>',
      'public/a.txt': '$<no.key>\n$<db.password>\n$<api.url>',
    })
    const result = await app.run('nuxt build')
    expect(faultsOf(result)).toEqual([
      'app/app.vue:2:16 unresolved',
      'app/app.vue:2:4 secret',
      'nuxt.config.ts:6:26 unresolved',
      'nuxt.config.ts:6:56 unsupported',
      'nuxt.config.ts:8:13 secret',
      'nuxt.config.ts:9:23 secret',
      'public/a.txt:1:1 unresolved',
      'public/a.txt:2:1 secret',
      'public/a.txt:3:1 unsupported',
    ])
    // Only the build knows whether it renders on a server, and so whether a key can be deferred.
    expect(await faultsOfCheck(app.dir)).toEqual(
      faultsOf(result).filter((fault) => !fault.endsWith('unsupported')),
    )
    for (const cure of ['in runtimeConfig.public.shown', 'a file under server/', 'its NUXT_ variable'])
      expect(result.output).toContain(cure)
    expect(result.output).not.toContain(SECRET)
    expect(result.output).not.toMatch(/\n\s+at /)
    expect(fs.existsSync(path.join(app.dir, '.output/public'))).toBe(false)
  })

  test('finds a secret that server code has put into a prerendered page', async () => {
    const app = bare({
      'app/app.vue': `<script setup>const { data } = await useFetch('/api/login')</script><template>{{ data }}</template>`,
      'server/api/login.ts': `export default defineEventHandler(() => '$<db.password>')`,
    })
    const result = await app.run('nuxt generate')
    expect(faultsOf(result)).toContainEqual(
      expect.stringMatching(/^\.output\/public\/index\.html:.* secret$/),
    )
    expect(result.output).toContain('must not be shipped')
    expect(result.output).not.toContain(SECRET)
  })

  test('refuses another builder', async () => {
    const { status, output } = await bare({ 'nuxt.config.ts': configWith(`builder: 'webpack'`) }).run(
      'nuxt build',
    )
    expect(status).toBe(1)
    expect(output).toContain('Remove the option "builder"')
  })
})

test('nuxt prepare needs no values', async () => {
  const app = bare({ 'nuxt.config.ts': configWith(`app: { head: { title: '$<no.title>' } }`) })
  await succeed(app.run('nuxt prepare'))
  expect(app.read('.nuxt/types/modules.d.ts')).toContain('["placeholders"]')
})

test("Nitro prerenders with a plain script's values, and replaces nothing within a value", async () => {
  const value = 'https://order-process.dev/typeof window'
  const app = bare({
    'nuxt.config.ts': configWith(`runtimeConfig: { public: { odd: '$<odd>' } }`),
    'shared/utils/plain.js': `export const isLive = '$<which>' === 'live'`,
    'server/api/a.ts': `export default defineEventHandler((): unknown[] => [isLive, String.raw\`$<odd>\`])`,
    'app/app.vue': `<script setup>const { data } = await useFetch('/api/a')</script>
      <template><p>{{ data.join(' ') }} $<odd> {{ $config.public.odd }}</p></template>`,
  })
  await succeed(app.run('nuxt generate', { ODD: value }))
  expect(app.read('.output/public/index.html')).toContain(`<p>true ${value} ${value} ${value}</p>`)
})
