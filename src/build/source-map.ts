import type { SourceMap } from 'magic-string'
import type { Edit } from '../core/text/range.ts'

/** A dynamic import is slow even once the module is loaded. */
let library: Promise<typeof import('magic-string')> | undefined

/**
 * Maps each word and each other character, since bundlers do not count columns between two mappings. The result
 * is that of magic-string's `hires: 'boundary'`, which took more time than all our other work on a script.
 */
export async function sourceMapOf(
  file: string,
  original: string,
  edits: readonly Edit[],
): Promise<SourceMap> {
  const { SourceMap } = await (library ??= import('magic-string'))
  const mappings = new Mappings(original)
  for (const edit of edits) mappings.addEdit(edit)
  const sources = [file.replaceAll('\\', '/')]
  return new SourceMap({ sources, sourcesContent: [original], names: [], mappings: mappings.finish() })
}

const LINE_END = /\r\n?|[\n\u2028\u2029]/g
const DIGITS = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/')
const [ZERO, COMMA, SEMICOLON] = [0x41, 0x2c, 0x3b]
const IS_WORD = Uint8Array.from({ length: 128 }, (_, code) => Number(/\w/.test(String.fromCharCode(code))))
/** The most bytes that a segment takes, and that a character of unchanged text takes. */
const [SEGMENT_SIZE, CHARACTER_SIZE] = [24, 5]

/** Writes the `mappings` of a source map. Each number in a segment is the step from the segment before. */
class Mappings {
  readonly #original: string
  #bytes: Buffer
  #size = 0
  /** How far the original has been read, and the line that this is in. */
  #offset = 0
  #line = 0
  #lineStart = 0
  #lineEnd = 0
  #nextLineStart = 0
  /** The column that the output has reached. */
  #column = 0
  /** The last segment. Its column in the output is -1 if the line has none yet. */
  readonly #last = { outputColumn: -1, line: 0, column: 0 }

  constructor(original: string) {
    this.#original = original
    this.#bytes = Buffer.allocUnsafe(original.length * 4)
    this.#findLineEnd()
  }

  /** Each line of the new text maps to the start of what it replaces. */
  addEdit({ start, end, text }: Edit): void {
    this.#keepUpTo(start)
    const lines = text.split(LINE_END)
    for (let index = 0; index < lines.length; index++) {
      if (index > 0) this.#endOutputLine()
      if (index < lines.length - 1 || lines[index]) this.#addSegment()
      this.#column += lines[index]!.length
    }
    while (this.#nextLineStart <= end) this.#nextLine()
    this.#offset = end
  }

  finish(): string {
    this.#keepUpTo(this.#original.length)
    return this.#bytes.toString('latin1', 0, this.#size)
  }

  #keepUpTo(end: number): void {
    for (;;) {
      const stop = Math.min(end, this.#lineEnd)
      if (stop > this.#offset) this.#keepInLine(stop)
      if (end < this.#nextLineStart) return
      this.#endOutputLine()
      this.#nextLine()
    }
  }

  #keepInLine(end: number): void {
    this.#addSegment()
    this.#reserve((end - this.#offset) * CHARACTER_SIZE)
    const [text, bytes, start] = [this.#original, this.#bytes, this.#offset]
    let size = this.#size
    let last = start
    let wasWord = isWord(text, start)
    for (let at = start + 1; at < end; at++) {
      const continues = wasWord
      wasWord = isWord(text, at)
      if (continues && wasWord) continue
      bytes[size] = COMMA
      size = writeNumber(bytes, size + 1, at - last)
      bytes[size] = bytes[size + 1] = ZERO
      size = writeNumber(bytes, size + 2, at - last)
      last = at
    }
    this.#size = size
    this.#last.outputColumn += last - start
    this.#last.column += last - start
    this.#column += end - start
    this.#offset = end
  }

  #addSegment(): void {
    this.#reserve(SEGMENT_SIZE)
    const bytes = this.#bytes
    const last = this.#last
    const column = this.#offset - this.#lineStart
    if (last.outputColumn >= 0) bytes[this.#size++] = COMMA
    let size = writeNumber(bytes, this.#size, this.#column - Math.max(0, last.outputColumn))
    bytes[size] = ZERO
    size = writeNumber(bytes, size + 1, this.#line - last.line)
    this.#size = writeNumber(bytes, size, column - last.column)
    last.outputColumn = this.#column
    last.line = this.#line
    last.column = column
  }

  #endOutputLine(): void {
    this.#reserve(1)
    this.#bytes[this.#size++] = SEMICOLON
    this.#column = 0
    this.#last.outputColumn = -1
  }

  #nextLine(): void {
    this.#line++
    this.#offset = this.#lineStart = this.#nextLineStart
    this.#findLineEnd()
  }

  #findLineEnd(): void {
    LINE_END.lastIndex = this.#lineStart
    const match = LINE_END.exec(this.#original)
    this.#lineEnd = match ? match.index : this.#original.length
    this.#nextLineStart = match ? LINE_END.lastIndex : this.#original.length + 1
  }

  #reserve(more: number): void {
    if (this.#size + more > this.#bytes.length)
      this.#bytes = Buffer.concat([this.#bytes.subarray(0, this.#size)], 2 * (this.#size + more))
  }
}

function isWord(text: string, at: number): boolean {
  const code = text.charCodeAt(at)
  return code < 128 && IS_WORD[code] === 1
}

/** Writes a Base64 VLQ, and gives the offset after it. */
function writeNumber(bytes: Buffer, at: number, number: number): number {
  let rest = number < 0 ? (-number << 1) | 1 : number << 1
  for (; rest > 31; rest >>>= 5) bytes[at++] = DIGITS[(rest & 31) | 32]!
  bytes[at] = DIGITS[rest]!
  return at + 1
}
