import { CST, Lexer, Parser, Schema } from 'yaml'
import { LIMITS } from '../../placeholder/limits.ts'
import { comment, type Language, type Mark, fault, type Range, slot } from '../language.ts'
import { forbidden, type Place } from '../place.ts'
import type { InputText } from '../input-text.ts'
import { JSON_STRING } from './json.ts'

type Leaf = Extract<CST.Token, { source: string }>
type Scalar = CST.FlowScalar | CST.BlockScalar

/** Only double quotes can hold any text. Elsewhere a value is kept encoded until its scalar is whole. */
const ENCODED: Place = {
  write: (value) => `\0${encodeURIComponent(JSON.stringify(value)).replaceAll("'", '%27')}\0`,
}
/** Spaces at either end of a line are folded away. */
const DOUBLE_QUOTED: Place = {
  ...JSON_STRING,
  write: (value) => JSON_STRING.write(value).replace(/^ | $/g, '\\x20'),
}
const NAME = forbidden('it would be the name of an anchor or a tag')

/** The fields of a token that hold further tokens. */
const CHILDREN = ['start', 'key', 'sep', 'value', 'items', 'props', 'end']

export const yaml: Language = (input) => {
  const masked = input.masked((text) => !/[\r\n]|["'].*["']|["']\s*[,#]/.test(text))
  const marks: Mark[] = []
  const parser = new Parser()
  const pending: object[] = []
  for (const lexeme of new Lexer().lex(masked)) {
    for (const token of parser.next(lexeme)) pending.push(token)
    // The parser closes its open levels by recursion.
    if (parser.stack.length <= LIMITS.depth) continue
    const message = `this YAML nests deeper than the limit of ${LIMITS.depth} levels`
    return [fault({ start: parser.offset - 1, end: parser.offset }, 'limit', message)]
  }
  pending.push(...parser.end())
  for (let token = pending.pop(); token; token = pending.pop()) {
    if ('source' in token) marks.push(...markToken(token as Leaf, input))
    for (const field of CHILDREN) {
      const value = (token as Record<string, object | undefined>)[field]
      if (Array.isArray(value)) for (const child of value) pending.push(child)
      else if (value) pending.push(value)
    }
  }
  return marks
}

function markToken(token: Leaf, input: InputText): Mark[] {
  const header = token.type === 'block-scalar' ? CST.stringify({ ...token, source: '' }) : ''
  const whole = { start: token.offset, end: token.offset + header.length + token.source.length }
  if (token.type === 'comment') return [comment(whole)]
  if (!input.holds(whole)) return []
  if (token.type === 'error' || token.source.includes('\0'))
    return [fault(whole, 'malformed', 'this YAML holds a placeholder and cannot be parsed')]
  if (!CST.isScalar(token)) return [slot(whole, NAME)]

  const quote = token.type.endsWith('quoted-scalar') ? 1 : 0
  const inside: Range = { start: whole.start + header.length + quote, end: whole.end - quote }
  const isDoubleQuoted = token.type === 'double-quoted-scalar'
  // Where lines are folded, even an empty value can change the spaces around it.
  if (isDoubleQuoted && !/[\r\n]/.test(token.source)) return [slot(inside, DOUBLE_QUOTED)]
  return [
    slot(inside, isDoubleQuoted ? { ...ENCODED, strayBackslash: '' } : ENCODED),
    {
      kind: 'wrapper',
      start: whole.start,
      end: whole.end,
      wrap: (text, hasMarker) => respell(token, header, text.slice(header.length), hasMarker),
    },
  ]
}

/**
 * Keeps the scalar's own style where the values read back from it as the same text, and else quotes it.
 * Only double quotes have room for whatever a marker stands for.
 */
function respell(token: Scalar, header: string, body: string, hasMarker: boolean): string {
  const isLiteral = token.type === 'scalar' && !body.includes('\n')
  const read = (source: string): string =>
    isLiteral ? source : CST.resolveAsScalar({ ...token, source }, false, () => {}).value

  const value = unpack(read(body))
  const direct = isLiteral
    ? value
    : unpack(body, token.type === 'double-quoted-scalar' ? DOUBLE_QUOTED.write : String)
  const inOneLine = isLiteral ? value : unpack(body.replace(/[\r\n\t]/g, ''))
  const hasControl = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff]/u.test(inOneLine)
  if (!hasMarker && !hasControl && staysInside(token, direct) && read(direct) === value)
    return header + direct
  return `"${JSON_STRING.write(value)}"${token.type === 'block-scalar' ? /\r?\n$|$/.exec(body)![0] : ''}`
}

function unpack(text: string, spell: (value: string) => string = String): string {
  return text.replace(/\0(%22[^\0]*%22)\0/g, (_, encoded: string) =>
    spell(JSON.parse(decodeURIComponent(encoded))),
  )
}

function staysInside({ type }: Scalar, text: string): boolean {
  if (type === 'double-quoted-scalar') return true
  if (type === 'single-quoted-scalar') return !text.slice(1, -1).replaceAll("''", '').includes("'")
  // At the left margin, these would end the document.
  return type === 'block-scalar' ? !/^(---|\.{3})/m.test(text) : isPlain(text)
}

/** For readers of either version, `no` and `1.0` must stay text. */
const OTHER_TYPES = (['yaml-1.1', 'core'] as const)
  .flatMap((schema) => new Schema({ schema }).tags)
  .flatMap((tag) => tag.test ?? [])

/** Whether the text can stand without quotes even in a flow list, the strictest place. */
function isPlain(text: string): boolean {
  const hasSyntax = /^[\s?:#&*!|>'"%@`=-]|^\.{3}|[,[\]{}\t\r\n]|:\s|\s#|[\s:]$/.test(text)
  return !hasSyntax && !OTHER_TYPES.some((type) => type.test(text))
}
