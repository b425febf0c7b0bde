import type { Deferral } from '../core/rewrite/deferral.ts'
import type { Output } from '../files/output.ts'
import type { FileFacts, ResolvedFile } from '../workspace/project.ts'
import type { UrlPrefix } from './static/plan.ts'
import type { Runtime } from './static/runtime.ts'

/** What an adapter knows of the app that a run builds. */
export interface App {
  /** What tells it from another app on the same page: its base, entries and library name. */
  identity?: unknown
  /** Why it can take no deferred key at all, as `cannotDefer` wants it. */
  refusal?: string
  /** Its code runs only within the build, to prerender pages, and is not deployed. */
  onlyPrerenders?: boolean
}

/** How the values of one run's deferred keys reach its output, once that is deployed. */
export interface Delivery {
  /** The code that a chunk needs if it looks a value up. */
  readonly runtime: Runtime
  /** What a bundler emits at once, so that plugins which precache the output see it. */
  readonly unfilled?: { name: string; text: string }
  /** What a file may write in place of a value. Nothing, if it can never change and runs no code. */
  deferralFor: (file: string, facts: FileFacts) => Deferral | undefined
  /** Notes where each use of a resolved file stands. */
  add: (file: string, resolved: ResolvedFile) => void
  /** Takes over the uses of a run whose output is a part of this one's. */
  addAll(inner: this): void
  /** Whether a text holds what stands for a value. */
  isIn: (text: string) => boolean
  /** Says what goes before the URL that starts with the first use in a text, if its value names a public file. */
  prefixUrl?: (text: string, prefix: UrlPrefix) => void
  /** Fails each use that stands in a text. `reason` is as `cannotDefer` wants it. */
  refuse: (text: string, reason: string) => void
  /** Fails each use in the code of a worker that is started from a blob. */
  refuseInlineWorker: (code: string) => void
  /** Fails a file of the user's that has the name of one of ours. */
  refuseOwnScript: (file: string) => void
  /** Adds what a deployment needs to the output, and reports what it could not deliver. */
  finish: (output: Output) => Promise<void>
}
