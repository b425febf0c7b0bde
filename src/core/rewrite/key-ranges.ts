import { escapeOf } from '../placeholder/syntax.ts'
import type { Range } from '../text/range.ts'
import type { InputText } from './input-text.ts'

/** Where a key is written in a placeholder. */
export interface KeyRange extends Range {
  /** Absent where it is made of other placeholders, as in `$<db.$<region>>`. */
  name?: string
  /** From its prefix to its suffix. */
  placeholder: Range
  hasDefault: boolean
}

/** The keys of all placeholders in a range, in order: also nested ones, and those in defaults. */
export function findKeys({ text, syntax, keys, recognition }: InputText, range: Range): KeyRange[] {
  const { prefix, suffix, separator } = syntax

  /** The offset of the first separator that belongs to no inner placeholder. */
  function endOfKey(start: number, end: number): number {
    for (let at = start; separator !== null && at < end;) {
      if (text.startsWith(separator, at)) return at
      at = Math.max(at + 1, text.startsWith(prefix, at) ? recognition.grammar.endOf(at) : 0)
    }
    return end
  }

  const found: KeyRange[] = []
  for (let at = range.start; at < range.end; at++) {
    const placeholder = text.startsWith(prefix, at) && { start: at, end: recognition.grammar.endOf(at) }
    if (!placeholder || placeholder.end < 0 || placeholder.end > range.end) continue
    if (text.startsWith(escapeOf(syntax), at)) {
      at = placeholder.end - 1
      continue
    }
    const [start, last] = [at + prefix.length, placeholder.end - suffix.length]
    const cut = endOfKey(start, last)
    // The whole text is tried as a key first, as in `$<vault://db>`.
    const end = cut < last && keys.has(text.slice(start, last)) ? last : cut
    const name = text.slice(start, end)
    found.push({
      start,
      end,
      name: name.includes(prefix) ? undefined : name,
      placeholder,
      hasDefault: end < last,
    })
    at = start - 1
  }
  return found
}
