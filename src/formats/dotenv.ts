import { parse } from 'dotenv'
import { Grammar } from '../placeholder/grammar.ts'
import { Lines } from '../placeholder/lines.ts'
import type { Syntax } from '../placeholder/syntax.ts'
import { Budget } from './budget.ts'
import { sourceFault } from './fault.ts'
import type { Entry, Format } from './format.ts'
import { endOfLine, withLineFeeds } from './line-ends.ts'

/** A value, and the offset of the line end after it. */
type Value = Omit<Entry, 'key' | 'line'> & { end: number }

const ASSIGNMENT = /(?:export[^\S\n]+)?([^\s=:]+)(?:[^\S\n]*=|:(?!\S))[^\S\n]*/y
const NOT_IN_A_KEY = /[^\p{L}\p{M}\p{N}_.\-[\]/]/u
const END_OF_VALUE = /[^\S\n]*(?:[#\n]|$)/y
const QUOTES = new Set(['"', "'", '`'])
const SHELL_REFERENCE: Syntax = { prefix: '${', suffix: '}', separator: null }

const NO_ASSIGNMENT =
  'this line is no assignment. Write KEY=value, with a key of letters, digits and _ . - [ ] /. ' +
  'Start a comment with #, and quote a value that spans lines.'
const OPEN_QUOTE =
  'the quote that opens this value does not close at the end of a line. ' +
  'Close it, or wrap the value in another kind of quote.'
const HASH_DOUBT = 'the value starts with #, which starts a comment, so it reads as empty. Put it in quotes.'

/** Finds the assignments itself, because dotenv's `parse` gives no lines and skips what it cannot read. */
export const read: Format = (source, { file, syntax }) => {
  const text = withLineFeeds(source)
  const lines = new Lines(text)
  const budget = new Budget(file)
  const entries: Entry[] = []
  const nonBlank = /\S/g
  for (let first = nonBlank.exec(text); first; first = nonBlank.exec(text)) {
    if (first[0] === '#') {
      nonBlank.lastIndex = endOfLine(text, first.index)
      continue
    }
    const line = lines.lineAt(first.index)
    ASSIGNMENT.lastIndex = first.index
    const key = ASSIGNMENT.exec(text)?.[1]
    if (!key || NOT_IN_A_KEY.test(key)) throw sourceFault('invalid-source', { file, line }, NO_ASSIGNMENT)

    const start = ASSIGNMENT.lastIndex
    const found = QUOTES.has(text.charAt(start)) ? quotedValue(text, start) : bareValue(text, start, syntax)
    if (!found) throw sourceFault('invalid-source', { file, line }, OPEN_QUOTE)
    const { end, ...value } = found
    entries.push(budget.admit({ key, line, ...value }))
    nonBlank.lastIndex = end
  }
  return entries
}

function quotedValue(text: string, start: number): Value | undefined {
  const quote = text.charAt(start)
  const closing = closingQuote(text, start)
  const end = endOfLine(text, closing ?? start)
  // Where no quote ends it, dotenv reads one line up to its comment: `"{"a":1}"`, or `"Shop" <a@b.c>`.
  const written = closing
    ? text.slice(start, closing + 1)
    : text.slice(start, end).split('#', 1)[0]!.trimEnd()
  if (!written.includes(quote, 1)) return undefined
  // The default parser is a regular expression that overflows the stack on a long value.
  const value = parse(`KEY=${written}`, { fast: true }).KEY ?? ''
  return { value, interpolated: !(quote === "'" && written.endsWith(quote)), end }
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
  const rest = text.slice(start, end)
  const value = rest.slice(0, commentStart(rest, syntax)).trimEnd()
  const doubtful = value === '' && /^#\S/.test(rest)
  return { value, interpolated: true, end, ...(doubtful && { doubt: HASH_DOUBT }) }
}

/** The offset of the first `#` outside placeholders and `${…}`, or the line's length. */
function commentStart(line: string, syntax: Syntax): number {
  if (!line.includes('#')) return line.length
  const placeholders = new Grammar(line, syntax)
  const references = new Grammar(line, SHELL_REFERENCE)
  let at = 0
  while (at < line.length) {
    let end = line.startsWith(syntax.prefix, at) ? placeholders.endOf(at) : -1
    if (end < 0 && line.startsWith(SHELL_REFERENCE.prefix, at)) end = references.endOf(at)
    if (end < 0 && line[at] === '#') break
    at = Math.max(end, at + 1)
  }
  return at
}
