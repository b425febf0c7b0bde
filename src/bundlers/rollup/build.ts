// oxlint-disable typescript/no-this-alias -- within a hook, `this` is the bundler's context
import path from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import type { NormalizedOutputOptions, Plugin, PluginContext, RollupLog } from 'rollup'
import { widenDeclarationsIn } from '../../build/output/library-declarations.ts'
import type { Audience } from '../../core/rewrite/audience.ts'
import type { App } from '../../deferred/delivery.ts'
import { contentFilter } from '../../files/content.ts'
import { type Output, type OutputFile } from '../../files/output.ts'
import type { Options } from '../../workspace/options.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { Project } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { NAME, type Session } from '../../build/session.ts'
import { isSamePlugin } from '../same-plugin.ts'
import { emitUnfilled, entriesOf, filesOf, runtimePlugin } from './deferred.ts'
import { resolveLoaded, toTransformed } from './modules.ts'

/** What Rollup, Rolldown and Vite share of a plugin's context. */
export type HookContext = Pick<PluginContext, 'addWatchFile' | 'getModuleIds' | 'warn'>

/** What a host tells of one of its builds. */
export interface BuildFacts {
  /** Tells it from the session's other builds. */
  name?: string
  audience: Audience
  /** The base of a relative output folder. Default: the working directory. */
  cwd?: string
  /** Files that the host writes beside the bundle. */
  copiedFiles?: (folder: string) => OutputFile[]
  /** What deferred keys need to know of the app. Default: its entries. */
  app?: App
  /** Runs at the start of each run. */
  onStart?: (context: HookContext, run: Run) => Promise<void>
  /** Runs when the modules are built, before the faults are told. */
  onEnd?: (run: Run) => Promise<void>
  /** Further runs whose output is a part of this one's. */
  innerRuns?: () => Run[]
}

/** One build of Rollup, Rolldown or Vite. A watcher starts it again, and each start makes a new run. */
export class RollupBuild {
  #run: Run
  /** The folders that this run writes. */
  readonly #folders = new Set<string>()
  /** The inputs that are watched from the start of this run. */
  #watched = new Set<string>()
  readonly #session: Session
  readonly #facts: BuildFacts

  static async create(session: Session, facts: BuildFacts): Promise<RollupBuild> {
    return new RollupBuild(session, facts, await session.untrackedRun())
  }

  private constructor(session: Session, facts: BuildFacts, run: Run) {
    this.#session = session
    this.#facts = facts
    this.#run = run
  }

  get run(): Run {
    return this.#run
  }

  /** For Rollup and Rolldown. Vite has module hooks of its own. */
  plugins(): Plugin[] {
    return [this.#modulePlugin(), runtimePlugin(() => this.#run), this.lifecyclePlugin()]
  }

  /** The start and the end of each run. A throw in `transform` would hide every later fault, so they wait. */
  lifecyclePlugin(): Plugin {
    const build = this
    let hasChanged = false

    return {
      name: `${NAME}:build`,
      watchChange: () => void (hasChanged = true),
      buildStart: {
        // Another plugin may load a module from its own `buildStart`.
        order: 'pre',
        sequential: true,
        async handler({ input }) {
          if (hasChanged) build.#session.workspace.forget()
          hasChanged = false
          build.#folders.clear()
          await build.#start(this, entriesOf(input))
        },
      },
      // Rollup's cache would keep an old value, and forget a fault. `code` is what all plugins made of the module.
      shouldTransformCachedModule: ({ id, code, meta }) =>
        NAME in meta || this.#run.project.concerns(withoutQuery(id), code) || null,
      onLog: (_level, log) => maskSecrets(this.#run, log),
      async buildEnd(error) {
        const { run } = build
        build.#session.workspace.noteVariables()
        for (const inner of build.#facts.innerRuns?.() ?? []) {
          if (inner.project === run.project) run.report.addAll(inner.report)
          if (inner.deferred) run.deferred?.addAll(inner.deferred)
        }
        await build.#facts.onEnd?.(run)
        if (error) await run.findSyntaxFaults(refusedFiles(error, run.project.settings.root))
        if (error) maskSecrets(run, error)
        await run.tell(this)
      },
      renderStart() {
        emitUnfilled(this, build.run)
      },
      generateBundle: {
        order: 'post',
        async handler(options, bundle, isWrite) {
          await widenDeclarationsIn(bundle, build.run)
          const folder = build.folderOf(options)
          const copied = (build.#facts.copiedFiles?.(folder) ?? []).filter(
            (file) => !(path.relative(folder, file.path) in bundle),
          )
          const files = [...filesOf(bundle, folder, build.run), ...copied]
          const emit = (fileName: string, source: string): void =>
            void this.emitFile({ type: 'asset', fileName, source })
          // On disk, the plan is written last.
          await build.#finish(this, {
            folder,
            audience: build.#facts.audience,
            files,
            ...(!isWrite && { isComplete: true, emit }),
          })
          if (isWrite) build.#folders.add(folder)
        },
      },
    }
  }

