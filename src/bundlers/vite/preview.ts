import path from 'node:path'
import type { Connect, PreviewServer } from 'vite'
import { asUserError, messageOf } from '../../core/text/error.ts'
import { statOf } from '../../files/inputs.ts'
import type { Options } from '../../workspace/options.ts'
import type { Project } from '../../workspace/project.ts'
import { NAME } from '../../build/session.ts'
import type { ViteSetup } from './setup.ts'

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.htm': 'text/html',
  '.js': 'text/javascript',
  '.mjs': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.webmanifest': 'application/manifest+json',
  '.svg': 'image/svg+xml',
  '.xml': 'application/xml',
}

/** `vite preview` serves a build with deferred keys as if it were filled, and leaves the folder as it is. */
export async function fillPreview(
  server: PreviewServer,
  { session, frameworks }: ViteSetup,
): Promise<(() => void) | undefined> {
  const { root, base, build, environments, preview, logger } = server.config
  const folder = path.resolve(root, (environments.client?.build ?? build).outDir)
  const plannedAt = (): number | undefined => statOf(path.join(folder, '_placeholders/plan.json'))?.mtimeMs
  if (plannedAt() === undefined || frameworks.some(({ isSilent }) => isSilent)) return undefined
  const { fillBuild } = await import('../../deferred/static/fill.ts')
  const { readBuild } = await import('../../deferred/static/plan-folder.ts')

  async function fill(project: Project): Promise<ReadonlyMap<string, string>> {
    const { converters, secrets }: Options = project.settings.options
    const { env, searched } = await project.ready()
    const source = { env, searched, converters, allowsSecrets: secrets === false }
    return (await fillBuild(readBuild(folder, path.relative(root, folder)), source)).files
  }

  let last: { project: Project; plannedAt?: number; files: ReturnType<typeof fill> } | undefined
  /** A new build or a changed source shows at the next request. */
  async function filledFiles(): ReturnType<typeof fill> {
    const { project } = await session.startRun()
    if (last?.project !== project || last.plannedAt !== plannedAt())
      last = { project, plannedAt: plannedAt(), files: fill(project) }
    return last.files
  }

  const serveBelow =
    (prefix: string): Connect.NextHandleFunction =>
    (request, response, next) => {
      const url = decoded(request.url!.replace(/[?#].*/, ''))
      if (!url.startsWith(prefix) || !/^(GET|HEAD)$/.test(request.method!) || plannedAt() === undefined)
        return next()
      function send(status: number, type: string, text: string): void {
        const headers = { 'Content-Type': `${type}; charset=utf-8`, 'Cache-Control': 'no-cache' }
        response.writeHead(status, { ...headers, ...preview.headers }).end(text)
      }
      filledFiles().then(
        (files) => {
          const text = files.get(url.slice(prefix.length))
          if (text === undefined) next()
          else send(200, CONTENT_TYPES[path.extname(url)] ?? 'text/plain', text)
        },
        (error: unknown) => {
          logger.error(`[${NAME}] ${messageOf(error)}`)
          send(500, 'text/plain', messageOf(error))
        },
      )
    }

  // A missing value stops the server, as it would stop a deployment.
  await filledFiles().catch((error: unknown) => {
    // Vite would print the error's fields too.
    const fault = asUserError(error)
    throw Object.defineProperty(fault, Symbol.for('nodejs.util.inspect.custom'), {
      value: () => fault.message,
    })
  })
  server.middlewares.use(serveBelow(new URL(base, 'http://localhost').pathname))
  // By then Vite has taken the base off, and turned a route into the path of its page.
  return () => void server.middlewares.use(serveBelow('/'))
}

function decoded(url: string): string {
  try {
    return decodeURIComponent(url)
  } catch {
    return url
  }
}
