import path from 'node:path'
import type { Page } from 'playwright-core'
import { describe, expect, test } from 'vitest'
import { faultsOf, faultsOfCheck, readOutput, succeed } from '../../support/frameworks.ts'
import { describeInBrowser, PATIENCE, serveFolder } from '../../support/browser.ts'
import { complaintsOf, fetchText, QUOTED, SECRET } from '../../support/framework-app.ts'
import { bare, configWith, ON_DEMAND, site } from './site.ts'

const placesIn = (text: string): string[] => text.match(/\[[a-z]+\|[^\]]*\]/g) ?? []

function read(page: Page): Promise<string> {
  return page.$eval('main', (main) =>
    [
      document.title,
      main.textContent,
      ...['::before', '::after'].map((part) => getComputedStyle(main, part).content),
    ].join(),
  )
}

async function expectValues(page: Page, origin: string, which: string): Promise<void> {
  const all = (names: string): string[] => names.split(' ').map((name) => `[${name}|${which}]`)
  expect(await complaintsOf(page)).toEqual([])
  expect(placesIn(await read(page))).toEqual(
    all('client front template title schema yaml file post guide imported svg partial style'),
  )
  expect(await page.getAttribute('[name=description]', 'content')).toBe(QUOTED)
  expect(await page.locator('#quoted, #escape, code, #login').allTextContents()).toEqual([
    '$<which>',
    QUOTED,
    '$<which>',
    '26',
  ])

  expect(placesIn(await fetchText(`${origin}/about/`))).toEqual(all('heading markdown markdown'))
  expect(JSON.parse(await fetchText(`${origin}/feed.json`))).toBe(`[endpoint|${which}]`)
  expect(JSON.parse(await fetchText(`${origin}/site.json`))).toEqual([`[public|${which}]`, QUOTED])
  await page.goto(`${origin}/help/`)
  expect(await page.locator('p').allTextContents()).toEqual([`[mdx|${which}]`, QUOTED])
}

describeInBrowser('Astro in a browser', (open) => {
  test('a static site holds the values of its mode, and none from the cache of an earlier build', async () => {
    const app = site({ 'src/pages/sql.astro': `<script>import 'queries'</script>` })
    app.write({ 'node_modules/queries/index.js': `console.log('select $<user.name>')` })
    expect(await succeed(app.run('astro build'))).not.toContain('placeholders')
    expect(app.read('dist/index.html')).toContain('[post|live]')
    await succeed(app.run('astro build --mode eu'))
    expect(readOutput(app.dir, 'dist')).not.toContain(SECRET)

    const origin = await app.serve('astro preview --host 127.0.0.1 --port PORT')
    await expectValues(await open(origin), origin, 'eu')
  })

  test('a value in Markdown is text', async () => {
    const values = {
      marks: '# *a* _b_ `c` [d](e) <i>f</i> &amp; ~~g~~ \\ | h',
      url: 'https://shop.example/a_b?c=1&d=2',
      odd: 'https://shop.example/_a_*b*',
      code: '<a> & *b*',
    }
    const app = bare({
      'placeholders.config.json': JSON.stringify({ defaults: values }),
      'src/pages/index.md': [
        '$<marks>',
        '$<url> and [link]($<url>)',
        '$<odd>',
        '<b title="$<quoted>">$<marks></b>',
        '`$<code>`',
        '```\n$<code>\n```',
        '<script>document.title = "$<quoted>"</script>',
      ].join('\n\n'),
    })
    await succeed(app.run('astro build'))
    const page = await open(await serveFolder(path.join(app.dir, 'dist'), '/'))
    const { marks, url, odd, code } = values
    expect(await page.locator('p, pre').allTextContents()).toEqual([
      marks,
      `${url} and link`,
      odd,
      marks,
      code,
      code,
    ])
    expect(
      await page.$$eval('p:nth-of-type(2) a', (links) => links.map((link) => link.getAttribute('href'))),
    ).toEqual([url, url])
    expect([await page.getAttribute('b', 'title'), await page.title()]).toEqual([QUOTED, QUOTED])
  })

  test('a server holds them too, and its own code may hold secrets', async () => {
    const app = site({
      'astro.config.mjs': configWith(ON_DEMAND),
      'src/middleware.ts': `export const onRequest = (context, next) => ((context.locals.login = '$<db.login>'), next())`,
      'src/pages/length.ts': `import { login } from '../db.ts'\nexport const GET = () => Response.json(login.length)`,
      'src/db.ts': `export const login = '$<db.login>'`,
      'src/pages/early.astro': '---\nexport const prerender = true\n---\n<p>$<which></p>',
    })
    await succeed(app.run('astro build'))
    expect(await faultsOfCheck(app.dir)).toEqual([])
    expect(app.read('dist/client/early/index.html')).toContain('<p>live</p>')

    const origin = await app.serve('node dist/server/entry.mjs')
    await expectValues(await open(origin), origin, 'live')
    expect(await fetchText(`${origin}/length`)).toBe('26')
  })

  test('the dev server follows edits of the sources and of the files', async () => {
    const app = site()
    const origin = await app.serve('astro dev --host 127.0.0.1 --port PORT')
    const waitFor = (text: string) =>
      expect.poll(() => fetchText(origin).catch(String), PATIENCE).toContain(text)
    const edit = (file: string, from: string, to: string) =>
      app.write({ [file]: app.read(file).replace(from, to) })
    await waitFor('[post|base]')
    expect(await fetchText(origin)).not.toContain('partial.css')
    await expectValues(await open(origin), origin, 'base')

    app.write({ 'placeholders.config.json': '{ "profiles": ["eu"] }' })
    await waitFor('[post|eu]')
    app.write({ '.env.eu': 'WHICH=next' })
    for (const place of ['post', 'file', 'schema']) await waitFor(`[${place}|next]`)
    await expectValues(await open(origin), origin, 'next')
    app.write({ '.env.eu': '', '.env.development': 'WHICH=last' })
    await waitFor('[post|last]')

    edit('src/blog/post.md', 'post|', 'story|')
    await waitFor('[story|last]')
    edit('src/links.json', 'file|', 'link|')
    await waitFor('[link|last]')
  })

  test('the dev server resolves a style that is edited on its own', async () => {
    const page = (place: string) => ({
      'src/pages/index.astro': `<html><head></head><body><main>Text</main></body></html>\n<style>main::after { content: "[${place}|$<which>]" }</style>`,
    })
    const app = bare(page('style'))
    const opened = await open(await app.serve('astro dev --host 127.0.0.1 --port PORT'))
    await expect.poll(() => read(opened), PATIENCE).toContain('[style|base]')
    app.write(page('edited'))
    await expect.poll(() => read(opened).catch(String), PATIENCE).toContain('[edited|')
    expect(await read(opened)).toContain('[edited|base]')
  })
})

