import path from 'node:path'
import type { SourceMap } from 'magic-string'
import type { Plugin, PluginContext } from 'rollup'
import type { Project, ResolvedFile, FileFacts } from '../project/project.ts'
import { readIfPresent } from '../project/content.ts'
import { type FilesRead, findLeaks, type OutputFile } from '../project/net/index.ts'
import { withoutQuery } from '../project/paths.ts'
import { sourceMapOf } from '../project/source-map.ts'
import { isScript, isStylesheet, languageOf } from '../rewrite/file-types.ts'
import { NAME, type Session } from './session.ts'

/** What Rollup, Rolldown and Vite share of a plugin's context. */
export type Context = Pick<PluginContext, 'addWatchFile' | 'getModuleIds' | 'warn'>

export interface Transformed {
  code: string
  map: SourceMap | { mappings: '' }
  meta: Record<string, true>
}

export async function rewriteModule(
  build: Project,
  code: string,
  id: string,
  options?: FileFacts,
): Promise<ResolvedFile | undefined> {
  const file = withoutQuery(id)
  if (id.startsWith('\0') || !build.concerns(file, code) || !isOwnText(build, code, id)) return undefined
  return build.rewrite(file, code, { isParsedLater: true, ...options })
}

/**
 * False for what another plugin has made of the file: a component's `?vue&type=style`, a page's inline
 * script, or a module that wraps an asset. That is in another language, or is resolved already.
 */
function isOwnText(build: Project, code: string, id: string): boolean {
  const file = withoutQuery(id)
  const language = languageOf(file)
  if (file === id && (isScript(language) || isStylesheet(language) || /\.(vue|svelte|html)$/.test(file)))
    return true
  const onDisk = readIfPresent(file)
    ?.toString()
    .replace(/^\uFEFF/, '')
  if (onDisk === undefined) return file === id
  const { prefix } = build.settings.syntax
  const head = onDisk.includes(prefix)
    ? onDisk.slice(0, onDisk.indexOf(prefix) + prefix.length)
    : onDisk.slice(0, 200)
  return code.replace(/^\uFEFF/, '').startsWith(head)
}

export async function toTransformed(
  id: string,
  original: string,
  { text, edits }: Pick<ResolvedFile, 'text' | 'edits'>,
  hasMap = true,
): Promise<Transformed | undefined> {
  if (edits.length === 0) return undefined
  const map = hasMap ? await sourceMapOf(id, original, edits) : { mappings: '' as const }
  return { code: text, map, meta: { [NAME]: true } }
}

export function watchInputs(context: Context, { inputs }: Project): void {
  for (const file of inputs.watchable()) context.addWatchFile(file)
}

export async function throwFaults({ report }: Session): Promise<void> {
  const error = await report.takeError()
  if (error) throw error
}

/** The start and the end of a build. A throw in `transform` would hide every later fault, so they wait. */
export function lifecycle(session: Session): {
  watchChange: () => void
  buildStart: (this: Context) => Promise<void>
  shouldTransformCachedModule: Plugin['shouldTransformCachedModule']
  buildEnd: (this: Context, error?: Error) => Promise<void>
} {
  let isStale = false
  return {
    watchChange: () => void (isStale = true),
    async buildStart() {
      if (isStale) await session.renew()
      isStale = false
      const failure = await session.build.failure()
      watchInputs(this, session.build)
      if (failure) throw failure
    },
    // Rollup's cache would keep an old value, and forget a fault. `code` is what all plugins made of the module.
    shouldTransformCachedModule: ({ id, code, meta }) =>
      NAME in meta || session.build.concerns(withoutQuery(id), code) || null,
    async buildEnd(error) {
      if (error) await session.reexamine(refusedFiles(error, session.build.settings.root))
      await throwFaults(session)
      const warning = session.report.takeWarning()
      if (warning) this.warn(warning)
    },
  }
}

/** Rolldown refuses a file that is not UTF-8 before any plugin sees it, and names it from its working folder. */
function refusedFiles({ message }: Error, root: string): string[] {
  const names = message.includes('valid UTF-8')
    ? [...message.matchAll(/Could not load (.+?)(?: - |$)/gm)]
    : []
  return names.flatMap(([, name]) => [path.resolve(name!), path.resolve(root, name!)])
}

type Bundle = Record<string, { type: 'chunk'; code: string } | { type: 'asset'; source: string | Uint8Array }>

export async function checkBundle(session: Session, bundle: Bundle, filesRead: FilesRead): Promise<void> {
  function* output(): Generator<OutputFile> {
    for (const [name, file] of Object.entries(bundle)) {
      if (!languageOf(name)) continue
      const content = file.type === 'chunk' ? file.code : file.source
      yield { name, content: typeof content === 'string' ? content : Buffer.from(content) }
    }
  }
  session.report.add({ faults: await findLeaks(session.build, output(), filesRead) })
  await throwFaults(session)
}
