import fs from 'node:fs'
import path from 'node:path'
import type { Run } from '../../build/run.ts'
import { type ModuleGraph, modulesBelow, unknownShape } from '../../bundlers/vite/server.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { STAND_IN_DOMAIN, type Visit } from '../../deferred/server/plan.ts'
import {
  type PrerenderedRoute,
  Prerendering,
  refuseStaleRoutes,
  routesOf,
  type StaleRoute,
} from '../../deferred/server/prerendering.ts'
import { statOf } from '../../files/files.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import type { KitBuilder, KitOptions } from './types.ts'

const REMOTE_ENTRY = /sveltekit-remote:(\w+)/
/** SvelteKit's answer for a route that is not to be prerendered. */
const SKIPPED = 204
const CURE =
  'Give the route "export const prerender = false". Make a remote function with query(), and not with prerender().'

/** What SvelteKit renders between the build of its server and the end of its adapter. */
export class KitPrerendering {
  readonly #run: Run
  readonly #graph: ModuleGraph
  readonly #kit: KitOptions
  readonly #prerendering: Prerendering
  /** The paths that are rendered on request after all. */
  readonly #removed = new Set<string>()
  /** Those of remote functions, which a page may have called without a request. */
  #remotePaths: string[] = []

  constructor(run: Run, graph: ModuleGraph, kit: KitOptions) {
    this.#run = run
    this.#graph = graph
    this.#kit = kit
    this.#prerendering = new Prerendering(() =>
      this.#prerendering.faultsOfFailed(this.#routes(), [run.deferred!], CURE),
    )
  }

  /** Before the adapter runs, takes each stale route out of what is prerendered, and gives those. */
  leaveToServer(builder: KitBuilder): StaleRoute[] {
    const { paths } = builder.prerendered
    const { appDir, paths: prefixes } = this.#kit
    this.#remotePaths = paths.filter((each) => each.startsWith(`${prefixes.base}/${appDir}/remote/`))
    // SvelteKit drops the code of a prerendered remote function, and no route renders a fallback page.
    const stale = this.#prerendering
      .staleOf(this.#routes(), [this.#run.deferred!])
      .filter(({ route }) => !this.#remotePaths.includes(route) && route !== '/[fallback]')
    for (const { route } of stale) this.#removed.add(route).add(dataPathOf(route))
    if (paths.some((each) => this.#removed.has(each) && this.#filesOf(each).length === 0))
      throw combine([unknownShape('SvelteKit')])
    this.#keepLinkedRoutes(builder)
    paths.splice(0, Infinity, ...paths.filter((each) => !this.#removed.has(each)))

    const { visits } = this.#prerendering
    for (const route of builder.routes) {
      const own = visits.filter((visit) => visit.route === route.id)
      if (own.some((visit) => this.#removed.has(visit.path))) route.prerender = false
      if (route.prerender === true) this.#run.report.add(this.#refuseLoneLink(route.id, own, stale))
    }
    for (const each of this.#removed) this.#remove(each, builder)
    // `vite preview` and some adapters take their routes from this file.
    if (stale.length > 0)
      fs.copyFileSync(this.#output('server/manifest-full.js'), this.#output('server/manifest.js'))
    return stale
  }

  /** Fails the stale routes that are left. */
  end(): void {
    const routes = this.#routes().filter(({ route }) => !this.#removed.has(route))
    this.#run.report.add(refuseStaleRoutes(this.#prerendering.end(routes, [this.#run.deferred!]), CURE))
  }

  /** A link with a deferred key leads to other parameters in each deployment, so the server needs its route too. */
  #keepLinkedRoutes({ routes }: KitBuilder): void {
    const standIns = this.#prerendering.standIns.map(wordsOf).filter((words) => words.trim())
    for (const { path: linked, route: id, params = {} } of this.#prerendering.visits) {
      // The slashes of a URL that stands in keep its path from matching.
      const plain = linked.slice(this.#kit.paths.base.length).replaceAll('https://', '')
      const route = linked.includes(STAND_IN_DOMAIN)
        ? routes.find(({ pattern }) => pattern.test(plain))
        : standIns.some((words) => wordsOf(Object.values(params).join()).includes(words)) &&
          routes.find((each) => each.id === id)
      if (route && route.prerender === true) route.prerender = 'auto'
    }
  }

  /**
   * Code may change a value beyond recognition before it makes a link of it. A sign is a parameter with one value in
   * the whole build, which a stale page links to and does not spell out. To serve the route could publish its drafts.
   */
  #refuseLoneLink(id: string, visits: readonly Visit[], stale: readonly StaleRoute[]): Diagnostic[] {
    const lone = Object.keys(Object.assign({}, ...visits.map(({ params }) => params))).flatMap((name) => {
      const values = new Set(visits.flatMap(({ params }) => params?.[name] || []))
      return values.size === 1 ? [...values] : []
    })
    const { project } = this.#run
    const textOf = (file: string): string => project.read(file).toString()
    for (const value of lone) {
      const link = stale.find(({ route }) => holdsSegment(this.#filesOf(route).map(textOf), value))
      if (!link) continue
      const { files } = this.#routes().find(({ route }) => route === link.route)!
      const own = [...files].filter(project.settings.files.includes)
      const names = own.map((file) => nameIn(project.settings.root, file))
      if (holdsSegment([...names, ...own.map(textOf), ...this.#kit.prerender.entries], value)) continue
      const message = `"${link.key}" is deferred, and may be what makes ${link.route} link to "${value}" in the prerendered ${id}`
      const hint = `Give ${id} "export const prerender = 'auto'". If that link never changes, add its path to SvelteKit's prerender.entries.`
      return [fault('unsupported', message, { ...link.site.source.at(link.site.range), key: link.key, hint })]
    }
    return []
  }

  #remove(route: string, { prerendered: { pages, assets, redirects } }: KitBuilder): void {
    for (const known of [pages, assets, redirects]) known.delete(route)
    for (const file of this.#filesOf(route)) fs.rmSync(file)
  }

  #filesOf(route: string): string[] {
    const name = route.slice(this.#kit.paths.base.length + 1)
    const page = name === '' || name.endsWith('/') ? `${name}index.html` : `${name}.html`
    return ['pages', 'dependencies']
      .flatMap((kind) => [name, page].map((each) => this.#output('prerendered', kind, each)))
      .filter((file) => statOf(file)?.isFile())
  }

  #routes(): PrerenderedRoute[] {
    const visits = this.#prerendering.visits.filter(({ status }) => status !== SKIPPED)
    const { root } = this.#run.project.settings
    const shell = path.resolve(root, this.#kit.files.appTemplate)
    const remotes = this.#remotePaths.map((each) => ({ path: each }))
    const known = new Map<string, string[]>()
    return routesOf([...visits, ...remotes], (visit) => {
      const entries = this.#graph.entries.filter((entry) => this.#mayRun(entry, visit))
      const id = entries.join()
      const isPage = !entries.some((entry) => path.basename(entry).startsWith('+server.'))
      if (!known.has(id)) known.set(id, [...modulesBelow(this.#graph, entries), ...(isPage ? [shell] : [])])
      return known.get(id)!
    })
  }

  /** An entry that belongs to no route and no remote function runs for all, as the hooks do. */
  #mayRun(entry: string, { route, path: requested }: Visit): boolean {
    const hash = REMOTE_ENTRY.exec(entry)?.[1]
    if (hash) return requested.includes(`/remote/${hash}/`)
    const routes = path.resolve(this.#run.project.settings.root, this.#kit.files.routes)
    const name = path.basename(entry)
    if (!name.startsWith('+') || !isInside(routes, entry)) return true
    if (!route) return false
    const [own, folder] = [path.resolve(routes, `.${route}`), path.resolve(entry, '..')]
    return own === folder || (name.startsWith('+layout') && isInside(folder, own))
  }

  #output(...names: string[]): string {
    return path.resolve(this.#run.project.settings.root, this.#kit.outDir, 'output', ...names)
  }
}

/** With a space around each word, so that "en" is found in "en-GB" and not in "ten". */
function wordsOf(text: string): string {
  return ` ${text} `.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, ' ')
}

function holdsSegment(texts: readonly string[], value: string): boolean {
  const after = (text: string): string[] =>
    [value, encodeURI(value)].flatMap((each) => text.split(`/${each}`).slice(1))
  return texts.flatMap(after).some((rest) => !/^[\w-]/.test(rest))
}

function dataPathOf(page: string): string {
  return page.endsWith('.html') ? `${page}__data.json` : `${page.replace(/\/$/, '')}/__data.json`
}
