import path from 'node:path'
import type { Connect, PreviewServer } from 'vite'
import { messageOf } from '../../core/text/error.ts'
import { statOf } from '../../files/files.ts'
import { throwFaults } from '../../workspace/load.ts'
import type { Project } from '../../workspace/project.ts'
import { Workspace } from '../../workspace/workspace.ts'
import { NAME } from '../../build/session.ts'
import { throwPlain } from './build.ts'
import type { ViteSetup } from './setup.ts'

/** `vite preview` serves a build with deferred keys as if it were filled, and leaves the folder as it is. */
export async function fillPreview(
  server: PreviewServer,
  setup: ViteSetup,
): Promise<(() => void) | undefined> {
  const { root, base, build, environments, preview, logger } = server.config
  const folder = path.resolve(root, (environments.client?.build ?? build).outDir)
  const plannedAt = (): number | undefined => statOf(path.join(folder, '_placeholders/plan.json'))?.mtimeMs
  if (plannedAt() === undefined || isPrerendering(setup)) return undefined
  const { fillFiles } = await import('../../deferred/static/fill.ts')
  const { resolveValues } = await import('../../deferred/static/values.ts')
  const { lookup } = await import('mrmime')
  const { readBuild } = await import('../../deferred/static/plan-folder.ts')

  async function fill(project: Project): Promise<ReadonlyMap<string, string>> {
    const mode = await project.load()
    throwFaults(mode)
    const built = readBuild(folder, path.relative(root, folder))
    const { texts } = await resolveValues(built.plan, mode)
    return fillFiles(built, texts)
  }

  const workspace = workspaceOf(setup)
  let last: { project: Project; plannedAt?: number; files: ReturnType<typeof fill> } | undefined
  /** A new build or a changed source shows at the next request. */
  async function filledFiles(): ReturnType<typeof fill> {
    workspace.refresh()
    const project = await workspace.project()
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
          else send(200, lookup(url) ?? 'text/plain', text)
        },
        (error: unknown) => {
          logger.error(`[${NAME}] ${messageOf(error)}`)
          send(500, 'text/plain', messageOf(error))
        },
      )
    }

  // A missing value stops the server, as it would stop a deployment.
  await filledFiles().catch(throwPlain)
  server.middlewares.use(serveBelow(new URL(base, 'http://localhost').pathname))
  // By then Vite has taken the base off, and turned a route into the path of its page.
  return () => void server.middlewares.use(serveBelow('/'))
}

/** A previewed server reads its variables like any other, so it gets the project's values in those that are not set. */
export async function setServerVariables(setup: ViteSetup): Promise<void> {
  if (isPrerendering(setup)) return
  const project = await workspaceOf(setup).project()
  if (!project.settings.options.deferred?.length) return
  const { SideNotes } = await import('../../deferred/server/sides.ts')
  const notes = new SideNotes(project)
  const servers = notes.read('server')
  if (servers.length === 0) return
  const { env } = await project.load()
  const keys = [...servers, ...notes.read('browser')].flatMap((side) => side.keys)
  for (const { key, variables, suggestion } of keys) {
    const isSet = variables.some((name) => process.env[name] || process.env[`${name}_FILE`])
    const value = isSet ? undefined : env.getProperty(key)
    if (suggestion && value !== undefined) process.env[suggestion] = value
  }
}

/** A framework that prerenders through a preview must not get this machine's values. */
function isPrerendering({ frameworks }: ViteSetup): boolean {
  return globalThis.__ph_isBuilding || frameworks.some(({ isSilent }) => isSilent)
}

function workspaceOf({ session: { workspace } }: ViteSetup): Workspace {
  return new Workspace(workspace.options, { ...workspace.facts, purpose: 'preview' })
}

function decoded(url: string): string {
  try {
    return decodeURIComponent(url)
  } catch {
    return url
  }
}
