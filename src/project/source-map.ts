import type { SourceMap } from 'magic-string'
import type { Edit } from '../rewrite/edits.ts'

export async function sourceMapOf(
  file: string,
  original: string,
  edits: readonly Edit[],
): Promise<SourceMap> {
  const { default: MagicString } = await import('magic-string')
  const edited = new MagicString(original)
  for (const { start, end, text } of edits) edited.update(start, end, text)
  return edited.generateMap({ source: file, includeContent: true, hires: 'boundary' })
}
