import type { ServerResponse } from 'node:http'
import path from 'node:path'
import type { Connect, ViteDevServer } from 'vite'
import { safeDecode } from '../links.ts'
import type { ViteSetup } from './setup.ts'

/**
 * Resolves the files that the dev server sends as they are. We only amend what Vite's own middlewares have
 * chosen to send, so its base, its host check and `server.fs` all hold.
 */
export function resolveServedFiles(server: ViteDevServer, setup: ViteSetup): void {
  const { root, publicDir } = server.config
  const fileFor = new Map<string, (url: string) => string | undefined>([
    ['viteServePublicMiddleware', (url) => path.join(publicDir, url)],
    [
      'viteServeRawFsMiddleware',
      (url) => (url.startsWith('/@fs/') ? path.resolve(url.replace(/^\/@fs(\/(?=\w:))?/, '')) : undefined),
    ],
    ['viteServeStaticMiddleware', (url) => path.join(root, url)],
  ])

  for (const layer of server.middlewares.stack) {
    const serve = layer.handle as Connect.NextHandleFunction
    const locate = fileFor.get(serve.name)
    if (!locate) continue
    const amended: Connect.NextHandleFunction = async (request, response, next) => {
      const { files } = (await setup.session.project()).settings
      const file = locate(safeDecode(request.url!.replace(/[?#].*/, '')))
      if (!file || !files.includes(file)) return serve(request, response, next)

      // The file's date and length say nothing of the values in it.
      const { headers } = request
      const { range: _range, 'if-none-match': _tag, ...unconditional } = headers
      request.headers = unconditional
      const release = intercept(response, next, async (content) => {
        const resolved = await setup.serve((run) => run.resolve(file, content, { isEmitted: true }))
        return resolved?.edits.length ? Buffer.from(resolved.text) : content
      })
      serve(request, response, (error?: unknown) => {
        request.headers = headers
        release()
        next(error)
      })
    }
    // Other plugins find Vite's middlewares by name too.
    layer.handle = Object.defineProperty(amended, 'name', { value: serve.name })
  }
}

/** Holds back a successful response until `amend` has seen its body. Returns a way to stop doing so. */
function intercept(
  response: ServerResponse,
  fail: (error: unknown) => void,
  amend: (body: Buffer) => Promise<Buffer>,
): () => void {
  // oxlint-disable-next-line typescript/unbound-method -- they go back onto the same object
  const { writeHead, write, end } = response
  const release = (): void => void Object.assign(response, { writeHead, write, end })
  const chunks: Buffer[] = []

  async function send(headers: Record<string, string>): Promise<void> {
    release()
    const body = await amend(Buffer.concat(chunks))
    const { ETag: _tag, 'Last-Modified': _date, ...kept } = headers
    response.writeHead(200, { ...kept, 'Content-Length': body.length }).end(body)
  }

  Object.assign(response, {
    writeHead(status: number, headers: Record<string, string> = {}) {
      release()
      if (status !== 200) return response.writeHead(status, headers)
      return Object.assign(response, {
        write: (chunk: Buffer) => chunks.push(chunk) > 0,
        end: () => void send(headers).catch(fail),
      })
    },
  })
  return release
}
