import type { Location, Range } from './range.ts'
import { Lines } from './lines.ts'

/** How much of a long line a code frame shows on either side. */
const REACH = 60
/** How far from there a secret can start, and still be masked. */
const MASK_REACH = 8192

export class FileText {
  /** The path from the root. */
  readonly name: string
  readonly text: string
  #lines?: Lines

  constructor(name: string, text: string) {
    this.name = name
    this.text = text
  }

  locate(offset: number): Required<Location> {
    this.#lines ??= new Lines(this.text)
    const line = this.#lines.lineAt(offset)
    return { file: this.name, line, column: offset - this.#lines.startOf(line) + 1 }
  }

  /** The details of a diagnostic that stands at this range. */
  at({ start, end }: Range): { source: FileText; range: Range; location: Location } {
    return { source: this, range: { start, end }, location: this.locate(start) }
  }

  /** The line, and carets under the range. */
  frame({ start, end }: Range, redact: (text: string) => string): string[] {
    const { line, column } = this.locate(start)
    const show = (from: number, to: number): string =>
      redact(/^.*/.exec(this.text.slice(from, to))![0]).replace(/\p{Cc}/gu, ' ')
    const head = show(start - Math.min(column - 1, MASK_REACH), start).trimStart()
    const marked = show(start, Math.min(end, start + MASK_REACH))
    const rest = /[\r\n]/.test(this.text.slice(start, end)) ? '' : show(end, end + MASK_REACH).trimEnd()

    const before = head.length > REACH ? `…${head.slice(-REACH)}` : head
    const carets = Math.max(1, Math.min(marked.length, REACH))
    const after = marked + rest
    const gutter = ' '.repeat(String(line).length)
    return [
      `${line} | ${before}${after.length > carets + REACH ? `${after.slice(0, carets + REACH)}…` : after}`,
      `${gutter} | ${' '.repeat(before.length)}${'^'.repeat(carets)}`,
    ]
  }
}
