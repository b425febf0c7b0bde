import { language } from '../file-types.ts'
import type { InputText } from '../input-text.ts'
import { comment, type Language, type Mark, type Range, slot } from '../language.ts'
import { JSX_ATTRIBUTE, JsxReader, respellAttribute } from '../markup/jsx.ts'
import { type Dialect, markTokens } from '../markup/markup.ts'
import type { Place } from '../place.ts'
import { parse } from '../script/parse.ts'
import { readFrontMatter } from './markdown.ts'
import { HEADING_TEXT, JSX_TEXT, LINK_TARGET, mendProse, PROSE, STATIC_TEXT } from './mdx-places.ts'

const DIALECT: Dialect = {
  place: (_, { kind }) => (kind === 'attribute' ? JSX_ATTRIBUTE : JSX_TEXT),
  wrapAttribute: (token) => respellAttribute(token, true),
}

/** Indentation, and the marks of the quotes and list items that hold a line. */
const LINE_START = /(?:[\ufeff \t>]|(?:[-*+]|\d{1,9}[.)])(?=[ \t]))*/y
const REST_OF_LINE = /.*(?:\r\n|[^]|$)/y
const FENCE = /^(?:`{3,}(?!.*`)|~{3,})/
const HEADING = /^#{1,6}\s/
const DEFINITION = /^\[(?!\^)[^\]]+\]:/
/** What may stand on the line before `import` or `export`. After anything else, they continue a paragraph. */
const ENDS_BLOCK = /^\s*(?:$|#{1,6}\s|```|~~~|---|[<{].*[>}]\s*$)/
const ENDS_PARAGRAPH = /\n[ \t>]*(?:\r?\n|```|~~~|#{1,6}\s|[-*+]\s|\d+[.)]\s)|$/g
const INLINE = new RegExp(
  [
    /\\[^\w\r\n]|`+|<!--[^]*?-->|[<{\r\n]|$/,
    /(?<description>!\[(?:[^[\]\r\n]|\[[^\]\r\n]*\])*(?=\]))/,
    /(?<target>\]\((?:\\.|[^\\()\r\n]|\([^()\r\n]*\))*\))/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
)
/** A script with more blank lines than this is read as prose. */
const MOST_BLANK_LINES = 200

export const mdx: Language = async (input) => {
  const frontMatter = await readFrontMatter(input)
  const document = new Document(input)
  await document.read(frontMatter.end)
  const { reader, marks, scripts } = document
  const markup = await markTokens(input, reader.tokens, DIALECT)
  return [...frontMatter.marks, ...marks, ...reader.marks, ...markup, ...(await markScripts(input, scripts))]
}

/** All `import` and `export` blocks make one module. */
async function markScripts(input: InputText, scripts: Range[]): Promise<Mark[]> {
  if (scripts.length === 0) return []
  let module = ''
  for (const script of scripts) module = module.padEnd(script.start, '\n') + input.slice(script)
  const marks = await language('jsx')(input.part(module))
  // The import of `inline` stays, unused: what would take its place would be prose.
  return marks.filter(({ kind }) => kind !== 'removal')
}

/** Tells prose from code blocks, code spans, scripts and JSX. */
class Document {
  readonly reader: JsxReader
  readonly marks: Mark[] = []
  readonly scripts: Range[] = []
  readonly #input: InputText
  readonly #text: string

  constructor(input: InputText) {
    this.reader = new JsxReader(input)
    this.#input = input
    this.#text = this.reader.text
  }

  async read(start: number): Promise<void> {
    let previous = ''
    while (start < this.#text.length) {
      const prefix = this.#match(LINE_START, start)[0]
      const content = start + prefix.length
      const line = this.#match(REST_OF_LINE, content)[0]
      const fence = FENCE.exec(line)?.[0]
      const maybeScript =
        /^\ufeff?$/.test(prefix) && /^(import|export) /.test(line) && ENDS_BLOCK.test(previous)
      const script = maybeScript ? await this.#scriptAt(content) : undefined
      if (script) this.scripts.push(script)
      start = fence
        ? this.#skipFence(content + line.length, fence, prefix)
        : (script?.end ?? this.#readProse(content, line))
      previous = start > content + line.length ? '' : line
    }
  }

  /** A fence also ends with the quote that holds it. */
  #skipFence(start: number, fence: string, prefix: string): number {
    const quotes = `(?:[ \\t]*>){${prefix.split('>').length - 1}}`
    const closing = new RegExp(
      `^${quotes}[ \\t]*${fence}+[ \\t]*$|^(?!${quotes})(?<!\\r(?=\\n))|$(?![^])`,
      'gm',
    )
    const { 0: found, index } = this.#match(closing, start)
    return index + found.length
  }

  /** As in MDX, a script ends at the first blank line before which it parses. */
  async #scriptAt(start: number): Promise<Range | undefined> {
    const blankLine = /\n[ \t]*\r?\n|$/g
    let end = start
    for (let count = 0; count < MOST_BLANK_LINES && end < this.#text.length; count++) {
      end = this.#match(blankLine, end + 1).index
      if (!('error' in (await parse(this.#text.slice(start, end), 'jsx')))) return { start, end }
    }
    return undefined
  }

  /** Reads to the end of the line, or of a later one if a tag, an expression or a code span goes on. */
  #readProse(lineStart: number, line: string): number {
    const place = HEADING.test(line) ? HEADING_TEXT : DEFINITION.test(line) ? LINK_TARGET : PROSE
    let done = lineStart
    for (let next = lineStart; ;) {
      const { 0: found, index: start, groups } = this.#match(INLINE, Math.min(next, this.#text.length))
      next = start + found.length
      const end = this.#readInline(found, start, groups!)
      if (end === undefined) continue
      this.#addProse({ start: done, end: start }, place, done === lineStart)
      if (/^[\r\n]?$/.test(found)) return end
      done = next = end
    }
  }

  /** The end of what starts here, or nothing if it is only more prose. */
  #readInline(
    found: string,
    start: number,
    { description, target }: Record<string, string>,
  ): number | undefined {
    const range = { start, end: start + found.length }
    if (found === '{') return this.reader.readExpression(start)
    if (found === '<') return this.reader.readTag(start)?.end
    if (found.startsWith('\\')) return undefined
    if (found.startsWith('`')) return this.#skipCodeSpan(range)
    if (description || target) this.marks.push(slot(range, target ? LINK_TARGET : STATIC_TEXT))
    else if (found.startsWith('<!--')) this.marks.push(comment(range))
    return range.end
  }

  #skipCodeSpan({ start, end }: Range): number | undefined {
    const closing = new RegExp(`(?<!\`)\`{${end - start}}(?!\`)|${ENDS_PARAGRAPH.source}`, 'g')
    const { 0: found, index } = this.#match(closing, end)
    return found.startsWith('`') ? index + found.length : undefined
  }

  #addProse(range: Range, place: Place, startsLine: boolean): void {
    if (!this.#input.holds(range)) return
    const wrap = (text: string): string => mendProse(text, this.#input.slice(range), startsLine)
    this.marks.push(slot(range, place), { kind: 'wrapper', ...range, wrap })
  }

  /** Each of the patterns matches at the end of the text, if not before. */
  #match(pattern: RegExp, from: number): RegExpExecArray {
    pattern.lastIndex = from
    return pattern.exec(this.#text)!
  }
}
