/** A part of a text, by its offsets in UTF-16 units. */
export interface Range {
  start: number
  end: number
}

export interface Edit extends Range {
  text: string
}

/** A place in one of the user's files. */
export interface Location {
  /** The path from the project's root, with forward slashes. */
  file: string
  /** 1-based. */
  line?: number
  /** 1-based. */
  column?: number
}

export function rangeOf(match: RegExpExecArray): Range {
  return { start: match.index, end: match.index + match[0].length }
}

export function byStart(a: Range, b: Range): number {
  return a.start - b.start
}

/** Tells whether an offset of the text lies in one of the ranges. */
export function coveredBy(ranges: readonly Range[], text: string): (offset: number) => boolean {
  const covered = new Uint8Array(text.length)
  for (const { start, end } of ranges) covered.fill(1, start, end)
  return (offset) => covered[offset] === 1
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

export function formatLocation({ file, line, column }: Location): string {
  // A file's name may hold an escape character, which a terminal would obey.
  const name = file.replace(/\p{Cc}/gu, (sign) => `\\x${sign.charCodeAt(0).toString(16).padStart(2, '0')}`)
  return [name, line, column].filter((part) => part !== undefined).join(':')
}
