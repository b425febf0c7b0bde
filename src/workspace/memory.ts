import type { Output } from '../files/output.ts'

/**
 * All that outlives a run. One process may run several builds, each with a plugin object of its own: a client's and
 * a server's, the formats of a library, or a dev server that has restarted.
 */
export const memory = {
  /** For each dotenv file, the copies of its variables that were seen. An edit leaves them stale, and still copies. */
  copies: new Map<string, Map<string, string>>(),
  /** The variables that were set when we were imported. A later one comes from a config or a tool. */
  variablesAtStart: new Set(Object.keys(process.env)),
  /** The digest of each output file that has passed the check. Only the build that made it can account for it. */
  passedFiles: new Map<string, string>(),
  /** By root, the secrets that server code was given. A later build may prerender a page with that code. */
  secretsGiven: new Map<string, Set<string>>(),
  /** By root, what earlier builds have written. A later one may show that it holds a secret. */
  outputs: new Map<string, Output[]>(),
  /** By root, the modules of a client that was built apart. Its server renders them, and leaves packages unread. */
  clientModules: new Map<string, string[]>(),
  /** By root, the folder of the dotenv files, for a framework that starts a second bundler without them. */
  envDirs: new Map<string, string | false | undefined>(),
  /** The builds that are finished when the process ends. A watcher's later build replaces its earlier one. */
  atExit: new Map<string, { folder: string; finish: (otherFolders: string[]) => Promise<void> }>(),
  /** By the entry of a build, the timer that looks out for a change of its inputs. */
  timers: new Map<string, NodeJS.Timeout>(),
  /** postcss-load-config sets NODE_ENV to `development` where it is unset, which must not choose a later mode. */
  isNodeEnvSetByTool: false,
}
