import type { IncomingMessage, ServerResponse } from 'node:http'
import path from 'node:path'
import type { Connect, ViteDevServer } from 'vite'
import { NAME } from '../../build/session.ts'
import { safeDecode } from '../../core/rewrite/references/reference.ts'
import { devServerChanged } from '../versions.ts'
import type { ViteSetup } from './setup.ts'

/**
 * Resolves the files that the dev server sends as they are. We only amend what Vite's own middlewares have
 * chosen to send, so its base, its host check and `server.fs` all hold.
 */
export function resolveServedFiles(server: ViteDevServer, setup: ViteSetup): void {
  const { root, publicDir, experimental } = server.config
  const fileFor = new Map<string, (url: string) => string | undefined>([
    ['viteServePublicMiddleware', (url) => path.join(publicDir, url)],
    [
      'viteServeRawFsMiddleware',
      (url) => (url.startsWith('/@fs/') ? path.resolve(url.replace(/^\/@fs(\/(?=\w:))?/, '')) : undefined),
    ],
    ['viteServeStaticMiddleware', (url) => path.join(root, url)],
  ])

  const layers = server.middlewares.stack.filter(({ handle }) => 'name' in handle && fileFor.has(handle.name))
  if (layers.length === 0 && !experimental.bundledDev)
    throw devServerChanged('resolve the files that it sends')

  for (const layer of layers) {
    const serve = layer.handle as Connect.NextHandleFunction
    const locate = fileFor.get(serve.name)!
    const amended: Connect.NextHandleFunction = async (request, response, next) => {
      const { files } = (await setup.session.project()).settings
      const file = locate(pathOf(request))
      if (!file || !files.includes(file)) return serve(request, response, next)
      const release = amendResponse(request, response, setup, () => file, next)
      serve(request, response, (error?: unknown) => {
        release()
        next(error)
      })
    }
    // Other plugins find Vite's middlewares by name too.
    layer.handle = Object.defineProperty(amended, 'name', { value: serve.name })
  }
}

export function pathOf(request: IncomingMessage): string {
  return safeDecode(request.url!.replace(/[?#].*/, ''))
}

/**
 * Holds back a successful response, and resolves its body as the file that `fileOf` names. Returns a way to
 * stop doing so. Without `fail`, a fault is logged and sent as the answer.
 */
export function amendResponse(
  request: IncomingMessage,
  response: ServerResponse,
  setup: ViteSetup,
  fileOf: (body: Buffer) => string | undefined,
  fail = (error: Error): void => {
    setup.config.logger.error(`[${NAME}] ${error.message}`)
    response.writeHead(500, { 'Content-Type': 'text/plain; charset=utf-8' }).end(error.message)
  },
): () => void {
  // The file's date and length say nothing of the values in it.
  const { headers } = request
  const { range: _range, 'if-none-match': _tag, 'if-modified-since': _date, ...unconditional } = headers
  request.headers = unconditional
  // oxlint-disable-next-line typescript/unbound-method -- they go back onto the same object
  const { writeHead, write, end } = response
  const chunks: Buffer[] = []
  const keep = (chunk?: unknown): boolean =>
    (typeof chunk === 'string' || chunk instanceof Uint8Array ? chunks.push(Buffer.from(chunk)) : 1) > 0

  function release(): void {
    request.headers = headers
    Object.assign(response, { writeHead, write, end })
  }

  async function send(): Promise<void> {
    release()
    const body = Buffer.concat(chunks)
    const file = response.statusCode === 200 ? fileOf(body) : undefined
    if (!file) return void response.end(body)
    for (const name of ['ETag', 'Last-Modified', 'Content-Length']) response.removeHeader(name)
    const resolved = await setup.serve((run) => run.resolve(file, { content: body, isEmitted: true }))
    response.end(resolved?.edits.length ? resolved.text : body)
  }

  Object.assign(response, {
    writeHead(status: number, fields: unknown = {}) {
      response.statusCode = status
      for (const [name, value] of Object.entries(typeof fields === 'object' ? (fields ?? {}) : {}))
        response.setHeader(name, value)
      return response
    },
    write: keep,
    end: (chunk?: unknown) => void (keep(chunk) && send().catch(fail)),
  })
  return release
}
