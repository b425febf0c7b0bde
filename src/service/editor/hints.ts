import type { Range } from '../../core/text/range.ts'
import { keysOfFile } from './keys.ts'
import type { Snapshot } from './snapshot.ts'
import { asPlaceholder, shortened, shownValue } from './values.ts'

const LONGEST_HINT = 32

/** The first mode's value after each placeholder in a range. Those within another have none. */
export async function hintsIn(
  snapshot: Snapshot,
  file: string,
  range: Range,
): Promise<Array<{ offset: number; label: string }>> {
  const text = snapshot.textOf(file)
  let done = 0
  return (await keysOfFile(snapshot, file)).flatMap((key) => {
    const { start, end } = key.placeholder!
    if (start < done) return []
    done = end
    if (end < range.start || start > range.end) return []
    const { value, notes } = shownValue(asPlaceholder(key, text, snapshot), snapshot.modes[0]!, snapshot)
    if (value !== undefined) return { offset: end, label: shortened(value, LONGEST_HINT) }
    return notes.includes('deferred') ? { offset: end, label: 'deferred' } : []
  })
}
