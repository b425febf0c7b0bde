import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { whyUnfit } from '../../../src/frameworks/next/server.ts'
import { PACKAGE_ROOT } from '../../support/app.ts'
import { describeInBrowser, PATIENCE } from '../../support/browser.ts'
import { createApp, faultsOf, readOutput, readPage, succeed } from '../../support/frameworks.ts'
import { DEFERRED, deploy, DEPLOYMENTS, expectRefusedStarts, visit } from '../../support/servers.ts'
import { build, configOf, LAYOUT, NEXT } from './app.ts'
import { deferredShop } from './deferred-shop.ts'

const VALUES = '/shop/_placeholders/values.js'
const SETTINGS = { 'settings.js': `export const name = '$<shop.name>'` }
const START = [NEXT, 'start', '--hostname', '127.0.0.1']

/** What a container gets: the standalone output and the browser's files, far from the project. Gives the app's folder. */
function copyStandalone(dir: string): string {
  const copy = fs.mkdtempSync(path.join(os.tmpdir(), 'standalone-'))
  onTestFinished(() => fs.rmSync(copy, { recursive: true, force: true, maxRetries: 5 }))
  fs.cpSync(path.join(dir, '.next/standalone'), copy, { recursive: true, verbatimSymlinks: true })
  const app = path.join(copy, path.relative(PACKAGE_ROOT, dir))
  fs.cpSync(path.join(dir, '.next/static'), path.join(app, '.next/static'), { recursive: true })
  return app
}

for (const [flag, guard] of [
  ['--turbopack', 'middleware'],
  ['--webpack', 'proxy'],
] as const) {
  describeInBrowser(`deferred keys in Next.js ${flag}`, (open) => {
    test('one build serves two deployments', { timeout: 400_000 }, async () => {
      const dir = createApp(deferredShop(guard))
      await succeed(build(dir, flag, { PAGE_SIZE: '4711' }))
      const standalone = copyStandalone(dir)
      const written = readOutput(standalone, '.next')
      expect(written).not.toContain('build-machine')
      expect(
        ['.env', '.env.production'].map((name) => fs.readFileSync(path.join(standalone, name), 'utf8')),
      ).toEqual(['OTHER=kept\n', 'DB_URL=postgres://shop:${DB_PASSWORD}@db\n'])
      await expectRefusedStarts(standalone, ['server.js'])

      // Next.js expands a `$` in a variable that `.env` has too. The first name has one.
      for (const [index, { DB_PASSWORD, ...variables }] of DEPLOYMENTS.entries()) {
        const DB_PASSWORD_FILE = path.join(dir, 'password')
        fs.writeFileSync(DB_PASSWORD_FILE, `${DB_PASSWORD}\n`)
        const [folder, args] = index === 0 ? [dir, START] : [standalone, ['server.js']]
        const shop = `${await deploy(folder, args, { ...variables, DB_PASSWORD_FILE }, VALUES)}/shop`
        const get = async (route: string) => (await fetch(shop + route)).text()
        const { SHOP_NAME: name, PAGE_SIZE } = variables
        const kind = index === 0 ? 'secure' : 'plain'
        const shown = { seen: [name, Number(PAGE_SIZE) + 1], text: name, complaints: [] }
        const page = await open('about:blank')

        for (const route of ['', '/strict', '/edge', '/auto/1', '/props', '/post/1'])
          expect(await visit(page, shop + route), route).toEqual({ ...shown, hasAsked: false })
        expect(await page.textContent('#kind')).toBe(kind)
        // The server may keep that page, but no CDN may.
        const { headers } = await fetch(`${shop}/post/1`)
        expect([headers.get('x-nextjs-cache'), headers.get('cache-control')]).toEqual([
          'HIT',
          'private, no-cache',
        ])
        expect(await get('/props')).toContain(`"other":"${PAGE_SIZE},kept"`)
        for (const route of ['/worker', '/fixed/1'])
          expect(await visit(page, shop + route), route).toMatchObject({ seen: name, complaints: [] })

        await page.goto(`${shop}/broken`)
        await expect.poll(() => page.textContent('#text'), PATIENCE).toBe(name)
        expect(await get('/broken')).toContain('<script type="application/json" id="__ph_')
        // A page that uses no key stays prerendered, and may lead to one that does.
        expect((await fetch(`${shop}/static`)).headers.get('x-nextjs-cache')).toBe('HIT')
        await page.goto(`${shop}/static`, { waitUntil: 'networkidle' })
        await page.click('a')
        await expect.poll(() => page.textContent('#text'), PATIENCE).toBe(name)

        const length = String(DB_PASSWORD.length)
        expect([await get('/db'), await get('/api/db')]).toEqual([length, length])
        expect((await fetch(`${shop}/strict`)).headers.get('x-length')).toBe(length)
        for (const route of ['/item/1', '/lazy']) expect(readPage(await get(route)).text).toBe(kind)
        for (const route of ['/variable', '/taken']) expect(readPage(await get(route)).text).toBe(PAGE_SIZE)
        expect(await get('/robots.txt')).toContain(`Host: ${kind}`)
        expect(await get('/mail')).toBe('<html><head></head></html>')
        expect((await fetch(`${shop}/fixed/2`)).status).toBe(404)
        expect((await fetch(`${shop}/props`)).headers.has('etag')).toBe(false)
      }
      expect(readOutput(standalone, '.next') === written).toBe(true)
    })
  })
}

