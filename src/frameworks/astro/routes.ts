import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Plugin } from 'vite'
import { NAME } from '../../build/session.ts'
import { graphOf, type ModuleGraph, modulesBelow } from '../../bundlers/vite/server.ts'
import type { Target } from '../../bundlers/vite/setup.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import { BUILD_LOG } from '../../deferred/server/plan.ts'
import { Prerendering, refuseStaleRoutes } from '../../deferred/server/prerendering.ts'
import { nameIn, slash } from '../../files/paths.ts'
import type { Project } from '../../workspace/project.ts'
import { type AstroRewrite, ServerCode } from './server-code.ts'
import type { AstroConfig, AstroRoute } from './types.ts'

const PAGE_MODULE = '\0virtual:astro:page:'
const ON_REQUEST =
  'Render the prerendered route on request, with export const prerender = false. It then reads Astro.params, and has no getStaticPaths().'
const OR_CHOOSE = '\nIf the rewrite never leads there, give that line to the first route instead.'

/** A route that the app would have prerendered. */
interface StaticRoute {
  route: AstroRoute
  /** Those of the middleware too. */
  rewrites: AstroRewrite[]
  /** Its own code rewrites, and so may find no page but the one for 404. */
  mayMiss: boolean
}

/** Leaves the routes that use a deferred key to the server, and fails any other that reads one while it is prerendered. */
export class AstroRoutes {
  readonly #config: AstroConfig
  readonly #source: string
  readonly #code: ServerCode
  readonly #names = new Set<string>()
  readonly #staying = new Map<string, StaticRoute>()
  readonly #moved = new Map<string, StaticRoute>()
  #built?: { keys: DeferredKeys; graph: ModuleGraph; prerendering: Prerendering }

  constructor(project: Project, config: AstroConfig) {
    this.#config = config
    this.#source = `${nameIn(project.settings.root, fileURLToPath(config.srcDir)) || '.'}/`
    this.#code = new ServerCode(project, this.#source)
  }

  get moved(): string[] {
    return [...this.#moved.keys()].toSorted()
  }

  /** Astro asks several times for each route. */
  async choose(route: AstroRoute): Promise<void> {
    const isNew = !this.#names.has(route.route)
    this.#names.add(route.route)
    if (isNew && route.prerender) await this.#add(route)
    if (this.#moved.has(route.route)) route.prerender = false
  }

  async #add(route: AstroRoute): Promise<void> {
    const own = await this.#code.below(route.component)
    const shared = await this.#code.below(`${this.#source}middleware`)
    const rewrites = own.rewrites.filter(({ isNext }) => !isNext)
    const all = [...rewrites, ...shared.rewrites].map((each) => ({
      ...each,
      start: this.#routeAt(each.start),
    }))
    const page = { route, rewrites: all, mayMiss: rewrites.length > 0 }
    this.#staying.set(route.route, page)
    const isPulled = [...this.#moved.values()].some((moved) => this.#pulls(moved, page))
    const moving = new Set(own.defers || shared.defers || isPulled ? [page] : [])
    for (const each of moving) {
      // A route with parameters gets its paths and props from getStaticPaths(), which no server calls.
      if (each.route.params.length > 0) continue
      each.route.prerender = false
      this.#staying.delete(each.route.route)
      this.#moved.set(each.route.route, each)
      for (const other of this.#staying.values()) if (this.#pulls(each, other)) moving.add(other)
    }
  }

  /** Astro cannot rewrite between a prerendered route and one on request, so the two move together. */
  #pulls(moved: StaticRoute, other: StaticRoute): boolean {
    const isJoined = this.#rewriteOf(moved, other) ?? this.#rewriteOf(other, moved)
    return isJoined !== undefined || (moved.mayMiss && other.route.route === '/404')
  }

  /** One that may lead from the first to the second. A route with parameters counts for all below its start. */
  #rewriteOf({ rewrites }: StaticRoute, { route: { route, params } }: StaticRoute): AstroRewrite | undefined {
    return rewrites.find(({ start, isWhole }) => {
      const isBelow = params.length > 0 && `${start}/`.startsWith(route.split('[')[0]!)
      if (!isWhole) return isBelow || route.startsWith(start)
      return this.#names.has(start) ? route === start : isBelow
    })
  }

  #routeAt(url: string): string {
    const below = path.posix.relative(path.posix.join('/', this.#config.base), url)
    return path.posix.resolve('/', below.startsWith('..') ? url : below)
  }

  /** Such a rewrite would fail only on request. One from a prerendered route fails within the build, if it runs. */
  refuseRewrites(): Diagnostic[] {
    const faults = [...this.#moved.values()].flatMap((moved) =>
      [...this.#staying.values()].flatMap((page) =>
        refusalOf(this.#rewriteOf(moved, page), moved, page, OR_CHOOSE),
      ),
    )
    return [...new Map(faults.map((each) => [JSON.stringify(each.location), each])).values()]
  }

  /** For the environment whose code prerenders. */
  plugin({ inRun }: Target): Plugin {
    const start = (keys: DeferredKeys, graph: ModuleGraph): void => {
      this.#built = { keys, graph, prerendering: new Prerendering(() => this.end()) }
    }
    return {
      name: `${NAME}:astro-routes`,
      apply: 'build',
      // An adapter may prerender in a runtime that cannot log a read. There it throws, and takes no value of this machine's.
      intro: `if(!globalThis.process?.env.${BUILD_LOG})globalThis.__ph_isBuilding=true;`,
      async buildEnd() {
        await inRun(this, async ({ deferred }) => start(deferred!, graphOf(this)))
      },
    }
  }

  /** A route runs its own modules, and all that belong to no page. */
  end(): Diagnostic[] {
    if (!this.#built) return []
    const { keys, graph, prerendering } = this.#built
    this.#built = undefined
    const shared = modulesBelow(graph, graph.entries, (id) => id.startsWith(PAGE_MODULE))
    const routes = Array.from(this.#staying, ([route, page]) => {
      const file = slash(path.resolve(fileURLToPath(this.#config.root), page.route.component))
      return { route, files: new Set([...shared, ...modulesBelow(graph, [file])]) }
    })
    const parted = prerendering.visits.flatMap(({ path: from, route: to = '' }) => {
      const [page, moved] = [this.#staying.get(from), this.#moved.get(to!)]
      return page && moved ? refusalOf(this.#rewriteOf(page, moved), moved, page) : []
    })
    const stale = prerendering.end(routes, [keys])
    // The next build would take the stale pages from there, and run none of their code.
    if (stale.length > 0) fs.rmSync(new URL('incremental-build.json', this.#config.cacheDir), { force: true })
    return [...refuseStaleRoutes(stale, ON_REQUEST), ...parted]
  }
}

function refusalOf(
  rewrite: AstroRewrite | undefined,
  moved: StaticRoute,
  page: StaticRoute,
  more = '',
): Diagnostic[] {
  if (!rewrite) return []
  const message = `deferred keys leave ${moved.route.route} to the server, so no rewrite can join it to the prerendered ${page.route.route}`
  const hint = ON_REQUEST + more
  return [fault('unsupported', message, { location: rewrite.source.locate(rewrite.offset), hint })]
}