describe('a failed build', () => {
  test('names the faults of every kind of page, with the cure for a secret', async () => {
    const app = bare({
      'src/pages/index.astro': `---\nimport { login } from '../db.ts'\nconst own = '$<db.login>'\n---\n<p>{login} $<no.key></p>`,
      'src/db.ts': `export const login = '$<db.login>'`,
      'src/pages/about.md': '# About\n\n$<db.login>',
      'src/pages/help.mdx': '# Help\n\n$<no.key>',
    })
    const result = await app.run('astro build')
    expect(await faultsOfCheck(app.dir)).toEqual(faultsOf(result))
    expect(faultsOf(result)).toEqual([
      'src/db.ts:1:23 secret',
      'src/pages/about.md:3:1 secret',
      'src/pages/help.mdx:3:1 unresolved',
      'src/pages/index.astro:3:14 secret',
      'src/pages/index.astro:5:12 unresolved',
    ])
    expect(result.output).toContain('.server.ts')
    expect(result.output).not.toContain(SECRET)
  })

  test('names a fault in a collection, also when its entry is in the cache', async () => {
    const app = site({
      'src/blog/post.md': '---\ntitle: Post\n---\n$<only.here>',
      'src/blog/other.md': '---\ntitle: $<only.here>\n---',
    })
    await succeed(app.run('astro sync', { ONLY_HERE: 'set' }))
    expect(faultsOf(await app.run('astro build'))).toEqual([
      'src/blog/other.md:2:8 unresolved',
      'src/blog/post.md:4:1 unresolved',
    ])
  })

  test('finds the secrets that server code has put into pages', async () => {
    const result = await bare({
      'src/pages/index.astro': `---\nimport { login } from '../db.server.ts'\n---\n<p>{login}</p>`,
      'src/db.server.ts': `export const login = '$<db.login>'`,
      'src/pages/entry.astro': `---\nimport { getEntry } from 'astro:content'\n---\n{(await getEntry('cms', 'a')).data.token}`,
      'src/content.config.ts': `import { defineCollection } from 'astro:content'
        export const collections = { cms: defineCollection({ loader: () => [{ id: 'a', token: '$<cms.token>' }] }) }`,
    }).run('astro build', { CMS_TOKEN: 'sample-token-0002' })
    expect(faultsOf(result).map((fault) => fault.replace(/:\S+/, ''))).toEqual([
      'dist/entry/index.html secret',
      'dist/index.html secret',
    ])
    expect(result.output).toContain('must not be shipped')
    expect(result.output).not.toContain(SECRET)
  })

  test('refuses a secret in what a server renders, and a deferred key in what it cannot change', async () => {
    const result = await bare({
      'astro.config.mjs': configWith(ON_DEMAND),
      'placeholders.config.json': '{ "deferred": ["api.url"] }',
      'src/pages/index.astro': `---\nimport { login } from '../card.jsx'\n---\n<p>{login} $<api.url></p>\n<script is:inline>go('$<api.url>')</script>`,
      'src/pages/about.md': '$<api.url>',
      'src/pages/help.mdx': `{'$<api.url>'} $<api.url>`,
      'src/card.jsx': `export const login = '$<db.login>'`,
    }).run('astro build', { API_URL: 'of the build machine' })
    expect(faultsOf(result)).toEqual([
      'src/card.jsx:1:23 secret',
      'src/pages/about.md:1:1 unsupported',
      'src/pages/help.mdx:1:16 unsupported',
      'src/pages/index.astro:5:23 unsupported',
    ])
  })

  test('finds a placeholder that a later integration has written', async () => {
    const write = `({ dir }) => process.getBuiltinModule('fs').writeFileSync(new URL('late.txt', dir), '$<api.url>')`
    const result = await bare({
      'astro.config.mjs': configWith().replace(
        'mdx()',
        () => `{ name: 'late', hooks: { 'astro:build:done': ${write} } }`,
      ),
      'src/pages/index.astro': '<p>Text</p>',
    }).run('astro build')
    expect(faultsOf(result)).toEqual([expect.stringMatching(/ unsupported$/)])
    expect(result.output).toContain('dist/late.txt')
  })
})

test('a placeholder in "prerender" is refused, as Astro would ignore it', async () => {
  const result = await bare({
    'src/pages/index.astro': `---\nexport const prerender = '$<which>' === 'live'\n---\n<p>Text</p>`,
  }).run('astro build')
  expect(faultsOf(result)).toContain('src/pages/index.astro:2:1 unsupported')
})
