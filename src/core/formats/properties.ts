import { Buffer, isUtf8 } from 'node:buffer'
import { asFaults } from '../text/error.ts'
import { activeEntries, isCondition, legacyConditions, profileConditions } from './activation.ts'
import { Budget } from './budget.ts'
import { decodeSource, markedEncoding } from './decode.ts'
import { endOfLine, type Entry, type Format, type ReadContext, SourceText } from './format.ts'

/** Spring Boot's mark between documents. To Java it is a comment. */
const DOCUMENT_MARK = /^[#!]---[ \t\f]*$/
const COMMENT_SIGN = /^[ \t\f]*([#!])/
const INDENT = /^[ \t\f]+/
const SEPARATOR = /^[ \t\f]*([=:])?[ \t\f]*/
const KEY_ENDS = new Set(['=', ':', ' ', '\t', '\f'])
const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' }
const BAD_ESCAPE =
  '\\u is not followed by four hexadecimal digits. For a backslash, as in a Windows path, write \\\\.'

/** An assignment with its continuation lines joined, a comment, or a blank line. */
interface LogicalLine {
  text: string
  /** For each line that is a part of it: where that starts in `text`, and in the source. */
  parts: Array<{ from: number; offset: number }>
}

/** Java's own rule is Latin-1. The web's label of that name means windows-1252. */
export function decode(bytes: Uint8Array, encoding?: string): string {
  const isLatin1 = encoding === undefined && !isUtf8(bytes) && !markedEncoding(bytes)
  return isLatin1 ? Buffer.from(bytes).toString('latin1') : decodeSource(bytes, encoding)
}

/** Reads what `java.util.Properties.load` reads, less the documents of inactive profiles. */
export const read: Format = (source, context) => {
  const documents = documentsOf(source, context)
  const conditionsOf = (entries: Entry[]): Entry[] => [
    ...profileConditions(entries, context.file),
    ...(documents.length > 1 ? legacyConditions(entries) : []),
  ]
  return activeEntries(documents, conditionsOf, context)
}

/**
 * In Spring Boot, a mark right below a comment of its sign, or with a comment before the next key, starts no
 * document. Elsewhere it does if the part names its own profiles.
 */
export function documentsOf(written: string, { file, report }: ReadContext, isBoot = false): Entry[][] {
  const source = new SourceText(written, file)
  const budget = new Budget(file)
  const parts = [{ entries: [] as Entry[], isInBanner: false }]
  let signAbove: string | undefined
  for (const line of logicalLines(source.text)) {
    const sign = COMMENT_SIGN.exec(line.text)?.[1]
    if (DOCUMENT_MARK.test(line.text)) {
      if (parts.at(-1)!.entries.length > 0) parts.push({ entries: [], isInBanner: false })
      parts.at(-1)!.isInBanner = sign === signAbove
      continue
    }
    const part = parts.at(-1)!
    signAbove = sign
    if (sign) part.isInBanner ||= part.entries.length === 0
    if (sign || line.text === '') continue
    for (const entry of entriesOf(line, source, report, isBoot)) part.entries.push(budget.admit(entry))
  }
  const documents: Entry[][][] = []
  for (const { entries, isInBanner } of parts) {
    if (isInBanner && documents.length > 0 && (isBoot || !entries.some(isCondition)))
      documents.at(-1)!.push(entries)
    else documents.push([entries])
  }
  return documents.map((document) => document.flat())
}

function* logicalLines(source: string): Generator<LogicalLine> {
  let line: LogicalLine = { text: '', parts: [] }
  for (let start = 0; start < source.length;) {
    const written = source.slice(start, endOfLine(source, start))
    const isComment = line.text === '' && COMMENT_SIGN.test(written)
    const content = isComment ? written : written.replace(INDENT, '')
    const continues = !isComment && trailingBackslashes(content) % 2 === 1
    line.parts.push({ from: line.text.length, offset: start + written.length - content.length })
    line.text += continues ? content.slice(0, -1) : content
    start += written.length + 1
    if (continues && start < source.length) continue
    yield line
    line = { text: '', parts: [] }
  }
}

function trailingBackslashes(text: string): number {
  let count = 0
  while (text[text.length - 1 - count] === '\\') count++
  return count
}

/** One entry, or none if the line is broken. In Spring Boot, `hosts[]=a,b` is `hosts[0]=a` and `hosts[1]=b`. */
function entriesOf(
  { text, parts }: LogicalLine,
  source: SourceText,
  report: ReadContext['report'],
  isBoot: boolean,
): Entry[] {
  function offsetOf(index: number): number {
    const { from, offset } = parts.findLast((part) => part.from <= index)!
    return offset + index - from
  }

  const broken = [...text.matchAll(/\\(?:u(?![\dA-Fa-f]{4})()|.)/gs)].find((escape) => escape[1] === '')
  if (broken) {
    asFaults(source.fault(BAD_ESCAPE, offsetOf(broken.index), offsetOf(broken.index + 2))).forEach(report)
    return []
  }
  let keyEnd = 0
  while (keyEnd < text.length && !KEY_ENDS.has(text.charAt(keyEnd))) keyEnd += text[keyEnd] === '\\' ? 2 : 1
  const [separator, sign] = SEPARATOR.exec(text.slice(keyEnd))!
  const value = text.slice(keyEnd + separator.length)
  const entry: Entry = {
    key: unescaped(text.slice(0, keyEnd)),
    value: unescaped(value),
    line: source.lineAt(offsetOf(0)),
    ranges: {
      key: source.range(offsetOf(0), offsetOf(keyEnd)),
      value: source.range(offsetOf(text.length - value.length), offsetOf(text.length)),
    },
    ...(!sign && { hasNoSign: true }),
  }
  if (!isBoot || !entry.key.endsWith('[]')) return [entry]
  const items = value
    .replaceAll(/\\(.)/gs, (escape, letter) => (letter === ',' ? '\\u002c' : escape))
    .replace(/,$/, '')
    .split(',')
  return items.map((item, index) => ({
    ...entry,
    key: `${entry.key.slice(0, -2)}[${index}]`,
    value: unescaped(item.replace(INDENT, '')),
  }))
}

function unescaped(text: string): string {
  return text.replace(/\\(?:u(.{4})|(.))/gs, (_, digits: string | undefined, letter: string) =>
    digits ? String.fromCharCode(Number.parseInt(digits, 16)) : (ESCAPES[letter] ?? letter),
  )
}
