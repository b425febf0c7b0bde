import fs from 'node:fs'
import path from 'node:path'
import { fileURLToPath } from 'node:url'
import type { Plugin } from 'vite'
import { NAME } from '../../build/session.ts'
import { graphOf, type ModuleGraph, modulesBelow } from '../../bundlers/vite/server.ts'
import type { Target } from '../../bundlers/vite/setup.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { FileText } from '../../core/text/file-text.ts'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import { BUILD_LOG } from '../../deferred/server/plan.ts'
import { Prerendering, refuseStaleRoutes } from '../../deferred/server/prerendering.ts'
import { slash } from '../../files/paths.ts'
import type { Settings } from '../../workspace/settings.ts'
import { type AstroRewrite, DeferringFiles } from './deferring-files.ts'
import type { AstroConfig, AstroRoute } from './types.ts'

const PAGE_MODULE = '\0virtual:astro:page:'
const ON_REQUEST =
  'Render the route on request, with export const prerender = false. It then reads Astro.params, and has no getStaticPaths().'
const BOTH_ON_REQUEST = 'Give both the page and the target of its rewrite "export const prerender = false".'

/** Leaves the routes that use a deferred key to the server, and fails any other that reads one while it is prerendered. */
export class AstroRoutes {
  readonly #config: AstroConfig
  readonly #files: DeferringFiles
  readonly #moved = new Set<string>()
  /** Also those that the app itself has chosen. */
  readonly #onRequest = new Set<string>()
  readonly #rewrites = new Map<string, AstroRewrite[]>()
  /** The file of each route that stays prerendered. */
  readonly #pages = new Map<string, string>()
  #built?: { keys: DeferredKeys; graph: ModuleGraph; prerendering: Prerendering }

  constructor(settings: Settings, config: AstroConfig) {
    this.#config = config
    this.#files = new DeferringFiles(settings, fileURLToPath(config.srcDir))
  }

  get moved(): string[] {
    return [...this.#moved].toSorted()
  }

  choose(route: AstroRoute): void {
    if (!route.prerender) return void this.#onRequest.add(route.route)
    const { root, srcDir } = this.#config
    const file = slash(path.resolve(fileURLToPath(root), route.component))
    const middleware = fileURLToPath(new URL('middleware', srcDir))
    // A route with parameters gets its paths and props from getStaticPaths(), which no server calls.
    route.prerender = route.params.length > 0 || !this.#files.has(file, middleware)
    if (route.prerender) this.#pages.set(route.route, file)
    else this.#moved.add(route.route)
    this.#rewrites.set(route.route, this.#files.rewritesOf(file, ...(route.prerender ? [] : [middleware])))
  }

  /** Astro cannot rewrite between a prerendered route and one on request, and a move may have parted two. */
  refuseRewrites(): Diagnostic[] {
    const parted = new Map<AstroRewrite, string>()
    for (const [route, rewrites] of this.#rewrites)
      for (const rewrite of rewrites) {
        const target = rewrite.target && this.#routeAt(rewrite.target)
        if (!this.#moved.has(route)) {
          if (target && this.#moved.has(target)) parted.set(rewrite, target)
        } else if (this.#mayBePrerendered(target)) parted.set(rewrite, route)
      }
    return Array.from(parted, ([{ file, offset }, moved]) => {
      const name = slash(path.relative(fileURLToPath(this.#config.root), file))
      const location = new FileText(name, fs.readFileSync(file, 'utf8')).locate(offset)
      const message = `${moved} uses a deferred key and is rendered on request, so no rewrite can join it to a prerendered page`
      return fault('unsupported', message, { location, hint: BOTH_ON_REQUEST })
    })
  }

  #routeAt(url: string): string {
    const below = path.posix.relative(path.posix.join('/', this.#config.base), url)
    return path.posix.resolve('/', below.startsWith('..') ? url : below)
  }

  /** A route with parameters counts for all that is below its start. */
  #mayBePrerendered(target?: string): boolean {
    if (!target) return this.#pages.size > 0
    if (this.#moved.has(target) || this.#onRequest.has(target)) return false
    const matches = (route: string): boolean => route.includes('[') && target.startsWith(route.split('[')[0]!)
    return this.#pages.has(target) || [...this.#pages.keys()].some(matches)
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
    const routes = Array.from(this.#pages, ([route, file]) => ({
      route,
      files: new Set([...shared, ...modulesBelow(graph, [file])]),
    }))
    const stale = prerendering.end(routes, [keys])
    // The next build would take the stale pages from there, and run none of their code.
    if (stale.length > 0) fs.rmSync(new URL('incremental-build.json', this.#config.cacheDir), { force: true })
    return refuseStaleRoutes(stale, ON_REQUEST)
  }
}
