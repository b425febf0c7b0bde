import type { Compilation, Compiler } from 'webpack'
import type { Audience } from '../../core/rewrite/audience.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { type Host, NO_FRAMEWORK } from '../../hosts/host.ts'
import { NEXT } from '../../hosts/next.ts'
import { NUXT } from '../../hosts/nuxt.ts'
import { RSBUILD } from '../../hosts/rsbuild.ts'
import type { Options } from '../../workspace/options.ts'
import type { Run } from '../../build/run.ts'
import { NAME, Session } from '../../build/session.ts'
import type { FileFacts } from '../../workspace/project.ts'
import { isServing } from './deferred.ts'
import type { LoaderContext } from './module.ts'

/** What the tool around a compiler knows better than the compiler. */
export interface WebpackFramework {
  /** Asked for at the start of each build. The compilers of one build may share it. */
  session: () => Session
  /** Tells this compiler from the others of its session. */
  name?: string
  /** Who gets the output, if the compiler's target does not tell. */
  audience?: Audience
  /** Where a module goes, if the compiler's target does not tell. */
  destinationOf?: (context: LoaderContext, content: Buffer) => FileFacts
  /** The file in which the user gives the title and the tags of a page. */
  configFile?: string
  /** Files that it may add as icons, without a trace of where they are from. */
  icons?: readonly string[]
  /** Deals with the files that it publishes past the compiler. All other assets are there by then. */
  handleOwnFiles?: (compilation: Compilation, run: Run) => Promise<void>
  /** It writes the plan for deferred keys and checks the written output itself, once the whole build has ended. */
  finishesOutput?: boolean
}

/** These publish files past their compilers, and read dotenv files in their own way. Nuxt may build with Rsbuild. */
const OWN_ENTRIES: Array<[host: Host, owns: (compiler: Compiler) => boolean]> = [
  [NUXT, ({ options }) => ['#app', '#build'].every((name) => name in (options.resolve.alias || {}))],
  [
    RSBUILD,
    ({ options }) =>
      options.plugins.some((plugin) => plugin && Reflect.get(plugin, 'name') === 'RsbuildCorePlugin'),
  ],
  [NEXT, ({ options }) => 'next-swc-loader' in (options.resolveLoader.alias || {})],
]

/** For a plugin that the user has added to the compiler's config. */
export function frameworkOf(compiler: Compiler, options: Options | undefined): WebpackFramework {
  const [{ title, entry } = NO_FRAMEWORK] = OWN_ENTRIES.find(([, owns]) => owns(compiler)) ?? []
  if (entry) {
    const hint = `Use "${NAME}/${entry}" in place of the bundler's plugin.`
    throw combine([
      fault('unsupported', `in ${title}, the bundler's plugin sees only a part of the build`, { hint }),
    ])
  }
  const { mode } = compiler.options
  const host = { root: compiler.context, mode: mode === 'none' ? undefined : mode }
  // A rebuild loads everything anew, since no watcher follows a computed property or a source of the user's own.
  return { session: () => new Session(options, { ...host, canDefer: !isServing(compiler) }) }
}
