import { fileURLToPath } from 'node:url'
import type { RunnableDevEnvironment, ViteDevServer } from 'vite'
import type { Logger } from '../../build/run.ts'
import type { Session } from '../../build/session.ts'
import { statOf } from '../../files/files.ts'
import { CONTENT, factsOf, type ResolveText, withResolvedRead } from './reads.ts'

interface Collection {
  loader?: Loader | (() => unknown)
}

interface Loader {
  name: string
  load: (context: CollectionContext) => Promise<void>
}

/** What we use of the context that Astro gives to a collection's loader. */
interface CollectionContext {
  collection: string
  /** The reader of each file type. */
  entryTypes: Map<string, { getEntryInfo: (file: { contents: string; fileUrl: URL }) => unknown }>
  generateDigest: (data: string | object) => string
  /** Only a dev server has one. */
  watcher?: { add: (file: string) => void; on: (event: string, listener: (file: string) => unknown) => void }
}

type Collections = Record<string, Collection | undefined>

/**
 * Loaders read a collection's files from disk, and Astro keeps what they made for later builds. No hook leads to
 * them, so they are wrapped as Astro imports the content config, which it does in a Vite environment of its own.
 */
export function resolveCollections(server: ViteDevServer, session: Session, logger: Logger): void {
  const { runner, moduleGraph } = (server.environments.astro ?? {}) as Partial<RunnableDevEnvironment>
  if (!runner || !moduleGraph) return
  const importModule = runner.import.bind(runner)

  const wrap = (loader: Loader, config: string): Loader => ({
    ...loader,
    async load(context) {
      const run = await session.startRun(`collection ${context.collection}`)
      let isLoading = true
      const resolve: ResolveText = async (file, text) => {
        // In dev, a loader reads a file again after each edit.
        const own = isLoading ? run : await session.untrackedRun()
        const resolved = await own.resolve(file, { ...factsOf(file), content: text })
        if (own !== run) await own.tell(logger)
        return resolved?.text ?? text
      }
      try {
        await (loader.name === 'file-loader'
          ? loadFile(loader, context, resolve)
          : loader.load(withResolvedEntries(context, resolve, config)))
      } finally {
        isLoading = false
        // A schema may have rejected the unresolved text, and our fault is the cause.
        await run.tell(logger)
      }
    },
  })

  runner.import = async <Module>(url: string) => {
    const module = await importModule<Module & { collections?: Collections }>(url)
    if (!module.collections) return module
    const config = await resolveConfig(session, moduleGraph.fileToModulesMap.keys())
    // A loader that is a function reads no file for Astro, and is called anew each time.
    const collections = Object.entries(module.collections).map(([name, collection]) => [
      name,
      typeof collection?.loader === 'object'
        ? { ...collection, loader: wrap(collection.loader, config) }
        : collection,
    ])
    return { ...module, collections: Object.fromEntries(collections) as Collections }
  }
}

/** Only a restart of its own makes Astro run the content config and all loaders again. It watches `trigger`. */
export async function restartOnChange(
  server: ViteDevServer,
  session: Session,
  trigger: string,
): Promise<void> {
  const { watcher, config } = server
  const restart = server.restart.bind(server)
  const project = await session.project()
  // Loading is what notes the files.
  await project.failure()
  watcher.add(project.inputs.watchable().filter(statOf))
  watcher.on('all', (_event, file) => {
    if (!project.inputs.has(file)) return
    // Vite restarts for a dotenv file too, and two restarts at once leave no server. Astro's brings a new config.
    server.restart = async (...args) => (server.config === config ? undefined : restart(...args))
    watcher.emit('change', trigger)
  })
}

/** The content config and its imports. Their values can reach an entry, and so the cache and the pages. */
async function resolveConfig(session: Session, files: Iterable<string>): Promise<string> {
  const run = await session.startRun('content config')
  const own = [...files].filter(run.project.settings.files.includes).toSorted()
  let text = ''
  for (const file of own) text += (await run.resolve(file, { ...CONTENT, audience: 'server' }))?.text ?? ''
  return text
}

/** For `glob()` and its kin. They skip a file whose digest is the same as last time, so it must cover the values. */
function withResolvedEntries(
  context: CollectionContext,
  resolve: ResolveText,
  config: string,
): CollectionContext {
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
function loadFile(loader: Loader, context: CollectionContext, resolve: ResolveText): Promise<void> {
  const { watcher: own } = context
  const watcher: CollectionContext['watcher'] = own && {
    add: (file) => own.add(file),
    on: (event, listener) => own.on(event, (file) => withResolvedRead(resolve, () => listener(file))),
  }
  return withResolvedRead(resolve, () => loader.load({ ...context, watcher }))
}
