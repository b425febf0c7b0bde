import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite'
import type { Audience } from '../../core/rewrite/audience.ts'
import type { Options } from '../../workspace/options.ts'
import type { Run } from '../../build/run.ts'
import { type CopyingHost, ResolvedCopies } from '../../build/copies.ts'
import type { FileFacts } from '../../workspace/project.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import type { HookContext } from '../rollup/build.ts'
import { NAME, Session } from '../../build/session.ts'
import { copyingHostOf } from './references.ts'

export type ViteEnvironment = Parameters<NonNullable<Plugin['applyToEnvironment']>>[0]

/** What a framework knows better than Vite's config does. */
export interface ViteFramework {
  facts?: ProjectFacts
  /** For a framework that runs several bundlers or configs in one build. It has its own `facts`. */
  session?: Session
  /** Who gets what an environment builds. Default: a server for a server's environment, else a browser. */
  audienceOf?: (environment: ViteEnvironment) => Audience
  /** What is special about a module, such as that its text becomes a page. */
  destinationOf?: (file: string, environment: ViteEnvironment) => FileFacts | undefined
  /** Whether one of its `plugins` resolves the module, in place of the usual hook. */
  resolvesItself?: (file: string) => boolean
  /** Further plugins for an environment. They come before ours. */
  plugins?: (target: Target) => Plugin[]
  /** A plugin for hooks that belong to no environment. */
  appPlugin?: (setup: ViteSetup) => Plugin
  /** It has no `index.html`, and warns of every plugin that has a hook for one. */
  hasOwnPages?: boolean
  configureServer?: (server: ViteDevServer, setup: ViteSetup) => void
  /** It builds each environment by a call of its own, so no hook tells the end of the whole app. */
  buildsApart?: boolean
  /** Folders of browser output that the framework writes beside Vite's. */
  browserFolders?: readonly string[]
  /** Runs when the framework has written them, ahead of the last check of the output. */
  beforeCheck?: (run: Run) => Promise<void>
  /** Only for a static app, whose server just prerenders: the folder that is deployed, once it is written. */
  staticSite?: () => string | undefined
  /** Nothing of this server is shipped or shown, and another reports the same faults. */
  isSilent?: boolean
}

/** What the environments and the workers of one resolved config share. */
export class ViteSetup {
  readonly config: ResolvedConfig
  readonly frameworks: readonly ViteFramework[]
  /** Which of the config's plugins of ours it belongs to, where there are several with different options. */
  readonly rank: number
  readonly session: Session
  /** The latest run of each worker, by its entry. */
  readonly workerRuns: Map<string, Run> = new Map()
  /** From each resolved copy to the file that it stands for. */
  readonly originals: Map<string, string> = new Map()
  readonly #copies = new WeakMap<Run, ResolvedCopies>()
  #copyingHost?: CopyingHost

  constructor(
    options: Options | undefined,
    config: ResolvedConfig,
    frameworks: readonly ViteFramework[],
    rank: number,
  ) {
    const { root, mode, envDir, envPrefix = [], command } = config
    const facts: ProjectFacts = {
      root,
      mode,
      envDir,
      publicPrefixes: [envPrefix].flat(),
      canDefer: command === 'build',
    }
    this.config = config
    this.frameworks = frameworks
    this.rank = rank
    this.session =
      this.#ask(({ session }) => session) ??
      new Session(options, Object.assign(facts, ...frameworks.map((each) => each.facts)))
  }

  audienceOf(environment: ViteEnvironment): Audience {
    return (
      this.#ask(({ audienceOf }) => audienceOf?.(environment)) ??
      (environment.config.consumer === 'server' ? 'server' : 'browser')
    )
  }

  destinationOf(file: string, environment: ViteEnvironment): FileFacts {
    return {
      audience: this.audienceOf(environment),
      ...this.#ask(({ destinationOf }) => destinationOf?.(file, environment)),
    }
  }

  copiesFor(run: Run): ResolvedCopies {
    this.#copyingHost ??= { ...copyingHostOf(this.config), originals: this.originals }
    if (!this.#copies.has(run)) this.#copies.set(run, new ResolvedCopies(run, this.#copyingHost))
    return this.#copies.get(run)!
  }

  /** In dev, each request is a run of its own. So a file fails alone, and again each time until it is mended. */
  async serve<T>(work: (run: Run) => Promise<T>): Promise<T> {
    const run = await this.session.untrackedRun()
    const result = await work(run)
    if (this.#ask(({ isSilent }) => isSilent)) return result
    await run.tell({ warn: (text) => this.config.logger.warn(`[${NAME}] ${text}`) })
    return result
  }

  /** The first answer that a framework gives. */
  #ask<T>(question: (framework: ViteFramework) => T | undefined): T | undefined {
    return this.frameworks.map(question).find((answer) => answer !== undefined)
  }
}

/** What the module hooks know of the environment that they work for. */
export interface Target {
  setup: ViteSetup
  environment: ViteEnvironment
  hasSourceMaps: boolean
  /** The plugin that checks the written output takes part in this build. */
  hasLastPlugin?: boolean
  /** The run of a build that has written its bundle. */
  writingRun: () => Run | undefined
  /** Does a hook's work within the right run. */
  inRun: <T>(context: HookContext, work: (run: Run) => Promise<T>) => Promise<T>
}

/** The hooks that start and end the runs of one environment's build, and its current run. */
export interface Runs {
  current: () => Run
  plugins: Plugin[]
}