describeInBrowser('a zone of Next.js', (open) => {
  test('asks below its own prefix, and serves no image that another deployment has drawn', async () => {
    const dir = createApp({
      ...configOf(`{ ...common, assetPrefix: '/zone', images: { dangerouslyAllowSVG: true } }`, DEFERRED),
      'pages/blog/[id].js': deferredShop('proxy')['pages/fixed/[id].js']!.replace('/fixed/', '/blog/'),
      ...LAYOUT,
      ...SETTINGS,
      'app/page.js': 'export default () => null',
      'app/global-error.js': `'use client'\nimport { name } from '../settings'\nexport default () => name`,
      'pages/api/logo.js': `export default (_, response) => response.send('<svg xmlns="http://www.w3.org/2000/svg">$<db.password></svg>')`,
    })
    await succeed(build(dir))
    // The global error file reads a key when it loads, and no page of the build shows that.
    expect(readOutput(dir, '.next/server', /\.(html|rsc)$/)).not.toContain('deferred.invalid')
    for (const variables of DEPLOYMENTS) {
      const origin = await deploy(dir, START, variables, '/zone/_next/_placeholders/values.js')
      const page = await open('about:blank')
      // Every other path is another zone's.
      await page.route(
        (url) => !/^\/(blog|zone)\//.test(url.pathname),
        (route) => route.fulfill(),
      )
      expect(await visit(page, `${origin}/blog/1`)).toMatchObject({
        seen: variables.SHOP_NAME,
        complaints: [],
      })

      const logo = () => fetch(`${origin}/_next/image?url=/api/logo&w=64&q=75`)
      expect(await (await logo()).text()).toContain(variables.DB_PASSWORD)
      await expect.poll(async () => (await logo()).headers.get('x-nextjs-cache'), PATIENCE).toBe('HIT')
    }
  })
})

