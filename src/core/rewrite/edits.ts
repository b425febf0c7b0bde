import { applyEdits, byStart, type Edit } from '../text/range.ts'
import type { Wrapper } from './language.ts'

export interface ValueEdit extends Edit {
  /** The text holds a marker, whose value is not known yet. */
  hasMarker?: boolean
}

/** Puts the edits in order, and merges those within a wrapper into one edit of all its text. */
export function applyWrappers(
  text: string,
  edits: readonly ValueEdit[],
  wrappers: readonly Wrapper[],
): Edit[] {
  const pending = edits.toSorted(byStart).toReversed()
  const result: Edit[] = []
  for (const wrapper of wrappers.toSorted(byStart)) {
    const inside: ValueEdit[] = []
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
