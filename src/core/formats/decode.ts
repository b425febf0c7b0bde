import { Lines } from '../text/lines.ts'
import { type Entry, sourceFault } from './format.ts'

/** A zero is what UTF-16 without its byte order mark leaves beside every letter. */
// oxlint-disable-next-line no-control-regex
const LOST = /[\uFFFD\0]/
const GARBLED = 'holds bytes that are no text in its encoding'
const SAVE_IT = 'Save the file as UTF-8, or set "encoding" on its entry in "sources".'

const MARKS: Record<string, string> = { '255,254': 'utf-16le', '254,255': 'utf-16be', '239,187,191': 'utf-8' }

/** Node's own decoder gets some labels wrong. This one takes long to import, so only a label loads it. */
let library: typeof import('@exodus/bytes/encoding.js') | undefined

/** The encoding that a byte order mark names. */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  return MARKS[bytes.subarray(0, 2).join()] ?? MARKS[bytes.subarray(0, 3).join()]
}

/** The web's way: a byte order mark outranks the encoding, and a byte that fits neither becomes U+FFFD. */
export function decodeSource(bytes: Uint8Array, encoding?: string): string {
  return encoding
    ? library!.legacyHookDecode(bytes, encoding)
    : new TextDecoder(markedEncoding(bytes)).decode(bytes)
}

/** For a file that is used whole, so that no byte may be lost. */
export function wholeText(bytes: Uint8Array, file: string, encoding?: string): string {
  const text = decodeSource(bytes, encoding)
  const at = text.search(LOST)
  if (at < 0) return text
  const location = { file, line: new Lines(text).lineAt(at) }
  throw sourceFault('invalid-source', location, `the file ${GARBLED}. Save it as UTF-8.`, {
    start: at,
    end: at + 1,
  })
}

/** Call it before text is decoded by a label. */
export async function loadEncoding(label: string | undefined, file: string): Promise<void> {
  if (label === undefined) return
  library ??= await import('@exodus/bytes/encoding.js')
  if (!library.normalizeEncoding(label)) {
    const reason = `unknown encoding "${label}". Use a label such as "utf-8", "utf-16le", "latin1" or "gbk".`
    throw sourceFault('invalid-option', { file }, reason)
  }
}

/** A garbled value is a fault where it is used. A garbled key is one at once, since no use would find it. */
export function withGarbledValues(entries: Entry[], text: string, file: string): Entry[] {
  // In a clean file, such a character comes from an escape, and is meant.
  if (!LOST.test(text)) return entries
  return entries.map((entry) => {
    const { key, value, line, ranges } = entry
    if (LOST.test(key))
      throw sourceFault('invalid-source', { file, line }, `this key ${GARBLED}. ${SAVE_IT}`, ranges?.key)
    return LOST.test(value)
      ? { ...entry, fault: { code: 'invalid-source', problem: GARBLED, cure: SAVE_IT } }
      : entry
  })
}
