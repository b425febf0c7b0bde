/** Turns offsets into 1-based lines and columns. LF, CRLF and a lone CR each end a line. */
export class Lines {
  readonly #starts = [0]
  readonly #text: string

  constructor(text: string) {
    this.#text = text
    for (const end of text.matchAll(/\r\n?|\n/g)) this.#starts.push(end.index + end[0].length)
  }

  lineAt(offset: number): number {
    let low = 0
    let high = this.#starts.length
    while (high - low > 1) {
      const middle = (low + high) >>> 1
      if (this.#starts[middle]! <= offset) low = middle
      else high = middle
    }
    return low + 1
  }

  /** The offset of the line's first character. Editors do not count a byte order mark. */
  startOf(line: number): number {
    if (line === 1 && this.#text.startsWith('\uFEFF')) return 1
    return this.#starts[line - 1] ?? this.#text.length
  }
}
