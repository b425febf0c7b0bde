import type { Mark, Range } from './language.ts'

export const OPT_OUT = 'placeholders-ignore'

/** For a file that its language cannot read, or that has no comments of its own. */
export const OPT_OUT_COMMENT = /(?:\/\/|\/\*+|<!--|#|--|;)[ \t]*placeholders-ignore-(?:file|next-line)/g

/** Whether the comments of a file exempt an offset. Asking in order of offsets is not required. */
export function readOptOuts(text: string, marks: readonly Mark[]): (offset: number) => boolean {
  if (!text.includes(OPT_OUT)) return () => false
  const ignored = new Uint8Array(text.length)
  for (const mark of marks) {
    if (mark.kind !== 'comment') continue
    const [, scope] =
      /^[\s/*<!#;-]*placeholders-ignore-(file|next-line)\b/m.exec(text.slice(mark.start, mark.end)) ?? []
    if (scope === 'file') return () => true
    if (scope) {
      const { start, end } = lineAfter(text, mark.end)
      ignored.fill(1, start, end)
    }
  }
  return (offset) => ignored[offset] === 1
}

function lineAfter(text: string, offset: number): Range {
  const pattern = /[^\r\n]*(?:\r\n?|\n)([^\r\n]*)/dy
  pattern.lastIndex = offset
  const [start, end] = pattern.exec(text)?.indices?.[1] ?? [0, 0]
  return { start, end }
}
