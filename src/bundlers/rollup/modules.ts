import type { SourceMap } from 'magic-string'
import { readIfPresent } from '../../project/content.ts'
import { withoutQuery } from '../../project/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../../project/project.ts'
import type { Run } from '../../project/run.ts'
import { sourceMapOf } from '../../project/source-map.ts'
import { kindOf, languageOf } from '../../rewrite/file-types.ts'
import { NAME } from '../session.ts'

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
  return run.resolve(file, code, { isParsedLater: true, ...facts })
}

/**
 * False for what another plugin has made of the file: a component's `?vue&type=style`, a page's inline
 * script, or a module that wraps an asset. That is in another language, or is resolved already.
 */
function isOwnText({ settings }: Project, code: string, id: string): boolean {
  const file = withoutQuery(id)
  const kind = kindOf(languageOf(file))
  if (file === id && kind !== undefined && kind !== 'data' && kind !== 'text') return true
  const onDisk = readIfPresent(file)
    ?.toString()
    .replace(/^\uFEFF/, '')
  if (onDisk === undefined) return file === id
  const { prefix } = settings.syntax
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
