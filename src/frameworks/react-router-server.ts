import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Plugin } from 'vite'
import type { Run } from '../build/run.ts'
import { NAME } from '../build/session.ts'
import { modulesBelow } from '../bundlers/vite/server.ts'
import type { Target, ViteFramework } from '../bundlers/vite/setup.ts'
import { fault } from '../core/text/diagnostic.ts'
import type { Prerendering } from '../deferred/server/prerendering.ts'
import { slash } from '../files/paths.ts'

interface RouteEntry {
  id: string
  parentId?: string
  file: string
  path?: string
  index?: boolean
  caseSensitive?: boolean
}

export interface RouterOptions {
  ssr: boolean
  basename: string
  appDirectory: string
  buildDirectory: string
  routes: Record<string, RouteEntry>
  future?: Record<string, unknown>
}

const VALUES_ROUTE = '_placeholders/values.js'
const SERVER_BUILD = /virtual:react-router\/server-build/
const ENTRY = /import \* as entryServer from ("[^\n]+");[^]*export const entry = \{ module: entryServer \};/
const ROUTES = 'export const routes = {'
const PRERENDER = /export const prerender = (\[.*\]);/

/** What deferred keys need of an app that React Router renders on a server. */
export function routerServer(
  root: string,
  router: RouterOptions,
): Pick<ViteFramework, 'plugins' | 'beforeCheck' | 'facts'> {
  const base = router.basename.replace(/\/?$/, '/')
  /** Set once the server is built, if it prerenders. */
  let built: { run: Run; prerendering: Prerendering; modulesOf: Map<string, string[]> } | undefined

  function serverPlugin({ inRun }: Target): Plugin {
    let [paths, entry]: [string[], string | undefined] = [[], undefined]
    return {
      name: `${NAME}:react-router`,
      apply: 'build',
      transform: {
        filter: { id: SERVER_BUILD },
        async handler(code, id) {
          const run = await inRun(this, async (current) => current)
          if (!run.deferred || !SERVER_BUILD.test(id)) return undefined
          const [[, entryServer] = [], [, listed] = []] = [ENTRY.exec(code) ?? [], PRERENDER.exec(code) ?? []]
          if (!entryServer || !listed || !code.includes(ROUTES)) return void run.report.add(unknownShape())
          paths = JSON.parse(listed) as string[]
          entry = (await this.resolve(JSON.parse(entryServer) as string, id))?.id
          return { code: withValues(code), map: null }
        },
      },
      async buildEnd() {
        if (paths.length === 0) return
        const run = await inRun(this, async (current) => current)
        const modulesOf = new Map<string, string[]>()
        for (const [route, files] of await filesOfPaths(root, router, paths))
          modulesOf.set(route, modulesBelow(this, [entry!, ...files]))
        const { Prerendering } = await import('../deferred/server/prerendering.ts')
        built = { run, modulesOf, prerendering: new Prerendering() }
      },
    }
  }

  /** The server renders on request whatever has no file. */
  async function removeStalePages(): Promise<void> {
    if (!built) return
    const { run, prerendering, modulesOf } = built
    built = undefined
    const routes = Array.from(modulesOf, ([route, files]) => ({ route, files }))
    for (const route of new Set(prerendering.end(routes, [run.deferred!]).map((stale) => stale.route))) {
      const file = path.join(router.buildDirectory, 'client', base, route)
      const data = file.endsWith(path.sep)
        ? [`${file}_.data`, `${file}_root.data`, `${file.slice(0, -1)}.data`]
        : []
      for (const each of [file, `${file}.data`, path.join(file, 'index.html'), ...data])
        if (fs.existsSync(each) && fs.statSync(each).isFile()) fs.rmSync(each)
    }
  }

  return {
    facts: { server: { valuesUrl: base + VALUES_ROUTE } },
    plugins: (target) => (target.environment.config.consumer === 'server' ? [serverPlugin(target)] : []),
    beforeCheck: removeStalePages,
  }
}

/** A route without a parent runs none of the app's middleware. */
function withValues(code: string): string {
  const route = `"_placeholders": { id: "_placeholders", path: "${VALUES_ROUTE}", module: { loader: __GET } },`
  const handler = 'async (...args) => __withValues(await entryServer.default(...args))'
  return `${code
    .replace('{ module: entryServer }', `{ module: { ...entryServer, default: ${handler} } }`)
    .replace(ROUTES, ROUTES + route)}
import { GET as __GET, withValues as __withValues } from "${NAME}/server";
__ph_server();
`
}

function unknownShape(): ReturnType<typeof fault> {
  return fault(
    'unsupported',
    'this version of React Router builds its server in a way that deferred keys do not know',
    {
      hint: `Update ${NAME}.`,
    },
  )
}

/** The route modules that each path runs, by the app's own React Router. */
async function filesOfPaths(
  root: string,
  { routes, appDirectory }: RouterOptions,
  paths: readonly string[],
): Promise<Map<string, string[]>> {
  const router = createRequire(path.join(root, 'package.json')).resolve('react-router')
  const { matchRoutes } = (await import(pathToFileURL(router).href)) as {
    matchRoutes: (tree: RouteEntry[], path: string) => Array<{ route: RouteEntry }> | null
  }
  const below = (parent?: string): RouteEntry[] =>
    Object.values(routes)
      .filter(({ parentId }) => (parentId || undefined) === parent)
      .map((route) => ({ ...route, children: route.index ? undefined : below(route.id) }))
  const tree = below()
  const filesOf = (route: string): string[] =>
    (matchRoutes(tree, route) ?? []).map((match) => slash(path.resolve(appDirectory, match.route.file)))
  return new Map(paths.map((each) => path.posix.join('/', each)).map((route) => [route, filesOf(route)]))
}
