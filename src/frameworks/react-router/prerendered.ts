import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Logger } from 'vite'
import { type ModuleGraph, modulesBelow, unknownShape } from '../../bundlers/vite/server.ts'
import { combine } from '../../core/text/error.ts'
import { printDiagnostic } from '../../core/text/print.ts'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import type { Visit } from '../../deferred/server/plan.ts'
import {
  type PrerenderedRoute,
  Prerendering,
  refuseStaleRoutes,
  renderedOnRequest,
  routesOf,
} from '../../deferred/server/prerendering.ts'
import { statOf } from '../../files/files.ts'
import { isInside, slash } from '../../files/paths.ts'
import type { RouteEntry, RouterOptions } from './types.ts'

const CURE =
  'Take the path out of "prerender" in the config of React Router, so that it is rendered on request.'

/** An app may split its routes among several servers. */
interface ServerBundle {
  keys: DeferredKeys
  graph: ModuleGraph
  /** The module `entry.server`. */
  entry: string
  /** Those to prerender, without the basename. */
  paths: string[]
}

type MatchRoutes = (tree: RouteEntry[], path: string, basename: string) => Array<{ route: RouteEntry }> | null

/** What React Router renders once its servers are built. */
export class RouterPrerendering {
  readonly #router: RouterOptions
  readonly #tree: RouteEntry[]
  readonly #matchRoutes: MatchRoutes
  readonly #bundles: ServerBundle[] = []
  readonly #prerendering: Prerendering = new Prerendering(() =>
    this.#prerendering.faultsOfFailed(this.#routesOf(this.#prerendering.visits), this.#keys, CURE),
  )

  /** Paths are matched by the app's own React Router. */
  static async start(root: string, router: RouterOptions): Promise<RouterPrerendering> {
    const file = createRequire(path.join(root, 'package.json')).resolve('react-router')
    const { matchRoutes } = (await import(pathToFileURL(file).href)) as { matchRoutes: MatchRoutes }
    return new RouterPrerendering(router, matchRoutes)
  }

  private constructor(router: RouterOptions, matchRoutes: MatchRoutes) {
    const below = (parent?: string): RouteEntry[] =>
      Object.values(router.routes)
        .filter(({ parentId }) => (parentId || undefined) === parent)
        .map((route) => ({ ...route, children: route.index ? undefined : below(route.id) }))
    this.#router = router
    this.#tree = below()
    this.#matchRoutes = matchRoutes
  }

  add(bundle: ServerBundle): void {
    this.#bundles.push(bundle)
  }

  /** Removes the files of each stale path. The server renders on request whatever has none. */
  leaveToServer(logger: Logger): void {
    const { basename, buildDirectory } = this.#router
    const paths = new Set(this.#bundles.flatMap((bundle) => bundle.paths))
    const pages = Array.from(paths, (each) => path.posix.join('/', basename, each))
    const client = path.join(buildDirectory, 'client')
    const written = new Map(pages.map((page) => [page, filesOfPage(client, page)]))
    const unfound = this.#prerendering.visits.filter((visit) => lacksFile(client, visit))
    const stale = this.#prerendering.end(this.#routesOf(pages.map((page) => ({ path: page }))), this.#keys)
    if (unfound.some((visit) => stale.some(({ route }) => path.relative(route, pageOf(visit.path)) === '')))
      throw combine([unknownShape('React Router')])
    for (const { route } of stale) for (const file of written.get(route)!) fs.rmSync(file, { force: true })

    // Version 7 gets here after a failure too.
    const failed = pages.find((page) => written.get(page)!.length === 0)
    const causes = refuseStaleRoutes(
      stale.filter(({ route }) => route === failed),
      CURE,
    )
    for (const cause of causes) logger.warn(printDiagnostic(cause))
    if (stale.length > 0 && causes.length === 0) logger.info(renderedOnRequest(stale))
  }

  #routesOf(visits: readonly Visit[]): PrerenderedRoute[] {
    const fetched = this.#prerendering.visits.filter(({ isFetched }) => isFetched)
    const pages = visits.map((visit) => ({ ...visit, path: pageOf(visit.path) }))
    return routesOf([...pages, ...fetched], (visit) => this.#modulesOf(pageOf(visit.path)))
  }

  #modulesOf(page: string): string[] {
    const { appDirectory, basename } = this.#router
    const matches = this.#matchRoutes(this.#tree, page, basename) ?? []
    const files = matches.map(({ route }) => slash(fs.realpathSync(path.resolve(appDirectory, route.file))))
    return this.#bundles.flatMap(({ graph, entry }) => modulesBelow(graph, [entry, ...files]))
  }

  get #keys(): DeferredKeys[] {
    return this.#bundles.map(({ keys }) => keys)
  }
}

/** The page whose data a path asks for, or the same path. */
function pageOf(requested: string): string {
  return requested.replace(/(?:(?<=\/)_)?\.data$/, '')
}

/** Each answer that React Router has asked for becomes a file. */
function lacksFile(folder: string, { path: requested, isFetched, status = 200 }: Visit): boolean {
  const isOfItsKind = (file: string): boolean => file.endsWith('.data') === requested.endsWith('.data')
  return !isFetched && status < 400 && !filesOfPage(folder, pageOf(requested)).some(isOfItsKind)
}

/** React Router's versions differ in how they name the data of a folder, and in whether they decode a path. */
function filesOfPage(folder: string, page: string): string[] {
  const endings = ['', '.data', '/index.html', ...(page.endsWith('/') ? ['/_.data', '/_root.data'] : [])]
  return [page, new URL(page, 'http://localhost').pathname]
    .flatMap((name) => endings.map((ending) => path.join(folder, name.replace(/\/$/, '') + ending)))
    .filter((file) => isInside(folder, file) && statOf(file)?.isFile())
}
