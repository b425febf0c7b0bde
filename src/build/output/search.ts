import fs from 'node:fs'
import { FileText } from '../../core/text/file-text.ts'
import type { Range } from '../../core/text/range.ts'
import { type Content, utf16Of } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { asText } from '../../files/output.ts'

// Offsets here count the characters of a string, and the bytes of a buffer.

/**
 * Bytes are searched in pieces, so that a bundle is never held as text. No match is longer than the overlap. From
 * 128 kB on, V8 asks the system for the memory of each string, which takes ten times as long.
 */
const [PIECE, OVERLAP] = [2 ** 16, 2 ** 13]

export function decoded(
  content: Content,
  start: number,
  end: number,
  as: 'utf8' | 'latin1' = 'utf8',
): string {
  const from = Math.max(0, start)
  return typeof content === 'string' ? content.slice(from, end) : content.toString(as, from, end)
}

/** Where a global pattern matches. */
export function* matchesIn(content: Content, pattern: RegExp): Generator<Range> {
  for (let offset = 0; offset < content.length; offset += PIECE) {
    for (const { 0: match, index } of decoded(content, offset, offset + PIECE + OVERLAP, 'latin1').matchAll(
      pattern,
    ))
      if (index < PIECE) yield { start: offset + index, end: offset + index + match.length }
  }
}

export const holds = (content: Content, pattern: RegExp): boolean => !matchesIn(content, pattern).next().done

const scratch = Buffer.allocUnsafeSlow(PIECE + OVERLAP)

/** Tests a file on disk piece by piece, read as Latin-1, and never holds the whole. In any doubt it says yes. */
export function hasSuspectPiece(file: string, isSuspect: (piece: string) => boolean): boolean {
  const stat = statOf(file)
  if (!stat?.isFile()) return true
  let handle: number | undefined
  try {
    handle = fs.openSync(file, 'r')
    for (let offset = 0; offset < stat.size; offset += PIECE) {
      const piece = scratch.subarray(0, fs.readSync(handle, scratch, 0, scratch.length, offset))
      const isWhole = piece.length === Math.min(scratch.length, stat.size - offset)
      if (!isWhole || utf16Of(piece) || isSuspect(piece.toString('latin1'))) return true
    }
    return false
  } catch {
    return true
  } finally {
    if (handle !== undefined) fs.closeSync(handle)
  }
}

/** Any `WORD` characters in a row hold a `SAMPLE` that starts at a multiple of `STRIDE`. */
const [WORD, SAMPLE, STRIDE] = [8, 4, 5]

/** Tells which of many ASCII words a text holds, in a time that does not grow with their number. */
export function wordSearch(words: readonly string[]): (content: Content) => Set<string> {
  const short = words.filter((word) => word.length < WORD)
  const bySample = Array.from<Array<[word: string, offset: number]> | undefined>({ length: 2 ** 14 })
  for (const word of words.filter((each) => each.length >= WORD))
    for (let at = 0; at < STRIDE; at++) (bySample[hashAt(word, at)] ??= []).push([word, at])

  return (content) => {
    const found = new Set(short.filter((word) => content.includes(word)))
    for (let at = 0; at + SAMPLE <= content.length; at += STRIDE) {
      const candidates = bySample[hashAt(content, at)]
      if (!candidates) continue
      for (const [word, offset] of candidates) if (standsAt(content, word, at - offset)) found.add(word)
    }
    return found
  }
}

const codeAt = (content: Content, at: number): number =>
  typeof content === 'string' ? content.charCodeAt(at) : content[at]!

function hashAt(content: Content, at: number): number {
  let hash = 0
  for (let index = 0; index < SAMPLE; index++) hash = hash * 31 + codeAt(content, at + index)
  return hash & (2 ** 14 - 1)
}

function standsAt(content: Content, word: string, at: number): boolean {
  for (let index = 0; index < word.length; index++)
    if (codeAt(content, at + index) !== word.charCodeAt(index)) return false
  return true
}

/** A file's own text, or one that it holds as a data URI in base64, which no spelling reaches. */
export interface Layer {
  content: Content
  /** Where its data URI starts. */
  uriAt?: number
}

const BASE64 = ';base64,'
const IS_BASE64 = Array.from({ length: 128 }, (_, code) => /[\w+/=]/.test(String.fromCharCode(code)))
const TEXT_URI = /data:[\w+./-]*(?:svg|xml|json|text|script|yaml|octet)[\w+./;=-]*$/

export function* layersOf(content: Content, { withMaps = false } = {}): Generator<Layer> {
  yield { content }
  // A search stops at each first character, and a digit is far rarer than a semicolon.
  for (let tail = content.indexOf('64,'); tail >= 0; tail = content.indexOf('64,', tail + 1)) {
    const at = tail - ';base'.length
    if (!standsAt(content, BASE64, at)) continue
    const head = decoded(content, at - 120, at, 'latin1')
    const uri = TEXT_URI.exec(head)
    if (!uri || (!withMaps && head.endsWith('sourceMappingURL=', uri.index))) continue
    const start = at + BASE64.length
    let end = start
    while (IS_BASE64[codeAt(content, end)]) end++
    const text = asText(Buffer.from(decoded(content, start, end), 'base64'))
    if (text) yield { content: text, uriAt: at - uri[0].length }
  }
}

/** Decodes a file at last, to tell the place of a fault. */
export function placesIn(
  name: string,
  content: Content,
): (start: number, length?: number) => ReturnType<FileText['at']> {
  const source = new FileText(name, content.toString())
  return (offset, length = 0) => {
    const start = decoded(content, 0, offset).length
    return source.at({ start, end: start + length })
  }
}
