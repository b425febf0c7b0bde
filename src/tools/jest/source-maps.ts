import remapping from '@jridgewell/remapping'
import { plainError } from '../../core/text/error.ts'
import type { JestOutput } from './next-transformer.ts'

const INLINE_MAP = /\n?\/\/# sourceMappingURL=data:application\/json;[\w=;-]*base64,([\w+/=]+)\s*$/

export function withInlineMap(code: string, map: string): string {
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`
}

/** Makes a transformer's map lead back past the resolved text, to the source. */
export function joinMaps(output: JestOutput, ownMap: string, source: string): JestOutput {
  const inline = INLINE_MAP.exec(output.code)
  const given = output.map || (inline && Buffer.from(inline[1]!, 'base64').toString())
  if (!given) return output
  const outer = typeof given === 'string' ? JSON.parse(given) : given
  if (outer.sources?.length !== 1) return output
  if (outer.sourcesContent?.[0] === source) {
    const message = `unsupported: the next transformer compiled this file as it is on disk, with its placeholders\nIf it also stands alone under another pattern of "transform", wrap it there too.`
    throw plainError(message)
  }
  const map = remapping([outer, ownMap], () => null).toString()
  // Jest's own instrumenting and debuggers read the comment, so the old one must go.
  const code = withInlineMap(output.code.slice(0, inline?.index), map)
  // Istanbul ignores a map that is given as text.
  return { ...output, code, map: JSON.parse(map) }
}
