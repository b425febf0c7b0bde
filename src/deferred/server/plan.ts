// What a build tells its server, and what the two agree on. A server bundles this file, so it imports only types.
import type { Check, Guard, PlannedPart, PlannedKey, PlannedPlace } from '../plan.ts'

/** All that a server needs to know of its build. It stands within the server's own code. */
export interface ServerPlan {
  keys: PlannedKey[]
  /** The variables of other keys that end in `_FILE`, and so name no file. */
  taken: string[]
  checks: Check[]
  guards: Guard[]
  /** The lookups of both sides, by their names. */
  lookups: Record<string, PlannedLookup>
  /** The lookups of each browser app, by the name of its runtime. Absent if the server sends no values. */
  browsers?: Record<string, string[]>
  /** The server sends values, and was built without the code that gets them. */
  awaitsBrowser?: boolean
}

export interface PlannedLookup {
  parts: PlannedPart[]
  type: string
  /** The type is one of the user's converters. */
  needsConfig?: boolean
  /** It goes into a page's markup as it is, so its values are escaped for this place. */
  place?: PlannedPlace
}

/** A lookup's value: its text, or the JSON of any other type in a list. */
export type TableEntry = string | [json: string]

/** What a server's code gets from `__ph_server()`. */
export interface StartedServer {
  read: (lookup: string) => TableEntry
  /** The browser's values, as blocks for a page and as a script. Absent if the plan names no browser. */
  send?: () => SentValues
  /** Tells these values from another deployment's, for a cache that the two share. */
  digest?: () => string
  /** Only within a build: logs a request, for an adapter whose framework does not say what it has prerendered. */
  note?: (visit: Visit) => void
}

/** A request that a server has answered within its build. */
export interface Visit {
  path: string
  status?: number
  /** The framework's name for the route that answered. */
  route?: string | null
  params?: Record<string, string>
  /** The code of another route has asked, so its response may hold this one. */
  isFetched?: boolean
}

export interface SentValues {
  html: string
  script: string
}

declare global {
  /** The build adds this function to each server chunk that names it. The first call starts the server. */
  var __ph_server: (() => StartedServer) | undefined
  /** This process has built the server, and no adapter has said what it prerenders. */
  var __ph_isBuilding: boolean | undefined
}

/** Below the app's base, where prerendered pages and workers ask for their values. */
export const VALUES_ROUTE = '_placeholders/values.js'

export function valuesUrlBelow(base: string): string {
  return `/${base}/${VALUES_ROUTE}`.replace(/\/(\.?\/)+/g, '/')
}

/** Within a build, a URL in this domain stands in for a deferred text. */
export const STAND_IN_DOMAIN = 'deferred.invalid'

/** While a framework runs server code within its build, this variable names the file that logs each read. */
export const BUILD_LOG = 'PLACEHOLDERS_BUILD_LOG'

/** It has no `<`, so it can stand in any page, whatever its encoding. */
export function asciiJson(data: unknown): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(data).replace(/[^ -;=-~]/g, escape)
}
