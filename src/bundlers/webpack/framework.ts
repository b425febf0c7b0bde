import path from 'node:path'
import type { Compilation, Compiler } from 'webpack'
import { PlaceholderError } from '../../core/text/error.ts'
import type { Destination } from '../../core/rewrite/audience.ts'
import { readIfPresent } from '../../files/content.ts'
import type { Options } from '../../workspace/options.ts'
import type { Run } from '../../build/run.ts'
import type { Host } from '../../workspace/settings.ts'
import { filesIn } from '../../files/walk.ts'
import { NAME, Session } from '../../build/session.ts'
import { isServing } from './deferred.ts'
import type { LoaderContext } from './module.ts'

/** What the tool around a compiler knows better than the compiler. */
export interface Framework {
  /** Asked for at the start of each build. The compilers of one build may share it. */
  session: () => Session
  /** Tells this compiler from the others of its session. */
  name?: string
  /** Where a module goes, if the compiler's target does not tell. */
  destinationOf?: (context: LoaderContext, content: Buffer) => Destination
  /** The file in which the user gives the title and the tags of a page. */
  configFile?: string
  /** Files that it may add as icons, without a trace of where they are from. */
  icons?: readonly string[]
  /** Deals with the files that it publishes past the compiler. All other assets are there by then. */
  handleOwnFiles?: (compilation: Compilation, run: Run) => Promise<void>
  /** It writes the plan for deferred keys and checks the written output itself, once the whole build has ended. */
  finishesOutput?: boolean
}

interface KnownFramework {
  title: string
  name: NonNullable<Host['name']>
  /** Whether the compiler is one of this framework's. */
  owns: (compiler: Compiler) => boolean
  /** The folders that only its own entry takes care of. */
  folders: string[]
}

const WITH_OWN_ENTRY: KnownFramework[] = [
  // First, since Nuxt may build with Rsbuild.
  {
    title: 'Nuxt',
    name: 'nuxt',
    owns: ({ options: { resolve } }) => ['#app', '#build'].every((name) => name in (resolve.alias || {})),
    folders: ['public', 'server'],
  },
  {
    title: 'Rsbuild',
    name: 'rsbuild',
    owns: ({ options }) =>
      options.plugins.some((plugin) => plugin && Reflect.get(plugin, 'name') === 'RsbuildCorePlugin'),
    folders: ['public'],
  },
  {
    title: 'Next.js',
    name: 'next',
    owns: ({ options }) => 'next-swc-loader' in (options.resolveLoader.alias || {}),
    folders: ['public'],
  },
]

/** For a plugin that the user has added to the compiler's config. That may be a framework's, against our advice. */
export function frameworkOf(compiler: Compiler, options: Options | undefined): Framework {
  const { mode } = compiler.options
  const known = WITH_OWN_ENTRY.find(({ owns }) => owns(compiler))
  const host = { name: known?.name, root: compiler.context, mode: mode === 'none' ? undefined : mode }
  // A rebuild loads everything anew, since no watcher follows a computed property or a source of the user's own.
  const session = (): Session => new Session(options, { ...host, canDefer: !isServing(compiler) })
  if (!known) return { session }

  const cure = `Use "${NAME}/${known.name}" in place of the bundler's plugin.`
  return {
    session,
    // Next.js renders client components on the server in this layer.
    destinationOf: ({ _module: module }) => (module?.layer === 'ssr' ? { audience: 'browser' } : {}),
    async handleOwnFiles(_, run) {
      // The browser's compiler speaks for all.
      const folders = /server|node/.test(compiler.options.name ?? '') ? [] : known.folders
      const files = folders.flatMap((folder) => [...filesIn(path.join(compiler.context, folder))])
      await refusePlaceholders(run, files, () => `${known.title} takes this file past the bundler`)
      const message = `in ${known.title}, the bundler's plugin sees only a part of the build\n${cure}`
      run.report.add({ warnings: [new PlaceholderError('unsupported', message)] })
      run.report.footer = cure
    },
  }
}

/** Reports the first placeholder of each file that no build can resolve. `messageFor` says why, and the cure. */
export async function refusePlaceholders(
  run: Run,
  files: Iterable<string>,
  messageFor: (file: string) => string,
): Promise<void> {
  for (const file of files) {
    const content = run.project.settings.files.includes(file) ? readIfPresent(file) : undefined
    const resolved = content && (await run.project.resolve(file, content, { audience: 'operator' }))
    const first = resolved?.uses[0] ?? resolved?.faults[0] ?? resolved?.edits[0]
    if (!resolved || !first || resolved.edits.length + resolved.faults.length === 0) continue
    const { start, end } = first
    const message = messageFor(file)
    run.report.add({ faults: [{ start, end, code: 'unsupported', message, source: resolved.source }] })
  }
}
