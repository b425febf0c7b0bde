import { isUtf8 } from 'node:buffer'
import fs from 'node:fs'
import { markedEncoding } from '../core/formats/decode.ts'
import { escapeRegExp, type Syntax } from '../core/placeholder/syntax.ts'
import { INLINE_MODULE } from '../core/rewrite/script/places.ts'

export type Content = string | Buffer

/** The cheap test before all others: a file that fails it is never looked at again. */
export function mayHoldPlaceholders(content: Content, { prefix }: Syntax): boolean {
  if (content.includes(prefix) || content.includes(INLINE_MODULE)) return true
  // UTF-16 has a zero byte beside every ASCII character. Looking for one is far quicker than for the prefix.
  const hasZero = typeof content === 'string' ? content.includes('\0') : content.includes(0)
  return hasZero && content.includes(widened(prefix))
}

/** The same test, for a bundler to run outside JavaScript. */
export function contentFilter({ prefix }: Syntax): RegExp {
  return new RegExp(
    [prefix, widened(prefix), INLINE_MODULE]
      .map((text) => escapeRegExp(text).replaceAll('\0', '\\x00'))
      .join('|'),
  )
}

function widened(prefix: string): string {
  return prefix.split('').join('\0')
}

export interface Decoded {
  text: string
  /** False if the text could not be written back byte for byte. */
  isUtf8: boolean
}

/** Nothing, if the file is binary. */
export function decode(file: string, content: Content, isTextFormat: boolean): Decoded | undefined {
  // A bundler has decoded it as UTF-8. Only the bytes tell whether that was right.
  const isSuspect = typeof content === 'string' && (content.includes('\uFFFD') || content.includes('\0'))
  const bytes = typeof content === 'string' ? (isSuspect ? readIfPresent(file) : undefined) : content
  const utf16 = bytes && utf16Of(bytes)
  if (utf16) return { text: new TextDecoder(utf16).decode(bytes), isUtf8: false }
  if (!bytes || (isUtf8(bytes) && (isTextFormat || !bytes.includes(0))))
    return { text: content.toString(), isUtf8: true }
  return bytes.includes(0) ? undefined : { text: new TextDecoder('latin1').decode(bytes), isUtf8: false }
}

const SAMPLE_LENGTH = 4096

/** Without a BOM, a file is UTF-16 if it reads as such with a run of ASCII and no control characters. */
export function utf16Of(bytes: Buffer): string | undefined {
  const marked = markedEncoding(bytes)
  if (marked) return marked === 'utf-8' ? undefined : marked
  const sample = bytes.subarray(0, SAMPLE_LENGTH)
  if (!sample.includes(0)) return undefined
  return ['utf-16le', 'utf-16be'].find((encoding) => {
    const text = new TextDecoder(encoding).decode(sample)
    return !/(?!\s)\p{Cc}/u.test(text) && /[ -~]{4}/.test(text)
  })
}

export function readIfPresent(file: string): Buffer | undefined {
  try {
    return fs.statSync(file).isFile() ? fs.readFileSync(file) : undefined
  } catch {
    return undefined
  }
}

/** Most modules fit, and making a buffer for each of them costs more than reading it. */
const scratch = Buffer.allocUnsafe(2 ** 16)

/** A module's bytes, which hold only until the next call. It is for a host that must look at every module. */
export function peek(file: string): Buffer | undefined {
  let handle: number | undefined
  try {
    handle = fs.openSync(file, 'r')
    const size = fs.readSync(handle, scratch, 0, scratch.length, 0)
    return size < scratch.length ? scratch.subarray(0, size) : fs.readFileSync(handle)
  } catch {
    return undefined
  } finally {
    if (handle !== undefined) fs.closeSync(handle)
  }
}
