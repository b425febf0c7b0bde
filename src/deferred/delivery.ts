import type { Refusal } from '../core/rewrite/deferral.ts'
import type { Output } from '../files/output.ts'
import type { BuiltFile } from './refusals.ts'

/** What an adapter knows of the app that a run builds. */
export interface App {
  /** What tells it from another app on the same page: its base, entries and library name. */
  identity?: unknown
  /** Why it can take no deferred key at all. */
  refusal?: Refusal
  /** A server or another program runs its code, and no browser. */
  isServer?: boolean
  /** It is a worker's code, which no page can give values. */
  isWorker?: boolean
  /** Its code runs only within the build, to prerender pages, and is not deployed. */
  onlyPrerenders?: boolean
  /** A tool that we do not know may run its code within the build's process. */
  mayPrerender?: boolean
}

/** One way in which the values of a run's deferred keys reach its output, once that is deployed. */
export interface Delivery {
  /** Adds what a deployment needs to the output, whose text `files` holds, and reports what it could not deliver. */
  finish: (output: Output, files: readonly BuiltFile[]) => Promise<void> | void
  /** Reports what shows only once every side of the app is built. */
  end?: () => void
}
