import { isUtf8 } from 'node:buffer'
import fs from 'node:fs'
import { escapeRegExp, type Syntax } from '../placeholder/syntax.ts'
import { INLINE_MODULE } from '../rewrite/script/places.ts'

export type Content = string | Buffer

/** The cheap test before all others: a file that fails it is never looked at again. */
export function mayHoldPlaceholders(content: Content, { prefix }: Syntax): boolean {
  if (content.includes(prefix) || content.includes(INLINE_MODULE)) return true
  // UTF-16 has a zero byte beside every ASCII character, from the start.
  const hasZero =
    typeof content === 'string'
      ? content.slice(0, 8).includes('\0')
      : content[2] === 0 || content[3] === 0 || content[0]! >= 0xfe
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
  if (!bytes || (isUtf8(bytes) && (isTextFormat || !bytes.includes(0))))
    return { text: content.toString(), isUtf8: true }

  const utf16 = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)]
  if (!utf16 && bytes.includes(0)) return undefined
  return { text: new TextDecoder(utf16 ?? 'latin1').decode(bytes), isUtf8: false }
}

export function readIfPresent(file: string): Buffer | undefined {
  try {
    return fs.statSync(file).isFile() ? fs.readFileSync(file) : undefined
  } catch {
    return undefined
  }
}
