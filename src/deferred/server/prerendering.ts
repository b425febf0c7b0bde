import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { readIfPresent } from '../../files/content.ts'
import { keysOf, type Site, type DeferredUse } from '../uses.ts'
import { BUILD_LOG } from './plan.ts'

/** A response that a framework has rendered during the build. */
export interface PrerenderedRoute {
  route: string
  /** All the server code that runs for it, layouts and hooks too: source modules, or built chunks. */
  files: Iterable<string>
}

/** A prerendered route whose code has read a deferred key, and so may be wrong in any deployment. */
export interface StaleRoute {
  route: string
  key: string
  site: Site
}

/**
 * The time in which a framework runs server code within its build. A read then gives a stand-in, and is logged.
 * A search of the output would not do: a page that only tests a value shows no trace of it.
 */
export class Prerendering {
  readonly #log: string

  /** Processes and workers that start from now on inherit the mark. Within one of them, this joins its log. */
  constructor() {
    this.#log = process.env[BUILD_LOG] ??= path.join(os.tmpdir(), `placeholders-${crypto.randomUUID()}.log`)
  }

  /** Ends it, and gives the verdict. `deferred` are those of the runs that have resolved the server's code. */
  end(
    routes: Iterable<PrerenderedRoute>,
    deferred: ReadonlyArray<{ usesOf: (file: string) => Array<[DeferredUse, Site]> }>,
  ): StaleRoute[] {
    const log = readIfPresent(this.#log)?.toString() ?? ''
    fs.rmSync(this.#log, { force: true })
    delete process.env[BUILD_LOG]
    // A server that was started under the mark must not outlive it.
    for (const key of Object.getOwnPropertySymbols(globalThis))
      if (key.description?.startsWith('__ph_')) Reflect.deleteProperty(globalThis, key)
    delete globalThis.__ph_server
    if (log === '') return []

    const readIn = new Map<string, Array<Omit<StaleRoute, 'route'>>>()
    function reads(file: string): Array<Omit<StaleRoute, 'route'>> {
      const uses = deferred.flatMap((keys) => keys.usesOf(file)).filter(([use]) => log.includes(use.id))
      return uses.map(([use, site]) => ({ key: keysOf(use.pieces)[0]!, site }))
    }
    return [...routes].flatMap(({ route, files }) =>
      [...files].flatMap((file) => {
        if (!readIn.has(file)) readIn.set(file, reads(file))
        return readIn.get(file)!.map((read) => ({ route, ...read }))
      }),
    )
  }
}

/** One fault for each place. `cure` says how this framework renders a route on request. */
export function refuseStaleRoutes(stale: readonly StaleRoute[], cure: string): Diagnostic[] {
  const places = new Map<Site, { key: string; routes: Set<string> }>()
  for (const { route, key, site } of stale)
    places.set(site, { key, routes: (places.get(site)?.routes ?? new Set<string>()).add(route) })
  return Array.from(places, ([site, { key, routes }]) => {
    const named =
      [...routes].slice(0, 10).join(', ') + (routes.size > 10 ? ` and ${routes.size - 10} more` : '')
    const message = `"${key}" is deferred, and was read by code that prerenders ${named}`
    return fault('unsupported', message, { ...site.source.at(site.range), key, hint: cure })
  })
}