test.each(['--turbopack', '--webpack'])(
  `with %s, no variable of the build machine's travels`,
  async (flag) => {
    const options = {
      deferred: ['api.url', 'next.public.*', 'next.public.site', 'next.public.unset', 'region'],
      secrets: { server: 'kept.token' },
    }
    const dir = createApp({
      ...configOf(`{ ...common, output: 'standalone', env: { REGION: 'eu', OTHER: 'a' } }`, options),
      '.env':
        'NEXT_PUBLIC_SITE=a\nNEXT_PUBLIC_VERSION=1\nMAIL_TOKEN=x7Kq92mVb41ZpR8w\nKEPT_TOKEN=p3Lw81nXc52YqT7v',
      'pages/api/site.js': `export default (_, response) => response.json([
process.env.NEXT_PUBLIC_SITE, process.env.NEXT_PUBLIC_UNSET, process.env.NEXT_PUBLIC_VERSION])`,
      'pages/[id].js': `export const getStaticPaths = () => ({ paths: ['/1'], fallback: false })
export const getStaticProps = () => ({ props: { isSet: !process.env.API_URL } })
export default () => null`,
    })
    const result = await build(dir, flag)
    expect(faultsOf(result)).toEqual(['pages/[id].js:2:57 unsupported', 'pages/api/site.js:2:1 unsupported'])
    expect(result.output).toMatch(/API_URL is deferred.* prerenders \/\[id\]/)
    expect(result.output).toContain('REGION is deferred, but "env"')
    expect(result.output).toContain('.env:3  secret: "MAIL_TOKEN"')
    expect(result.output).toContain('4 faults')
  },
)

test('a version that has dropped a private interface is refused', () => {
  const distDir = path.join(createApp({}), '.next')
  const copy = path.join(distDir, '../node_modules/next')
  for (const name of [
    'package.json',
    'dist/server/lib',
    'dist/server/render.js',
    'dist/server/image-optimizer.js',
  ])
    fs.cpSync(path.join(import.meta.dirname, 'node_modules/next', name), path.join(copy, name), {
      recursive: true,
    })
  expect(whyUnfit(distDir, [])).toBeUndefined()
  fs.writeFileSync(path.join(copy, 'dist/server/lib/incremental-cache/index.js'), '')
  expect(whyUnfit(distDir, [])?.message).toContain('this version of Next.js')
})

test('a module that every page imports reaches the error pages, in a custom server for HTTPS', async () => {
  const dir = createApp({
    ...configOf('common', DEFERRED),
    ...SETTINGS,
    'pages/_app.js': `import { name } from '../settings'
export default ({ Component, pageProps }) => <><p id="text">{name}</p><Component {...pageProps} /></>`,
    'instrumentation.js': `import { name } from './settings'\nexport const register = () => void (globalThis.home = name)`,
    'pages/index.js': 'export default () => <p id="page">{globalThis.home}</p>',
    'pages/404.js': 'export default () => <p id="page">lost</p>',
    // It skips the handshake, and so needs no certificate.
    'server.js': `import https from 'node:https'
import net from 'node:net'
import next from 'next'
const app = next({ dev: false })
await app.prepare()
const server = https.createServer(app.getRequestHandler())
net.createServer((socket) => server.emit('secureConnection', socket)).listen(process.env.PORT, '127.0.0.1')`,
  })
  await succeed(build(dir))
  const origin = await deploy(dir, ['server.js'], { SHOP_NAME: 'Acme' })
  expect((await fetch(`${origin}/_placeholders/values.js`)).status).toBe(200)
  for (const [route, status, page] of [
    ['/', 200, 'Acme'],
    ['/nowhere', 404, 'lost'],
  ] as const) {
    const response = await fetch(origin + route)
    expect([response.status, readPage(await response.text())]).toMatchObject([status, { text: 'Acme', page }])
  }
})

