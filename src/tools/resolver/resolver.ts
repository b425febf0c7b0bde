import { PlaceholderError } from '../../core/text/error.ts'
import type { Options } from '../../workspace/options.ts'
import { CacheKey } from './cache-key.ts'
import { type ResolvedText, ToolSession, withMap } from './tool-session.ts'

export type { ResolvedText }

/** Resolves files one at a time. It notices by itself when a source or a variable has changed. */
export interface FileResolver {
  /**
   * Resolves the text of one file, whose name tells how to escape the values. With `server`, it may hold secrets.
   * A fault rejects with a `PlaceholderError`.
   */
  resolve: (file: string, source: string, facts?: { server?: boolean }) => Promise<ResolvedText>
  /** It changes when a result may change, and gives away no value. */
  readonly cacheKey: string
  /** The files and folders to watch. Some may not exist yet. */
  readonly inputs: string[]
}

/** For a tool that has no entry of its own. It takes the plugin's options, and rejects if they or a source are broken. */
export async function createResolver(options: Options = {}): Promise<FileResolver> {
  // The process may change its working directory before the next load.
  const session = new ToolSession(options, { root: process.cwd() })
  let latest = await CacheKey.of((await session.start()).project)

  return {
    async resolve(file, source, { server = false } = {}) {
      if (typeof file !== 'string' || typeof source !== 'string') {
        const hint = 'Pass String(contents) for a text file, and leave a binary file out.'
        throw new PlaceholderError('invalid-option', "resolve() takes a file's path and its text", { hint })
      }
      const run = await session.start()
      const key = (latest = await CacheKey.of(run.project))
      const resolved = await session.resolve(run, file, source, server ? 'trusted' : 'browser')
      key.noteResources()
      return resolved ? withMap(file, source, resolved.edits) : { text: source, map: null }
    },
    get cacheKey() {
      return latest.compute({ isStale: !session.isCurrent(latest.project) })
    },
    get inputs() {
      return session.inputs
    },
  }
}
