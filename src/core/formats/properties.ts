import type { Location } from '../text/range.ts'
import { activeEntries, isCondition, legacyConditions, profileConditions } from './activation.ts'
import { Budget } from './budget.ts'
import { decodeSource, type DecodeOptions } from './decode.ts'
import { endOfLine, type Entry, type Format, sourceFault, withLineFeeds } from './format.ts'

/** Spring Boot's mark between documents. To Java it is a comment. */
const DOCUMENT_MARK = /^[#!]---[ \t\f]*$/
const INDENT = /^[ \t\f]+/
const SEPARATOR = /^[ \t\f]*[=:]?[ \t\f]*/
const KEY_ENDS = new Set(['=', ':', ' ', '\t', '\f'])
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' }

export function decode(bytes: Uint8Array, options: DecodeOptions): string {
  return decodeSource(bytes, { ...options, fallback: 'latin1' })
}

/** Reads what `java.util.Properties.load` reads, less the documents of inactive profiles. */
export const read: Format = (source, context) => {
  const { file } = context
  // A part that names its own profiles is meant as a document, whatever comments stand around its mark.
  const documents = documentsOf(source, file, (entries) => entries.some(isCondition))
  const conditionsOf = (entries: Entry[]): Entry[] => [
    ...profileConditions(entries, file),
    ...(documents.length > 1 ? legacyConditions(entries) : []),
  ]
  return activeEntries(documents, conditionsOf, context)
}

/** As in Spring Boot, a mark that stands next to a comment is a part of a banner, and starts no document. */
export function documentsOf(
  source: string,
  file: string,
  standsAlone?: (entries: Entry[]) => boolean,
): Entry[][] {
  const budget = new Budget(file)
  const parts = [{ entries: [] as Entry[], isInBanner: false }]
  let commentSign = ''
  for (const { text, line } of logicalLines(withLineFeeds(source))) {
    const part = parts.at(-1)!
    const sign = text.charAt(0)
    if (DOCUMENT_MARK.test(text) && part.entries.length > 0) {
      parts.push({ entries: [], isInBanner: sign === commentSign })
    } else if (!isComment(text)) {
      part.entries.push(budget.admit(entryOf(text, { file, line })))
      commentSign = ''
    } else if (!DOCUMENT_MARK.test(text)) {
      part.isInBanner ||= part.entries.length === 0
      commentSign = text.trimStart().charAt(0)
    }
  }
  const documents: Entry[][][] = []
  for (const { entries, isInBanner } of parts) {
    if (isInBanner && documents.length > 0 && !standsAlone?.(entries)) documents.at(-1)!.push(entries)
    else documents.push([entries])
  }
  return documents.map((document) => document.flat())
}

function isComment(line: string): boolean {
  return /^[ \t\f]*[#!]/.test(line)
}

/** Assignments, each joined with its continuation lines, and comments as they are written. */
function* logicalLines(source: string): Generator<{ text: string; line: number }> {
  let text = ''
  let firstLine = 1
  for (let start = 0, line = 1; start < source.length; line++) {
    const written = source.slice(start, endOfLine(source, start))
    start += written.length + 1
    const content = written.replace(INDENT, '')
    if (text === '') {
      firstLine = line
      if (isComment(written)) {
        yield { text: written, line }
        continue
      }
    }
    const continues = trailingBackslashes(content) % 2 === 1
    text += continues ? content.slice(0, -1) : content
    if (continues || text === '') continue
    yield { text, line: firstLine }
    text = ''
  }
  if (text !== '') yield { text, line: firstLine }
}

function trailingBackslashes(text: string): number {
  let count = 0
  while (text[text.length - 1 - count] === '\\') count++
  return count
}

function entryOf(text: string, location: Location & { line: number }): Entry {
  let keyEnd = 0
  while (keyEnd < text.length && !KEY_ENDS.has(text.charAt(keyEnd))) keyEnd += text[keyEnd] === '\\' ? 2 : 1
  return {
    key: unescaped(text.slice(0, keyEnd), location),
    value: unescaped(text.slice(keyEnd).replace(SEPARATOR, ''), location),
    line: location.line,
    ...(!/^[ \t\f]*[=:]/.test(text.slice(keyEnd)) && { hasNoSign: true }),
  }
}

function unescaped(text: string, location: Location): string {
  return text.replace(/\\(?:u[\dA-Fa-f]{4}|.)/gs, (escape) => {
    const letter = escape.charAt(1)
    if (letter !== 'u') return ESCAPES[letter] ?? letter
    if (escape.length > 2) return String.fromCharCode(Number.parseInt(escape.slice(2), 16))
    const reason =
      '\\u is not followed by four hexadecimal digits. For a backslash, as in a Windows path, write \\\\.'
    throw sourceFault('invalid-source', location, reason)
  })
}
