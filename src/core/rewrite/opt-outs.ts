import { byStart, type Range } from '../text/range.ts'
import type { Mark } from './language.ts'

export const OPT_OUT = 'placeholders-ignore'

/** For a file that its language cannot read, or that has no comments of its own. */
export const OPT_OUT_COMMENT = /(?:\/\/|\/\*+|<!--|#|--|;)[ \t]*placeholders-ignore-(?:file|next-line)/g

/** It opens a line of the comment, so that prose about it opts nothing out. */
const DIRECTIVE = /^[ \t/*<!#;-]*placeholders-ignore-(file|next-line)\b/m

/** Whether the comments of a file exempt an offset. Asking in order of offsets is not required. */
export function readOptOuts(text: string, marks: readonly Mark[]): (offset: number) => boolean {
  if (!text.includes(OPT_OUT)) return () => false
  const ignored = new Uint8Array(text.length)
  let line: Range = { start: 0, end: 0 }
  for (const mark of marks.filter(({ kind }) => kind === 'comment').toSorted(byStart)) {
    const scope = DIRECTIVE.exec(text.slice(mark.start, mark.end))?.[1]
    if (scope === 'file') return () => true
    // Comments that share a line exempt the same one.
    if (!scope || mark.end < line.start) continue
    line = lineAfter(text, mark.end)
    ignored.fill(1, line.start, line.end)
  }
  return (offset) => ignored[offset] === 1
}

function lineAfter(text: string, offset: number): Range {
  const pattern = /[^\r\n]*(?:\r\n?|\n)([^\r\n]*)/dy
  pattern.lastIndex = offset
  const [start, end] = pattern.exec(text)?.indices?.[1] ?? [Infinity, Infinity]
  return { start, end }
}