  /** For the end of Rollup's and Rolldown's list, as other plugins write files of their own in these two hooks. */
  lastPlugin(): Plugin {
    const build = this
    async function handler(this: HookContext): Promise<void> {
      const { run } = build
      if (run.report.hasFaults) return
      for (const folder of build.#folders)
        await build.#finish(this, run.newFilesIn(folder, build.#facts.audience))
    }
    // A program that drives Rollup may never call the second.
    const hook = { order: 'post', sequential: true, handler } as const
    return { name: `${NAME}:last`, writeBundle: hook, closeBundle: hook }
  }

  folderOf({ dir, file }: Pick<NormalizedOutputOptions, 'dir' | 'file'>): string {
    return path.resolve(this.#facts.cwd ?? '', dir ?? (file ? path.dirname(file) : 'dist'))
  }

  async #start(context: HookContext, entries: unknown): Promise<void> {
    const run = (this.#run = await this.#session.startRun(
      this.#facts.name,
      this.#facts.app ?? { identity: entries, isServer: this.#facts.audience !== 'browser' },
    ))
    run.addModules(() => context.getModuleIds())
    this.#watched = new Set(watchInputs(context, run.project))
    const failure = await run.project.failure()
    if (failure) throw failure

    await this.#facts.onStart?.(context, run)
  }

  async #finish(context: HookContext, output: Output): Promise<void> {
    await this.#run.finish(output, { innerRuns: this.#facts.innerRuns?.() })
    await this.#run.tell(context)
  }

  #modulePlugin(): Plugin {
    const build = this
    return {
      name: `${NAME}:modules`,
      api: { options: this.#session.workspace.options },
      transform: {
        // Rollup ignores `enforce`, and a compiler or minifier would fold `'$<k>' === 'x'`.
        order: 'pre',
        filter: { code: contentFilter(this.#run.project.settings.syntax) },
        async handler(code, id) {
          const { audience } = build.#facts
          const resolved = await resolveLoaded(build.run, code, id, {
            audience,
            secretGap: audience === 'server' ? '\n' : '',
          })
          if (!resolved) return undefined
          // A resource joins the inputs only when a module asks for it. Rollup loses a link that it watches twice.
          if (this.meta.watchMode) watchInputs(this, build.run.project, build.#watched)
          return toTransformed(id, code, resolved)
        },
      },
    }
  }
}

/** Whether an earlier plugin with the same options has added its hooks to this list, as after merging two configs. */
export function isAdded(plugins: unknown, options: Options | undefined): boolean {
  const all = [plugins].flat(10) as Array<Plugin | undefined>
  return all.some((plugin) => isSamePlugin(plugin, `${NAME}:modules`, { options: options ?? {} }))
}

/** Gives the files that it has added. */
export function watchInputs(
  context: HookContext,
  { inputs }: Project,
  except?: ReadonlySet<string>,
): string[] {
  const files = [...inputs.watchable(), ...inputs.folders()].filter((file) => !except?.has(file))
  for (const file of files) context.addWatchFile(file)
  return files
}

/** Rolldown refuses a file that is not UTF-8 before any plugin sees it, and names it from its working folder. */
function refusedFiles({ message }: Error, root: string): string[] {
  const names = message.includes('valid UTF-8')
    ? [...message.matchAll(/Could not load (.+?)(?: - |$)/gm)]
    : []
  return names.flatMap(([, name]) => [path.resolve(name!), path.resolve(root, name!)])
}

/** The bundler goes on to print the same object. */
function maskSecrets(run: Run, log: RollupLog): void {
  for (const field of ['message', 'frame', 'stack'] as const) {
    const masked = withoutSecrets(run, log[field] ?? '')
    if (masked) log[field] = masked
  }
}

/** Nothing, if the text holds no secret. Colours would hide one from the mask. */
function withoutSecrets(run: Run, text: string): string | undefined {
  if (run.secretsWritten.size === 0) return undefined
  const plain = stripVTControlCharacters(text)
  const masked = run.maskSecrets(plain)
  return masked === plain ? undefined : masked
}
