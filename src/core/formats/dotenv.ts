import { createRequire } from 'node:module'
import { Grammar } from '../placeholder/grammar.ts'
import { fault } from '../text/diagnostic.ts'
import { isKey, type Syntax } from '../placeholder/syntax.ts'
import { BRACES } from '../placeholder/variables.ts'
import { Budget } from './budget.ts'
import { endOfLine, type Entry, type Format, overLimit, SourceText } from './format.ts'

/** A value, and the offset of the line end after it. */
type Value = Required<Pick<Entry, 'value' | 'written' | 'interpolated'>> & { end: number }

const ASSIGNMENT = /(export[^\S\n]+)?([^\s=:]+)(?:[^\S\n]*=|:(?!\S))[^\S\n]*/y
/** A comment, or `export NAME`, which sets nothing. */
const SKIPPED = /#|\/\/|export(?:[^\S\n]+[A-Za-z_]\w*)+[^\S\n]*(?:[#\n]|$)/y
const END_OF_VALUE = /[^\S\n]*(?:[#\n]|$)/y
const QUOTES = new Set(['"', "'", '`'])

const NO_ASSIGNMENT = {
  problem: 'this line is no assignment',
  hint: 'Write KEY=value, with a key of letters, digits and _ . - [ ] /. Start a comment with #, and quote a value that spans lines.',
}
const OPEN_QUOTE = {
  problem: 'the quote that opens this value does not close at the end of a line',
  hint: 'Close it, or wrap the value in another kind of quote.',
}
/** A file with more is no dotenv file at all. */
const MOST_BROKEN_LINES = 1000
const ENCRYPTED: Entry['fault'] = {
  code: 'unsupported',
  problem: 'is encrypted by dotenvx',
  cure: 'Run the build under "dotenvx run --", which puts the plain value in the process env.',
}

/** Finds the assignments itself, because dotenv's `parse` gives no lines and skips what it cannot read. */
export const read: Format = (fileText, { file, syntax, report }) => {
  const source = new SourceText(fileText, file)
  const { text } = source
  const budget = new Budget(file)
  const entries: Entry[] = []
  let brokenLines = 0

  /** Reads what starts at `from`, and gives the offset of the line end after it. */
  function readLine(from: number): number {
    SKIPPED.lastIndex = ASSIGNMENT.lastIndex = from
    if (SKIPPED.test(text)) return endOfLine(text, from)
    const [, before = '', key] = ASSIGNMENT.exec(text) ?? []
    if (!key || !isKey(key)) return skipBroken(from, NO_ASSIGNMENT)

    const start = ASSIGNMENT.lastIndex
    const found = QUOTES.has(text.charAt(start)) ? quotedValue(text, start) : bareValue(text, start, syntax)
    if (!found) return skipBroken(from, OPEN_QUOTE)
    const { end, ...value } = found
    const ranges = {
      key: source.range(from + before.length, from + before.length + key.length),
      value: source.range(start, start + value.written.value.length),
    }
    entries.push(budget.admit({ key, line: source.lineAt(from), ranges, ...value }))
    return end
  }

  function skipBroken(from: number, { problem, hint }: typeof OPEN_QUOTE): number {
    const location = { file, line: source.lineAt(from) }
    if (++brokenLines > MOST_BROKEN_LINES)
      throw overLimit(location, MOST_BROKEN_LINES, 'broken lines', 'Check that this is a dotenv file.')
    const end = endOfLine(text, from)
    report(fault('invalid-source', problem, { hint, location, range: source.range(from, end) }))
    return end
  }

  const nonBlank = /\S/g
  for (let first = nonBlank.exec(text); first; first = nonBlank.exec(text))
    nonBlank.lastIndex = readLine(first.index)
  if (!entries.some(({ key }) => key.startsWith('DOTENV_PUBLIC_KEY'))) return entries
  return entries.map((entry) =>
    entry.value.startsWith('encrypted:') ? { ...entry, fault: ENCRYPTED } : entry,
  )
}

let dotenv: typeof import('dotenv') | undefined

function quotedValue(text: string, start: number): Value | undefined {
  const quote = text.charAt(start)
  const closing = closingQuote(text, start)
  const end = endOfLine(text, closing ?? start)
  // Where no quote ends it, dotenv reads one line up to its comment: `"{"a":1}"`, or `"Shop" <a@b.c>`.
  const written = closing
    ? text.slice(start, closing + 1)
    : text.slice(start, end).split('#', 1)[0]!.trimEnd()
  if (!written.includes(quote, 1)) return undefined
  // Loaded on first need, since most files have no quotes.
  const { parse } = (dotenv ??= createRequire(import.meta.url)('dotenv') as typeof import('dotenv'))
  // The default parser is a regular expression that overflows the stack on a long value.
  const value = parse(`KEY=${written}`, { fast: true }).KEY ?? ''
  const interpolated = !(quote === "'" && written.endsWith(quote))
  return {
    value,
    written: { value: written, rest: text.slice(start + written.length, end) },
    interpolated,
    end,
  }
}

/** As in dotenv: of the quotes up to the first without a backslash, the last that only a comment follows. */
function closingQuote(text: string, start: number): number | undefined {
  const quote = text.charAt(start)
  let closing: number | undefined
  for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    END_OF_VALUE.lastIndex = at + 1
    if (END_OF_VALUE.test(text)) closing = at
    if (text[at - 1] !== '\\') break
  }
  return closing
}

function bareValue(text: string, start: number, syntax: Syntax): Value {
  const end = endOfLine(text, start)
  const line = text.slice(start, end)
  const value = line.slice(0, commentStart(line, syntax)).trimEnd()
  // Where the value is empty, the space before the comment is the one after the sign.
  const space = value === '' && /\s/.test(text.charAt(start - 1)) ? ' ' : ''
  return { value, written: { value, rest: space + line.slice(value.length) }, interpolated: true, end }
}

/** The offset of the first `#` outside placeholders and `${…}`, or the line's length. */
function commentStart(line: string, syntax: Syntax): number {
  if (!line.includes('#')) return line.length
  const placeholders = new Grammar(line, syntax)
  const references = new Grammar(line, BRACES)
  let at = 0
  while (at < line.length) {
    let end = line.startsWith(syntax.prefix, at) ? placeholders.endOf(at) : -1
    if (end < 0 && line.startsWith(BRACES.prefix, at)) end = references.endOf(at)
    if (end < 0 && line[at] === '#') break
    at = Math.max(end, at + 1)
  }
  return at
}
