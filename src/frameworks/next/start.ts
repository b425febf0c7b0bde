// Runs when the server of a build with deferred keys starts. The package's build bundles it alone, as dist/next-start.js.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { blockOffsetIn, OF_THE_BODY, VALUES_HEADERS } from '../../deferred/server/block.ts'
import { type SentValues, type StartedServer, VALUES_ROUTE } from '../../deferred/server/plan.ts'

type Http = typeof import('node:http')
type CacheClass = new (context: { flushToDisk?: boolean }) => object

/** `load` is the `require` of the build's own folder. */
export function start(load: NodeJS.Require, startServer: () => StartedServer, valuesUrl: string): void {
  const fromNext = (load('node:module') as typeof import('node:module')).createRequire(load.resolve('next'))
  // Next.js has added the dotenv files, which may be the build machine's, and has expanded a variable that they name.
  const { initialEnv } = fromNext('@next/env') as { initialEnv?: NodeJS.ProcessEnv }
  Object.assign(globalThis, { __ph_variables: initialEnv })
  const server = startServer()
  const sent = server.send!()

  cacheInMemory((fromNext('./lib/incremental-cache/file-system-cache.js') as { default: CacheClass }).default)
  keepImagesApart(server.digest!(), fromNext)
  if (sent.html === '') return
  const http = load('node:http') as Http
  // A custom server may be of either kind.
  for (const protocol of [http, load('node:https') as Http]) answerAt(valuesUrl, sent, protocol)
  redirectEarlyRequests(valuesUrl, http)
  addToPages(Buffer.from(sent.html), http)
}

/** What is on the disk would outlive these values. The setting `isrFlushToDisk` would also stop the cache of images. */
function cacheInMemory(FileSystemCache: CacheClass): void {
  class FetchCache extends FileSystemCache {
    constructor(context: object) {
      super({ ...context, flushToDisk: false })
    }
  }
  Reflect.set(globalThis, Symbol.for('@next/cache-handlers'), { FetchCache })
}

/** A route may draw an image from a value, and the optimizer keeps that on the disk. To load the optimizer itself is slow. */
function keepImagesApart(digest: string, fromNext: NodeJS.Require): void {
  const file = fromNext.resolve('./image-optimizer/extract-etag.js')
  const own = fromNext(file) as { getHash: (parts: unknown[]) => string }
  fromNext.cache[file]!.exports = { ...own, getHash: (parts: unknown[]) => own.getHash([digest, ...parts]) }
}

/** A proxy, or Next.js itself, may have taken the base path or the prefix off. */
function asksFor(valuesUrl: string, { url }: IncomingMessage): boolean {
  return url!.endsWith(`/${VALUES_ROUTE}`) && valuesUrl.endsWith(url!)
}

/** A plugin can add no route. This one also stands before the app's proxy, which may send a visitor to a login. */
function answerAt(url: string, { script }: SentValues, { Server }: Http): void {
  Server.prototype.emit = new Proxy(Reflect.get(Server.prototype, 'emit'), {
    apply(emit, server, args: [string, IncomingMessage, ServerResponse]) {
      const [event, request, response] = args
      if (event !== 'request' || !asksFor(url, request)) return Reflect.apply(emit, server, args)
      response.writeHead(200, VALUES_HEADERS).end(script)
      return true
    },
  })
}

/** Next.js listens before it runs this file, and has no route for the requests that have waited. They must ask again. */
function redirectEarlyRequests(url: string, { ServerResponse: { prototype } }: Http): void {
  prototype.writeHead = new Proxy(Reflect.get(prototype, 'writeHead'), {
    apply(writeHead, response: ServerResponse, args: [number]) {
      const isEarly = args[0] !== 200 && asksFor(url, response.req)
      const again = [307, { location: url, 'cache-control': 'no-store' }]
      return Reflect.apply(writeHead, response, isEarly ? again : args)
    },
  })
}

/** When a response gets its type, Next.js has already set up its compression. So the block goes in before that. */
function addToPages(block: Buffer, { ServerResponse: { prototype } }: Http): void {
  const pages = new WeakSet<ServerResponse>()
  prototype.setHeader = new Proxy(Reflect.get(prototype, 'setHeader'), {
    apply(setHeader, response: ServerResponse, args: [string, unknown]) {
      const isPage = String(args[1]).startsWith('text/html') && args[0].toLowerCase() === 'content-type'
      if (isPage && !pages.has(response)) insert(block, response)
      if (isPage) pages.add(response)
      return Reflect.apply(setHeader, response, args)
    },
  })
}

/** Holds the page back until its head is complete. */
function insert(block: Buffer, response: ServerResponse): void {
  const write = Reflect.get(response, 'write')
  let held: Buffer | undefined = Buffer.alloc(0)
  for (const name of ['write', 'end'] as const) {
    const send = Reflect.get(response, name)
    Reflect.set(response, name, (...args: unknown[]): unknown => {
      // Next.js passes its bytes alone. Anything else is another's response, or its end.
      if (held && (args.length !== 1 || !args[0] || typeof args[0] === 'function')) {
        if (held.length > 0) Reflect.apply(write, response, [held])
        held = undefined
      }
      if (!held) return Reflect.apply(send, response, args)
      held = Buffer.concat([held, Buffer.from(args[0] as string)])
      // One character for each byte, so that the offset holds in any encoding.
      const offset = blockOffsetIn(held.toString('latin1'))
      if (offset === undefined && name === 'write') return true
      const page = withBlock(held, offset ?? 0, block, response)
      held = undefined
      return Reflect.apply(send, response, [page])
    })
  }
}

function withBlock(page: Buffer, offset: number, block: Buffer, response: ServerResponse): Buffer {
  const head = page.subarray(0, Math.max(offset, 0))
  // A page that a CDN or a browser may keep asks for its values, as they may have changed since.
  const isKept = /max-?age=[1-9]/.test(String(response.getHeader('cache-control')))
  const outdated = OF_THE_BODY.filter((name) => response.hasHeader(name))
  if (!head.includes('/_next/static/') || isKept || (response.headersSent && outdated.length > 0)) return page
  for (const name of outdated) response.removeHeader(name)
  return Buffer.concat([head, block, page.subarray(offset)])
}
