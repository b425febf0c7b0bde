import { Buffer } from 'node:buffer'
import { Lines } from '../text/lines.ts'
import { sourceFault } from './format.ts'

export interface DecodeOptions {
  /** The file's name in messages. */
  file: string
  /** A label that `TextDecoder` knows. A byte order mark outranks it. Default: UTF-8. */
  encoding?: string
  /** The encoding of a file that has no byte order mark and no `encoding`, and is not UTF-8. */
  fallback?: string
}

const BYTE_ORDER_MARKS = [
  { encoding: 'utf-32', mark: [0xff, 0xfe, 0, 0] },
  { encoding: 'utf-32', mark: [0, 0, 0xfe, 0xff] },
  { encoding: 'utf-8', mark: [0xef, 0xbb, 0xbf] },
  { encoding: 'utf-16le', mark: [0xff, 0xfe] },
  { encoding: 'utf-16be', mark: [0xfe, 0xff] },
]

/** `TextDecoder` takes these labels for windows-1252, which differs from Java's Latin-1 in 0x80 to 0x9F. */
const LATIN_1 = /^\s*(?:latin1|l1|iso[-_]?8859-?1)\s*$/i

/** A file's text, without its byte order mark. No byte is ever replaced in silence. */
export function decodeSource(bytes: Uint8Array, { file, encoding, fallback }: DecodeOptions): string {
  if (encoding !== undefined && !isKnownEncoding(encoding)) {
    const reason = `unknown encoding "${encoding}". Use a label such as "utf-8", "utf-16le", "latin1" or "gbk".`
    throw sourceFault('invalid-option', { file }, reason)
  }
  const marked = BYTE_ORDER_MARKS.find(({ mark }) => mark.every((byte, at) => bytes[at] === byte))?.encoding
  if (marked === 'utf-32') {
    throw sourceFault('invalid-source', { file, line: 1 }, 'the file is UTF-32. Save it as UTF-8.')
  }

  const stated = marked ?? encoding
  if (stated === undefined) refuseZeroBytes(bytes, file)
  const label = stated ?? 'utf-8'
  const text = tryDecode(bytes, label) ?? (!stated && fallback ? tryDecode(bytes, fallback) : undefined)
  if (text !== undefined) return text

  const fix = marked
    ? 'Save it again as UTF-8.'
    : 'Save it as UTF-8, or set "encoding" on its entry in "sources".'
  const line = lastLineOf(validStartOf(bytes, label))
  throw sourceFault('invalid-source', { file, line }, `the file is not valid ${label.toUpperCase()}. ${fix}`)
}

export function isKnownEncoding(label: string): boolean {
  return tryDecode(new Uint8Array(), label) !== undefined
}

/** UTF-16 without its mark passes for UTF-8 with a zero after every letter. */
function refuseZeroBytes(bytes: Uint8Array, file: string): void {
  const zero = bytes.indexOf(0)
  if (zero < 0) return
  throw sourceFault(
    'invalid-source',
    { file, line: lastLineOf(latin1(bytes.subarray(0, zero))) },
    'the file holds a zero byte, so it is binary, or UTF-16 without a byte order mark. Save it as UTF-8.',
  )
}

/** With `partial`, the bytes may end in the middle of a character. */
function tryDecode(bytes: Uint8Array, label: string, { partial = false } = {}): string | undefined {
  if (LATIN_1.test(label)) return latin1(bytes)
  try {
    const decoder = new TextDecoder(label, { fatal: true })
    // Streaming also avoids a shortcut in some Node versions that reads windows-1252 as Latin-1.
    const text = decoder.decode(bytes, { stream: true })
    return partial ? text : text + decoder.decode()
  } catch {
    return undefined
  }
}

/** The text before the first invalid byte, by bisection: `TextDecoder` does not say where it failed. */
function validStartOf(bytes: Uint8Array, label: string): string {
  let [valid, low, high] = ['', 0, bytes.length]
  while (high - low > 1) {
    const middle = (low + high) >>> 1
    const text = tryDecode(bytes.subarray(0, middle), label, { partial: true })
    if (text === undefined) high = middle
    else [valid, low] = [text, middle]
  }
  return valid
}

function latin1(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1')
}

function lastLineOf(text: string): number {
  return new Lines(text).lineAt(text.length)
}
