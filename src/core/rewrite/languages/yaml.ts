import { CST, Lexer, Schema } from 'yaml'
import { LIMITS } from '../../text/limits.ts'
import { comment, faultMark, type Language, type Mark, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { forbidden, type Place } from '../place.ts'
import type { InputText } from '../input-text.ts'
import { unicodeEscape } from '../script/places.ts'
import { JSON_STRING } from './json.ts'

type Scalar = CST.FlowScalar | CST.BlockScalar

/** Only double quotes can hold any text. Elsewhere a value is kept encoded until its scalar is whole. */
const ENCODED: Place = {
  write: (value) => `\0${encodeURIComponent(JSON.stringify(value)).replaceAll("'", '%27')}\0`,
}
const inDoubleQuotes = (value: string): string =>
  JSON_STRING.write(value).replace(/[\ufeff\ufffe\uffff]/g, unicodeEscape)
/** A carriage return alone ends a line in YAML, but not for the library. */
const withLineFeeds = (text: string): string => text.replace(/\r(?!\n)/g, '\n')

/** Spaces at either end of a line are folded away. */
const DOUBLE_QUOTED: Place = {
  ...JSON_STRING,
  write: (value) => inDoubleQuotes(value).replace(/^ | $/g, '\\x20'),
}
const NAME = forbidden(
  'it would be the name of an anchor or a tag',
  'Put the placeholder in a key or a value.',
)

/** Whether a text can stand without quotes. */
type PlainTest = (text: string) => boolean

export const yaml: Language = (input) => markYaml(input, () => isPlainText)

/** A site's generator wants `draft: true`, so here a value keeps its type, unless that loses its spelling. */
export const frontMatter: Language = (input) =>
  markYaml(
    input,
    (isInFlow) => (text) => !(isInFlow ? FLOW_SYNTAX : BLOCK_SYNTAX).test(text) && !isRespelled(text),
  )

/** A number such as `1.10` or `007`. */
function isRespelled(text: string): boolean {
  return /\d/.test(text) && !Number.isNaN(Number(text)) && String(Number(text)) !== text
}

function markYaml(input: InputText, plainTestFor: (isInFlow: boolean) => PlainTest): Mark[] {
  const masked = input.masked((text) => !/[\r\n]|["'].*["']|["']\s*[,#]/.test(text))
  const marks: Mark[] = []
  const nesting = new Nesting()
  let header: CST.SourceToken | undefined

  for (const lexeme of lexemesOf(withLineFeeds(masked))) {
    const { type, source, start } = lexeme
    nesting.pass(lexeme)
    if (nesting.depth > LIMITS.depth)
      return [faultMark(lexeme, 'limit', `this YAML nests deeper than the limit of ${LIMITS.depth} levels`)]
    if (type === 'comment') marks.push(comment(lexeme))
    else if (input.holds(lexeme))
      marks.push(...markLexeme(lexeme, input, plainTestFor(nesting.isInFlow), header))
    if (type === 'block-scalar-header') header = { type, source, offset: start, indent: nesting.indent }
    else if (type === 'scalar') header = undefined
  }
  return marks
}

/** With a `header`, a scalar is the body of a block scalar. */
function markLexeme(lexeme: Lexeme, input: InputText, isPlain: PlainTest, header?: CST.SourceToken): Mark[] {
  const { type, source, start, end } = lexeme
  if (type === null || source.includes('\0'))
    return [
      faultMark(lexeme, 'malformed', 'this YAML holds a placeholder and cannot be parsed', {
        hint: 'Mend its syntax.',
        isSyntaxError: true,
      }),
    ]
  if (type === 'scalar' && header) {
    const { offset, indent } = header
    const block: Scalar = { type: 'block-scalar', offset, indent, props: [header], source }
    return markScalar(block, input.slice({ start: offset, end: start }), end, isPlain)
  }
  if (type === 'scalar' || type === 'single-quoted-scalar' || type === 'double-quoted-scalar')
    return markScalar({ type, offset: start, indent: 0, source }, '', end, isPlain)
  return [slot(lexeme, NAME)]
}

interface Lexeme extends Range {
  type: CST.TokenType | null
  source: string
}

/** The lexer alone finds every scalar, in a fraction of the time and memory that a syntax tree takes. */
function* lexemesOf(text: string): Generator<Lexeme> {
  let start = 0
  let isScalar = false
  for (const source of new Lexer().lex(text)) {
    const type: Lexeme['type'] = isScalar ? 'scalar' : CST.tokenType(source)
    // The lexer announces a scalar, a document and an error with signs that are not in the text.
    isScalar = type === 'scalar' && !isScalar
    if (isScalar || type === 'doc-mode' || type === 'flow-error-end') continue
    yield { type, source, start, end: start + source.length }
    start += source.length
  }
}

/** Follows the lists and maps that hold a lexeme. */
class Nesting {
  /** The column of the latest key or dash. A block scalar such as `|2` counts its indentation from there. */
  indent = 0
  #brackets = 0
  #dashes = 0
  #lineStart = 0
  #keyStart: number | undefined

  get depth(): number {
    return this.#brackets + this.#dashes
  }

  get isInFlow(): boolean {
    return this.#brackets > 0
  }

  pass({ type, source, start, end }: Lexeme): void {
    if (type === 'flow-seq-start' || type === 'flow-map-start') this.#brackets++
    else if (type === 'flow-seq-end' || type === 'flow-map-end') this.#brackets--

    if (source.endsWith('\n') || type === 'byte-order-mark') {
      ;[this.#lineStart, this.#dashes, this.#keyStart] = [end, 0, undefined]
    } else if (type === 'seq-item-ind' || type === 'explicit-key-ind') {
      this.indent = start - this.#lineStart
      this.#dashes++
    } else if (type === 'map-value-ind') {
      this.indent = (this.#keyStart ?? start) - this.#lineStart
    } else if (type === 'doc-start') {
      this.indent = 0
    } else if (type !== 'space') {
      this.#keyStart ??= start
    }
  }
}

function markScalar(token: Scalar, header: string, end: number, isPlain: PlainTest): Mark[] {
  const start = token.offset
  const quote = token.type.endsWith('quoted-scalar') ? 1 : 0
  const inside: Range = { start: start + header.length + quote, end: end - quote }
  const isDoubleQuoted = token.type === 'double-quoted-scalar'
  // Where lines are folded, even an empty value can change the spaces around it.
  if (isDoubleQuoted && !/[\r\n]/.test(token.source)) return [slot(inside, DOUBLE_QUOTED)]
  return [
    slot(inside, { ...ENCODED, strayBackslash: isDoubleQuoted ? '' : undefined, read: readerFor(token) }),
    {
      kind: 'wrapper',
      start,
      end,
      wrap: (text, hasMarker) =>
        respell(token, header, text.slice(header.length), hasMarker ? undefined : isPlain),
    },
  ]
}

/** A scalar with a marker gets double quotes, in which its default would read as something else. */
function readerFor(token: Scalar): (authored: string) => string {
  if (token.type === 'block-scalar') {
    const [, indent = ''] = /^( *)\S/m.exec(token.source) ?? []
    const lineEnd = (token.props[0] as CST.SourceToken).source.startsWith('>') ? ' ' : '\n'
    return (authored) => authored.replace(/\r\n?/g, '\n').replaceAll(`\n${indent}`, lineEnd)
  }
  const [type, quote] =
    token.type === 'double-quoted-scalar' ? [token.type, '"'] : (['single-quoted-scalar', "'"] as const)
  return (authored) => {
    const inside = token.type === 'scalar' ? authored.replaceAll("'", "''") : authored
    return CST.resolveAsScalar(
      { ...token, type, source: quote + withLineFeeds(inside) + quote },
      false,
      () => {},
    ).value
  }
}

/**
 * Keeps the scalar's own style where the values read back from it as the same text, and else quotes it.
 * Only double quotes have room for whatever a marker stands for, so with one there is no `isPlain`.
 */
function respell(token: Scalar, header: string, body: string, isPlain?: PlainTest): string {
  const isLiteral = token.type === 'scalar' && !/[\r\n]/.test(body)
  const read = (source: string): string =>
    isLiteral
      ? source
      : CST.resolveAsScalar({ ...token, source: withLineFeeds(source) }, false, () => {}).value

  const value = unpack(read(body))
  const direct = isLiteral
    ? value
    : unpack(body, token.type === 'double-quoted-scalar' ? DOUBLE_QUOTED.write : String)
  const inOneLine = isLiteral ? value : unpack(body.replace(/[\r\n\t]/g, ''))
  const hasControl = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/u.test(inOneLine)
  if (isPlain && !hasControl && staysInside(token, direct, isPlain) && read(direct) === value)
    return header + direct
  return `"${inDoubleQuotes(value)}"${token.type === 'block-scalar' ? /\r?\n$|\r$|$/.exec(body)![0] : ''}`
}

function unpack(text: string, spell: (value: string) => string = String): string {
  return text.replace(/\0(%22[^\0]*%22)\0/g, (_, encoded: string) =>
    spell(JSON.parse(decodeURIComponent(encoded))),
  )
}

function staysInside({ type }: Scalar, text: string, isPlain: PlainTest): boolean {
  if (type === 'double-quoted-scalar') return true
  if (type === 'single-quoted-scalar') return !text.slice(1, -1).replaceAll("''", '').includes("'")
  // At the left margin, these would end the document.
  return type === 'block-scalar' ? !/^(---|\.{3})/m.test(text) : isPlain(text)
}

/** For readers of either version, `no` and `1.0` must stay text. */
const OTHER_TYPES = (['yaml-1.1', 'core'] as const)
  .flatMap((schema) => new Schema({ schema }).tags)
  .flatMap((tag) => tag.test ?? [])

const BLOCK_SYNTAX = /^[\s#&*!|>'"%@`,[\]{}]|^[?:-](\s|$)|^(\.{3}|---)|[\t\r\n]|:\s|\s#|[\s:]$/
const FLOW_SYNTAX = new RegExp(`${BLOCK_SYNTAX.source}|[,[\\]{}]|^[?:]|^$`)

/** Whether it reads as text even in a flow list, the strictest place. */
function isPlainText(text: string): boolean {
  return !FLOW_SYNTAX.test(text) && !/^[=-]/.test(text) && !OTHER_TYPES.some((type) => type.test(text))
}
