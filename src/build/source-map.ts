import type { SourceMap } from 'magic-string'
import type { Edit } from '../core/text/range.ts'

/** A dynamic import is slow even once the module is loaded. */
let library: Promise<typeof import('magic-string')> | undefined

/** Maps each word and each other character, since bundlers do not count columns between two mappings. */
export async function sourceMapOf(
  file: string,
  original: string,
  edits: readonly Edit[],
): Promise<SourceMap> {
  const { default: MagicString } = await (library ??= import('magic-string'))
  const edited = new MagicString(original)
  for (const { start, end, text } of edits) {
    if (start === end) edited.appendLeft(start, text)
    else edited.update(start, end, text)
  }
  return edited.generateMap({ source: file, includeContent: true, hires: 'boundary' })
}