test('the command that only prerenders finds a read in a route with fixed paths, and a secret in a body', async () => {
  const dir = createApp({
    ...configOf('common', DEFERRED),
    ...LAYOUT,
    ...SETTINGS,
    'app/[lang]/layout.js': `export const dynamicParams = false
export const generateStaticParams = () => [{ lang: 'en' }]
export default ({ children }) => children`,
    'app/[lang]/page.js': `import { name } from '../../settings'\nexport default () => name.startsWith('https')`,
    'pages/post/[id].js': `export const getStaticPaths = () => ({ paths: ['/post/1'], fallback: false })
export const getStaticProps = () => ({ props: {} })
export default () => '$<page.size>'.length`,
    '.env': 'API_TOKEN=x7Kq92mVb41ZpR8w',
    'app/token/route.js': `export const dynamic = 'force-static'
export const GET = () => new Response(process.env.API_TOKEN)`,
  })
  await succeed(build(dir, '--experimental-build-mode compile'))
  const result = await build(dir, '--experimental-build-mode generate')
  expect(faultsOf(result)).toEqual([
    expect.stringMatching(/^\.next\/server\/.*token\.body:1:1 secret$/),
    'pages/post/[id].js:3:23 unsupported',
    'settings.js:1:22 unsupported',
  ])
  expect(result.output).toMatch(/"shop.name" is deferred, and was read by code that prerenders \/\[lang\]/)
  expect(result.output).toContain('Remove "dynamicParams = false"')
  expect(result.output).toContain("fallback: 'blocking'")
})

test('a stand-in that breaks a page which must be prerendered is named', async () => {
  const dir = createApp({
    ...configOf('common', DEFERRED),
    'pages/[id].js': `export const getStaticPaths = () => ({ paths: JSON.parse('$<shop.name>'), fallback: false })
export const getStaticProps = () => ({ props: {} })
export default () => null`,
  })
  expect(faultsOf(await build(dir))).toEqual(['pages/[id].js:1:59 unsupported'])
})

test('with cacheComponents, only a read that a shell can hold is refused', async () => {
  const dir = createApp({
    ...configOf('{ ...common, cacheComponents: true }', DEFERRED),
    ...LAYOUT,
    'app/early/page.js': `export default () => '$<shop.name>'`,
    'app/late/page.js': `import { connection } from 'next/server'
import { Suspense } from 'react'
const Late = async () => (await connection(), '$<shop.name>' + process.env.PAGE_SIZE)
export default () => <Suspense><Late /></Suspense>`,
    'app/name/route.js': `export const GET = () => new Response('$<shop.name>')`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toEqual(['app/early/page.js:1:23 unsupported'])
  expect(result.output).toContain('await connection()')
  expect(result.output).not.toContain('PAGE_SIZE')
})

test('a deferred variable in the config is refused, unless a comment says that it is meant', async () => {
  const config = `{ ...common, rewrites: () => [{ source: '/a', destination:
process.env.SHOP_NAME ?? '/' }],
// placeholders-ignore-next-line
generateEtags: !process.env.PAGE_SIZE, compress: !process.env.CI }`
  const result = await build(
    createApp({ ...configOf(config, DEFERRED), 'pages/index.js': 'export default () => null' }),
  )
  expect(faultsOf(result)).toEqual(['next.config.js:4:1 unsupported'])
  expect(result.output).toContain('your proxy')
})

test('a cache handler is refused, also where an outer wrapper adds it', async () => {
  const dir = createApp({
    'next.config.js': `import config from './inner.js'
export default { ...config, cacheHandler: import.meta.dirname + '/handler.js' }`,
    'inner.js': configOf('common', DEFERRED)['next.config.js'],
    'handler.js': 'export default class { get() {} set() {} }',
    'pages/index.js': `export default () => '$<shop.name>'`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toEqual(['pages/index.js:1:23 unsupported'])
  expect(result.output).toContain('your cache handler')
})

test.each([
  ['an exported site', `{ ...common, output: 'export' }`, `'$<shop.name>'`, "output: 'standalone'"],
  ['a variable in browser code', 'common', 'process.env.NEXT_PUBLIC_NAME', 'gets its value at build time'],
])('%s is refused', async (_, config, expression, cure) => {
  const dir = createApp({
    ...configOf(config, { deferred: ['shop.name', 'next.public.name'] }),
    ...LAYOUT,
    'app/page.js': `'use client'\nexport default () => ${expression}`,
  })
  const result = await build(dir)
  expect(faultsOf(result)).toContainEqual(expect.stringMatching(/^app\/page\.js:2:\d+ unsupported$/))
  expect(result.output).toContain(cure)
})
