import type { InputText } from '../input-text.ts'
import { bundled, comment, language, type Language, type Mark, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { asExpression, JSX_ATTRIBUTE, JsxReader, respellAttribute } from '../markup/jsx.ts'
import { type Dialect, markTokens } from '../markup/markup.ts'
import { encodable, except, type Place } from '../place.ts'
import { DeferredStyles, finishComponent } from '../script/component-lookups.ts'
import { parse } from '../script/parse.ts'
import { readFrontMatter } from './text.ts'

const entity = (character: string): string => `&#${character.codePointAt(0)};`

/** The marks of Markdown, of MDX, and of the usual extensions: tables, math, directives and smart punctuation. */
const MARK = /[\\`*_{}[\]<>&|~$^()"'\t\n\r\f]|([-. ])(?=\1)|:(?=[a-z:])/
/** At either end of a value, any sign may join the text beside it, and a space may be trimmed. */
const AT_AN_END = /^[\s!#+\-.:;=]|[\s!#+\-.:=]$/
const SPECIAL = new RegExp(`${MARK.source}|${AT_AN_END.source}`, 'g')

/** Markdown has no entity for these. */
const CONTROL = /(?![\t\n\r\f])\p{Cc}/u

/** Text in which no expression can stand, such as the description of an image. */
const STATIC_TEXT: Place = {
  write: (value) => encodable(value, CONTROL).replace(SPECIAL, entity),
  protect: entity,
  clashes: [[/&#?\w*$/, /^[\w#;]/]],
  strayBackslash: '\\',
}

/** An expression would show in the heading's id, and in a table of contents. */
const HEADING_TEXT = except(STATIC_TEXT, /[\r\n]/, 'a heading cannot hold a line break')

/** A space would end an address. */
const LINK_TARGET: Place = {
  ...STATIC_TEXT,
  write: (value) => STATIC_TEXT.write(value).replaceAll(' ', entity),
}

/** White space beside a line break is trimmed, even where entities spell it. */
const LOOSE_SPACE = /([\r\n]+|^[ \t]+|(?<![ \t])[ \t]+$)/

const PROSE: Place = {
  ...STATIC_TEXT,
  write(value) {
    // With nothing between them, the stars of `**$<key>**` would be text.
    if (value === '') return asExpression('')
    return value
      .split(LOOSE_SPACE)
      .map((part, index) => (index % 2 ? asExpression(part) : STATIC_TEXT.write(part)))
      .join('')
  },
}

/** Text in the JSX of an expression, which is no Markdown. */
const JSX_TEXT: Place = {
  write: (value) => (/[&<>{}|`$\p{Cc}\p{Cs}]|[^\S ]|^ | $/u.test(value) ? asExpression(value) : value),
  protect: asExpression,
  clashes: STATIC_TEXT.clashes,
}

/** A value that ends up at the start of a line must not open a numbered list or a script. */
const BLOCK_START = /^(?:\d+[.)](?:\s|$)|(?:import|export)\b)/
/** GitHub's Markdown takes a bare URL as it is written, entities and all. */
const BARE_URL = /(https?|www)(:(?=\/\/)|\.)(?=[^\s<]*(?:&#\d+;|\{"))/gi

/** Mends what only the whole of a piece of prose shows, once its values are in. */
function mendProse(text: string, before: string, startsLine: boolean): string {
  const opensBlock = startsLine && BLOCK_START.test(text) && !BLOCK_START.test(before)
  const inert = opensBlock ? entity(text[0]!) + text.slice(1) : text
  return inert.replace(BARE_URL, (_, start: string, sign: string) => start + entity(sign))
}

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

const CURE = `Put the placeholder into the string of an expression, as in <a href={'…'}>{'…'}</a>.`

export const mdx: Language = async (input) => {
  const frontMatter = await readFrontMatter(input)
  const file = new MdxReader(input)
  await file.read(frontMatter.end)
  const { jsx, marks, scripts } = file
  const markup = await markTokens(input, jsx.tokens, DIALECT)
  const all = [
    ...frontMatter.marks,
    ...marks,
    ...jsx.marks,
    ...markup,
    ...(await markScripts(input, scripts)),
  ]
  return finishComponent(all, input, new DeferredStyles(), CURE)
}

/** All `import` and `export` blocks make one module. */
async function markScripts(input: InputText, scripts: Range[]): Promise<Mark[]> {
  if (scripts.length === 0) return []
  let module = ''
  for (const script of scripts) module = module.padEnd(script.start, '\n') + input.slice(script)
  const marks = await bundled(language('jsx'))(input.part(module))
  // The import of `inline` stays, unused: what would take its place would be prose.
  return marks.filter(({ kind }) => kind !== 'removal')
}

/** Tells prose from code blocks, code spans, scripts and JSX. */
class MdxReader {
  readonly jsx: JsxReader
  readonly marks: Mark[] = []
  readonly scripts: Range[] = []
  readonly #input: InputText
  readonly #text: string

  constructor(input: InputText) {
    this.jsx = new JsxReader(input)
    this.#input = input
    this.#text = this.jsx.text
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
    if (found === '{') return this.jsx.readExpression(start)
    if (found === '<') return this.jsx.readTag(start)?.end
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
