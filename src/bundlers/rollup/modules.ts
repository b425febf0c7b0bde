import type { SourceMap } from 'magic-string'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { peek } from '../../files/content.ts'
import type { FileText } from '../../core/text/file-text.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { kindOf, languageOf, languageOfQuery } from '../../core/rewrite/file-types.ts'
import { OPT_OUT } from '../../core/rewrite/opt-outs.ts'
import { NAME } from '../../build/session.ts'

export interface Transformed {
  code: string
  map: SourceMap | { mappings: '' }
  meta: Record<string, true>
}

export async function resolveModule(
  run: Run,
  code: string,
  id: string,
  facts?: FileFacts,
): Promise<ResolvedFile | undefined> {
  const file = withoutQuery(id)
  if (id.startsWith('\0') || !run.project.concerns(file, code) || !isOwnText(run.project, code, id))
    return undefined
  return run.resolve(file, {
    content: code,
    isParsedLater: true,
    language: languageOfQuery(file, id.slice(file.length)),
    ...facts,
  })
}

/** Resolves a module that a plugin may have compiled as it loaded it, as @rollup/plugin-typescript does. */
export async function resolveLoaded(
  run: Run,
  code: string,
  id: string,
  facts: FileFacts,
): Promise<ResolvedFile | undefined> {
  const written =
    languageOf(id)?.startsWith('ts') && run.project.concerns(id, code) ? peek(id)?.toString() : undefined
  if (!written || written === code) return resolveModule(run, code, id, facts)
  const [own, loaded] = await Promise.all(
    [written, code].map((text) =>
      run.project.resolve(id, { ...run.factsOf(id, { ...facts, isParsedLater: true }), content: text }),
    ),
  )
  if (!own || !loaded) return resolveModule(run, code, id, facts)

  // Only the user's own text has all of the comments that opt out, and the true lines.
  const hasLostOptOut = written.split(OPT_OUT).length > code.split(OPT_OUT).length
  if (hasLostOptOut && loaded.uses.length > own.uses.length) {
    run.add(id, own.uses.length > 0 ? { ...own, diagnostics: [lostOptOut(own.source)] } : own)
    return undefined
  }
  const namesOf = ({ diagnostics }: ResolvedFile): string =>
    diagnostics.map(({ code, key }) => `${code} ${key}`).join()
  run.add(id, namesOf(own) === namesOf(loaded) ? { ...loaded, diagnostics: own.diagnostics } : loaded)
  return loaded
}

function lostOptOut(source: FileText): Diagnostic {
  const start = source.text.indexOf(OPT_OUT)
  const message = 'a compiler has dropped a comment like this before the plugin saw it'
  const hint = 'Write an escape in place of each placeholder that it covers.'
  return fault('unsupported', message, { ...source.at({ start, end: start + OPT_OUT.length }), hint })
}

/**
 * False for what another plugin has made of the file: a component's `?vue&type=style`, a page's inline
 * script, or a module that wraps an asset. That is in another language, or is resolved already.
 */
function isOwnText(project: Project, code: string, id: string): boolean {
  const file = withoutQuery(id)
  const kind = kindOf(languageOf(file))
  if (file === id && kind !== undefined && kind !== 'data' && kind !== 'text') return true
  const onDisk = project.textOf(file).text.replace(/^\uFEFF/, '')
  if (!onDisk) return file === id
  const { prefix } = project.settings.syntax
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
