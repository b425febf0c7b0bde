// One app with every kind of route. Its pages show the shop's name in `#text`, and set `window.seen`.
import { DEFERRED } from '../../support/servers.ts'
import { configOf, LAYOUT } from './app.ts'

const SHOWS = `import { Shop } from '@/shop'\nexport default () => <Shop />`

/** Next.js runs `middleware` in the edge runtime, and `proxy` in Node. */
export const deferredShop = (guard: 'middleware' | 'proxy') => ({
  ...configOf(`{ ...common, output: 'standalone', basePath: '/shop' }`, DEFERRED),
  ...LAYOUT,
  'jsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
  '.env': 'SHOP_NAME=build-machine\r\nexport DB_PASSWORD="a\r\nbuild-machine" # ours\r\nOTHER=kept',
  '.env.production': '# OLD_TOKEN=build-machine\nDB_URL=postgres://shop:${DB_PASSWORD}@db',

  'lib/settings.js': `import { inline } from 'unplugin-placeholders/inline'
export const name = '$<shop.name>'
export const size = inline('$<page.size>', 'integer') + 1
export const kind = name.startsWith('https') ? 'secure' : 'plain'`,
  'lib/shop.js': `'use client'
import { useEffect } from 'react'
import { name, size } from './settings'
export function Shop() {
  useEffect(() => void (window.seen = [name, size]), [])
  return <p id="text">{name}</p>
}`,
  'lib/db.server.js': `export const length = '$<db.password>'.length
if (length < 17 || length > 20) throw new Error('This code must not run within the build.')`,
  'lib/worker.js': `postMessage('$<shop.name>')`,

  [`${guard}.js`]: `import { NextResponse } from 'next/server'
export default function guard(request) {
  if (request.nextUrl.pathname.includes('_placeholders')) return new Response('Log in.', { status: 401 })
  if (request.nextUrl.pathname !== '/strict') return undefined
  const policy = "script-src 'nonce-YWJj' 'strict-dynamic'; connect-src 'none'"
  const headers = { 'content-security-policy': policy, 'cache-control': 'public, max-age=0', 'x-length': String('$<db.password>'.length) }
  return NextResponse.next({ request: { headers: new Headers(headers) }, headers })
}`,

  'app/page.js': SHOWS,
  'app/strict/page.js': `import { Suspense } from 'react'
import { Shop } from '@/shop'
const Late = () => new Promise((resolve) => setTimeout(resolve, 100, <Shop />))
export const metadata = { description: 'long '.repeat(5000) }
export default () => <Suspense><Late /></Suspense>`,
  'app/static/page.js': `import Link from 'next/link'\nexport default () => <Link href="/" prefetch={false}>Shop</Link>`,
  'app/worker/page.js': `'use client'
import { useEffect } from 'react'
export default function Page() {
  useEffect(() => {
    new Worker(new URL('../../lib/worker.js', import.meta.url)).onmessage = ({ data }) => (window.seen = data)
  }, [])
}`,
  'app/lazy/page.js': `export default async () => <p id="text">{(await import('@/settings')).kind}</p>`,
  'app/variable/page.js': `export default () => <p id="text">{process.env.PAGE_SIZE}</p>`,
  'app/taken/page.js': `const pick = (name) => process.env[name]
export default () => <p id="text">{['PAGE_SIZE'].map(pick)}</p>`,
  'app/broken/page.js': `export default () => { throw new Error('broken') }`,
  'app/broken/error.js': `'use client'\n${SHOWS}`,
  'app/edge/page.js': `export const runtime = 'edge'\n${SHOWS}`,
  'app/item/[id]/page.js': `import { unstable_cache } from 'next/cache'
import { kind } from '@/settings'
export const revalidate = 3600
export const generateStaticParams = () => [{ id: '1' }]
const cached = unstable_cache(async () => kind)
export default async () => <p id="text">{await cached()}</p>`,
  'app/db/route.js': `import { length } from '@/db.server'
export const dynamic = 'force-static'
export const GET = () => new Response(length)`,
  'app/mail/route.js': `export const GET = () => new Response('<html><head></head></html>', { headers: { 'content-type': 'text/html' } })`,
  'app/robots.js': `import { kind } from '@/settings'\nexport default () => ({ rules: {}, host: kind })`,

  'pages/auto/[id].js': `import { useRouter } from 'next/router'
import { Shop } from '@/shop'
export default () => (useRouter().isReady ? <Shop /> : null)`,
  'pages/props.js': `import { length } from '@/db.server'
export const getServerSideProps = () => ({ props: { length, other: [process.env.PAGE_SIZE, process.env.OTHER].join() } })\n${SHOWS}`,
  'pages/post/[id].js': `import { Shop } from '@/shop'
import { kind } from '@/settings'
export const getStaticPaths = () => ({ paths: ['/post/1'], fallback: 'blocking' })
export const getStaticProps = () => ({ props: { kind }, revalidate: 3600 })
export default ({ kind }) => <><Shop /><p id="kind">{kind}</p></>`,
  'pages/fixed/[id].js': `import { useEffect } from 'react'
export const getStaticPaths = () => ({ paths: ['/fixed/1'], fallback: false })
export const getStaticProps = () => ({ props: {} })
export default () => useEffect(() => void (window.seen = '$<shop.name>'), [])`,
  'pages/api/db.js': `import { length } from '@/db.server'\nexport default (_, response) => response.send(String(length))`,
})
