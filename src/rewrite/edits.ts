import type { Range, Wrapper } from './language.ts'

export interface Edit extends Range {
  text: string
  /** The text holds a marker, whose value is not known yet. */
  hasMarker?: boolean
}

/** Applies edits that are in order and do not overlap. */
export function applyEdits(
  text: string,
  edits: readonly Edit[],
  range: Range = { start: 0, end: text.length },
): string {
  let result = ''
  let done = range.start
  for (const edit of edits) {
    result += text.slice(done, edit.start) + edit.text
    done = edit.end
  }
  return result + text.slice(done, range.end)
}

/** Puts the edits in order, and merges those within a wrapper into one edit of all its text. */
export function applyWrappers(text: string, edits: readonly Edit[], wrappers: readonly Wrapper[]): Edit[] {
  const pending = edits.toSorted(byStart).toReversed()
  const result: Edit[] = []
  for (const wrapper of wrappers.toSorted(byStart)) {
    const inside: Edit[] = []
    while (pending.length > 0 && pending.at(-1)!.start < wrapper.end) {
      const edit = pending.pop()!
      ;(edit.start < wrapper.start ? result : inside).push(edit)
    }
    const { start, end, wrap } = wrapper
    if (inside.length === 0) continue
    const hasMarker = inside.some((edit) => edit.hasMarker)
    result.push({ start, end, text: wrap(applyEdits(text, inside, wrapper), hasMarker) })
  }
  return result.concat(pending.toReversed())
}

export function byStart(a: Range, b: Range): number {
  return a.start - b.start
}
