import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import type { RunnableDevEnvironment, ViteDevServer } from 'vite'
import { tell } from '../bundlers/rollup/build.ts'
import { NAME, type Session } from '../bundlers/session.ts'
import { messageOf } from '../placeholder/error.ts'
import { readIfPresent } from '../project/content.ts'
import type { Run } from '../project/run.ts'
import { isScript, languageOf } from '../rewrite/file-types.ts'
import { type Resolve, withResolvedRead } from './astro-reads.ts'

interface Collection {
  loader?: Loader | (() => unknown)
}

interface Loader {
  name: string
  load: (context: LoaderContext) => Promise<void>
}

/** What we use of the context that Astro gives to a collection's loader. */
interface LoaderContext {
  collection: string
  /** The reader of each file type. */
  entryTypes: Map<string, { getEntryInfo: (file: { contents: string; fileUrl: URL }) => unknown }>
  generateDigest: (data: string | object) => string
  /** Only a dev server has one. */
  watcher?: { add: (file: string) => void; on: (event: string, listener: (file: string) => unknown) => void }
}

export interface Logger {
  warn: (text: string) => void
  error: (text: string) => void
}

/** How often, and how many milliseconds apart, Astro is asked to load the collections anew. */
const [TRIES, PAUSE] = [100, 100]

/** Loaders read a collection's files from disk, and Astro keeps what they made for later builds. */
export class Collections {
  readonly #logger: Logger
  #isLoaded = false

  constructor(logger: Logger) {
    this.#logger = logger
  }

  /** No hook leads to the loaders, so they are wrapped as Astro imports the content config. */
  resolveIn(server: ViteDevServer, session: Session): void {
    const { runner, moduleGraph } = (server.environments.astro ?? {}) as Partial<RunnableDevEnvironment>
    if (!runner || !moduleGraph) return
    const importModule = runner.import.bind(runner)

    runner.import = async <Module>(url: string) => {
      const module = await importModule<Module & { collections?: Record<string, Collection | undefined> }>(
        url,
      )
      if (!module.collections) return module
      const files = [...moduleGraph.fileToModulesMap.keys()].toSorted()
      const collections = Object.entries(module.collections).map(([name, collection]) => [
        name,
        collection?.loader
          ? { ...collection, loader: this.#wrap(collection.loader, session, files) }
          : collection,
      ])
      return { ...module, collections: Object.fromEntries(collections) as object }
    }
  }

  /** After a source has changed, in dev. */
  async reload({ watcher, config }: ViteDevServer, refreshContent: () => Promise<void>): Promise<void> {
    this.#isLoaded = false
    // A change to any data file makes Astro run the content config again. Until that is done, it ignores a refresh.
    watcher.emit('all', 'change', path.join(config.root, `${NAME}.json`))
    try {
      for (let tries = 0; tries < TRIES && !this.#isLoaded; tries++) {
        await setTimeout(PAUSE, undefined, { ref: false })
        await refreshContent()
      }
    } catch (error) {
      this.#logger.error(messageOf(error))
    }
  }

  /** `configFiles` are the content config and what it imports. */
  #wrap(
    loader: NonNullable<Collection['loader']>,
    session: Session,
    configFiles: string[],
  ): Collection['loader'] {
    // Vite has resolved such a loader, and Astro calls it anew each time.
    if (typeof loader === 'function') {
      return () => {
        this.#isLoaded = true
        return loader()
      }
    }
    const load = async (context: LoaderContext): Promise<void> => {
      this.#isLoaded = true
      const run = await session.startRun(`collection ${context.collection}`)
      const resolve: Resolve = async (file, text) => {
        const own = context.watcher ? await session.looseRun() : run
        const resolved = await own.resolve(file, text)
        // A schema would reject the unresolved text first, for a reason that hides the cause.
        await tell(this.#logger, own)
        return resolved?.text ?? text
      }
      const config = await resolveConfig(run, configFiles)
      if (loader.name === 'file-loader') return loadFile(loader, context, resolve)
      return loader.load(withResolvedEntries(context, resolve, config))
    }
    return { ...loader, load }
  }
}

/** The config's own values can reach an entry, as the default of a schema. */
async function resolveConfig(run: Run, files: string[]): Promise<string> {
  let text = ''
  for (const file of files.filter(
    (each) => isScript(languageOf(each)) && run.project.settings.files.includes(each),
  ))
    text += (await run.resolve(file, readIfPresent(file) ?? '', { audience: 'server' }))?.text ?? ''
  return text
}

/** For `glob()` and its kin. They skip a file whose digest is the same as last time, so it must cover the values. */
function withResolvedEntries(context: LoaderContext, resolve: Resolve, config: string): LoaderContext {
  const resolvedTexts = new Map<string, string>()
  const entryTypes = Array.from(context.entryTypes, ([ending, type]) => {
    const getEntryInfo: typeof type.getEntryInfo = async (file) => {
      const contents = await resolve(fileURLToPath(file.fileUrl), file.contents)
      if (contents !== file.contents) resolvedTexts.set(file.contents, contents)
      return type.getEntryInfo({ ...file, contents })
    }
    return [ending, { ...type, getEntryInfo }] as const
  })
  return {
    ...context,
    entryTypes: new Map(entryTypes),
    generateDigest: (data) =>
      context.generateDigest(
        config + (typeof data === 'string' ? (resolvedTexts.get(data) ?? data) : JSON.stringify(data)),
      ),
  }
}

/** `file()` parses its file itself, and keeps nothing from earlier builds. */
function loadFile(loader: Loader, context: LoaderContext, resolve: Resolve): Promise<void> {
  const { watcher: own } = context
  const watcher: LoaderContext['watcher'] = own && {
    add: (file) => own.add(file),
    on: (event, listener) => own.on(event, (file) => withResolvedRead(resolve, () => listener(file))),
  }
  return withResolvedRead(resolve, () => loader.load({ ...context, watcher }))
}
