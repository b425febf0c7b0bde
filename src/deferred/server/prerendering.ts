import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { printDiagnostic } from '../../core/text/print.ts'
import { readIfPresent } from '../../files/content.ts'
import { keysOf, type Site, type DeferredUse } from '../uses.ts'
import { BUILD_LOG, type Visit } from './plan.ts'

/** A response that a framework has rendered during the build. */
export interface PrerenderedRoute {
  route: string
  /** All the server code that runs for it, layouts and hooks too: source modules, or built chunks. */
  files: Iterable<string>
  status?: number
}

/** A prerendered route whose code has read a deferred key, and so may be wrong in any deployment. */
export interface StaleRoute {
  route: string
  key: string
  site: Site
}

/** The deferred keys of the runs that have resolved the server's code. */
type ServerUses = ReadonlyArray<{ usesOf: (file: string) => Array<[DeferredUse, Site]> }>

/**
 * The time in which a framework runs server code within its build. A read then gives a stand-in, and is logged.
 * A search of the output would not do: a page that only tests a value shows no trace of it.
 */
export class Prerendering {
  readonly #log: string
  readonly #explain: () => Diagnostic[]

  /**
   * Processes and workers that start from now on inherit the mark. Within one of them, this joins its log.
   * A stand-in may break a page, and the framework then ends the build. `explain` gives the faults to print then.
   */
  constructor(explain: () => Diagnostic[] = () => []) {
    this.#explain = explain
    if (!process.env[BUILD_LOG]) process.once('exit', this.#onExit)
    this.#log = process.env[BUILD_LOG] ??= path.join(os.tmpdir(), `placeholders-${crypto.randomUUID()}.log`)
  }

  get visits(): Visit[] {
    return this.#lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line) as Visit)
  }

  /** The texts that the reads have given. */
  get standIns(): string[] {
    return this.#lines.filter((line) => line.startsWith('["')).flatMap((line) => JSON.parse(line) as string[])
  }

  /** The variables that server code has read for itself, where an adapter has logged them. */
  get variables(): string[] {
    return this.#lines.filter((line) => line.startsWith('=')).map((line) => line.slice(1))
  }

  /** The verdict on what has been read so far. */
  staleOf(routes: Iterable<PrerenderedRoute>, deferred: ServerUses): StaleRoute[] {
    const ids = new Set(this.#lookups.map((name) => name.split('~').at(-1)))
    if (ids.size === 0) return []

    const readIn = new Map<string, Array<Omit<StaleRoute, 'route'>>>()
    function reads(file: string): Array<Omit<StaleRoute, 'route'>> {
      const uses = deferred.flatMap((keys) => keys.usesOf(file)).filter(([use]) => ids.has(use.id))
      return uses.map(([use, site]) => ({ key: keysOf(use.pieces)[0]!, site }))
    }
    return [...routes].flatMap(({ route, files }) =>
      [...files].flatMap((file) => {
        if (!readIn.has(file)) readIn.set(file, reads(file))
        return readIn.get(file)!.map((read) => ({ route, ...read }))
      }),
    )
  }

  /** The faults of the routes that have failed after a read. */
  faultsOfFailed(routes: readonly PrerenderedRoute[], deferred: ServerUses, cure: string): Diagnostic[] {
    const failed = routes.filter(({ status = 200 }) => status >= 400)
    return refuseStaleRoutes(this.staleOf(failed, deferred), cure)
  }

  /** Ends it, and gives the last verdict. */
  end(routes: Iterable<PrerenderedRoute>, deferred: ServerUses): StaleRoute[] {
    const stale = this.staleOf(routes, deferred)
    process.off('exit', this.#onExit)
    fs.rmSync(this.#log, { force: true })
    delete process.env[BUILD_LOG]
    // A server that was started under the mark must not outlive it.
    for (const key of Object.getOwnPropertySymbols(globalThis))
      if (key.description?.startsWith('__ph_')) Reflect.deleteProperty(globalThis, key)
    delete globalThis.__ph_server
    return stale
  }

  readonly #onExit = (status: number): void => {
    const keys = new Set(this.#lookups.flatMap((name) => name.split('~')[0]!.split(' ')))
    const faults = status === 0 ? [] : this.#explain().map((each) => printDiagnostic(each))
    const note = `Server code ran within this build, and got stand-ins for the deferred keys ${[...keys].join(', ')}.
  If one of them caused the error above, use it in a function that runs on request.`
    if (status !== 0 && faults.length + keys.size > 0)
      console.error(`\n[unplugin-placeholders] ${faults.join('\n\n') || note}`)
    fs.rmSync(this.#log, { force: true })
  }

  get #lookups(): string[] {
    return this.#lines.filter((line) => !/^([{[]"|=)/.test(line))
  }

  get #lines(): string[] {
    return (readIfPresent(this.#log)?.toString() ?? '').split('\n').filter(Boolean)
  }
}

/** The visits that the framework has made. Nothing tells who has fetched a response, so its code counts for every route. */
export function routesOf(
  visits: readonly Visit[],
  filesOf: (visit: Visit) => readonly string[],
): PrerenderedRoute[] {
  const paths = new Set(visits.flatMap((visit) => (visit.isFetched ? visit.path : [])))
  const fetched = [...new Set(visits.filter((visit) => paths.has(visit.path)).flatMap(filesOf))]
  return visits
    .filter(({ isFetched }) => !isFetched)
    .map((visit) => ({ ...visit, route: visit.path, files: [...filesOf(visit), ...fetched] }))
}

/** One fault for each place. `cure` says how this framework renders a route on request. */
export function refuseStaleRoutes(stale: readonly StaleRoute[], cure: string): Diagnostic[] {
  const places = new Map<Site, { key: string; routes: Set<string> }>()
  for (const { route, key, site } of stale)
    places.set(site, { key, routes: (places.get(site)?.routes ?? new Set<string>()).add(route) })
  return Array.from(places, ([site, { key, routes }]) => {
    const message = `"${key}" is deferred, and was read by code that prerenders ${listed(routes)}`
    return fault('unsupported', message, { ...site.source.at(site.range), key, hint: cure })
  })
}

/** What a build says of the stale routes that it has left to the server. */
export function renderedOnRequest(stale: readonly StaleRoute[]): string {
  const [routes, keys] = [new Set(stale.map(({ route }) => route)), new Set(stale.map(({ key }) => key))]
  return `[unplugin-placeholders] Rendered on request, and not prerendered: ${listed(routes)}. Their code reads ${listed(keys)}.`
}

export function listed(names: ReadonlySet<string>): string {
  return [...names].slice(0, 10).join(', ') + (names.size > 10 ? ` and ${names.size - 10} more` : '')
}
