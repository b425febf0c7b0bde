import type { Node, TemplateLiteral } from 'oxc-parser'
import type { InputText } from '../input-text.ts'
import { type Mark, type Slot, slot } from '../language.ts'
import type { Edit, Range } from '../../text/range.ts'
import { attributeIn } from '../markup/places.ts'
import type { Place } from '../place.ts'
import { patternFor, roleOf } from './context.ts'
import { asString, asTemplate, REFUSALS, refusing, requote } from './expression.ts'
import { RAW_TEMPLATE, stringIn, TEMPLATE } from './places.ts'
import { templateWith } from './tags.ts'
import { memberName, type Path, walk } from './walk.ts'

/** The strings and template texts that hold a candidate, except within the given calls. */
export async function findLiterals(
  program: Node,
  input: InputText,
  except: readonly Range[],
): Promise<Mark[]> {
  const marks: Mark[] = []
  const attributes: Range[] = []
  const taken = new Set(except.map(({ start, end }) => `${start}-${end}`))
  walk(program, (path) => {
    const { node } = path
    // A decorator may stand before the node that holds it.
    if (!input.holds(node)) return node.type.startsWith('Export') || 'decorators' in node
    if (node.type === 'CallExpression' && taken.has(`${node.start}-${node.end}`)) return false
    if (node.type === 'TemplateLiteral') for (const mark of markTemplate(node, path, input)) marks.push(mark)
    if (node.type !== 'Literal' || typeof node.value !== 'string') return true
    if (path.parent?.node.type === 'JSXAttribute') attributes.push(node)
    else marks.push(markString(path, input))
    return false
  })
  // The table of entities is large, and only a lookup needs it.
  const needsLookup = attributes.some((node) => input.needsLookup(node))
  const read = needsLookup ? (await import('entities/decode')).decodeHTMLStrict : undefined
  return marks.concat(attributes.map((node) => markAttribute(node, input, read)))
}

function inside({ start, end }: Range): Range {
  return { start: start + 1, end: end - 1 }
}

function markString(path: Path, input: InputText): Slot {
  const plain = slot(inside(path.node), stringIn(input.text[path.node.start]))
  const string = asString({ ...plain, pattern: patternFor(path, input.text) }, input, roleOf(path))
  const container = path.parent?.node
  const type =
    container?.type === 'TSAsExpression' || container?.type === 'TSTypeAssertion'
      ? container.typeAnnotation
      : undefined
  // TypeScript allows `as const` only on a literal.
  if (type && input.slice(type) === 'const')
    string.edits?.push({ start: type.start, end: type.end, text: 'string' })
  return string
}

function markTemplate(node: TemplateLiteral, path: Path, input: InputText): Slot[] {
  const container = path.parent?.node
  const isTagged = container?.type === 'TaggedTemplateExpression' && path.field === 'quasi'
  const place = isTagged ? templateWith(nameOfTag(container.tag)) : TEMPLATE
  const role = isTagged && place !== RAW_TEMPLATE ? { refusal: REFUSALS.tag } : roleOf(path)
  const pattern = patternFor(path, input.text)
  // A minifier keeps a template with a call in it, though nothing uses it. It drops a call that joins the same texts.
  const asExpression = isTagged || node.expressions.length > 0 ? asTemplate : asString
  return textsOf(node).map((range) => {
    const breaks = isTagged ? breaksAround(range, input) : undefined
    return asExpression({ ...slot(range, place), pattern, breaks }, input, role)
  })
}

/** TypeScript allows no line break before `as`, `satisfies` or `!`. */
const CLOSING = /^(?:\$\{|`(?:[ \t]*!(?!=))*(?:[ \t]*(?:as|satisfies)\b)?|["'])/

/** A tag may read its text raw, and a JSX attribute has no escapes, so the breaks go outside the delimiters. */
function breaksAround({ start, end }: Range, { text }: InputText): Edit[] {
  const [closing] = CLOSING.exec(text.slice(end, end + 40))!
  return [
    { start: start - 1, end: start, text: `\n${text[start - 1]}` },
    { start: end, end: end + closing.length, text: `${closing}\n` },
  ]
}

/** The last two names of a tag such as `globalThis.String.raw`. */
function nameOfTag(tag: Node): string {
  const last = (node: Node): string => (node.type === 'Identifier' ? node.name : (memberName(node) ?? ''))
  return tag.type === 'MemberExpression' ? `${last(tag.object)}.${last(tag)}` : last(tag)
}

function textsOf({ start, quasis }: TemplateLiteral): Range[] {
  // In TypeScript, oxc counts the delimiters into each element.
  if (quasis[0]?.start !== start) return quasis
  return quasis.map((quasi) => ({ start: quasi.start + 1, end: quasi.end - (quasi.tail ? 1 : 2) }))
}

/** Compilers fold the line breaks of a JSX attribute, so it becomes an expression where it can. */
export function markAttribute(node: Range, input: InputText, read?: Place['read']): Slot {
  const range = inside(node)
  const [quote, text] = [input.text[node.start]!, input.slice(range)]
  let place: Place = stringIn(quote)
  if (/[&\\\r\n]/.test(text)) {
    const plain = attributeIn(quote)
    if (!read || !input.needsLookup(range))
      return { ...slot(range, plain), breaks: breaksAround(range, input) }
    if (/[\r\n]/.test(text)) return slot(range, refusing(plain, LINE_BREAK))
    const { write } = place
    place = { write, read, respell: (authored) => write(read(authored)) }
  }
  const string = asString(slot(range, place), input, {})
  const [open, close] = string.edits?.map((edit) => edit.text) ?? [quote, quote]
  return { ...string, edits: requote(string, `{${open}`, `${close}}`) }
}

const LINE_BREAK = {
  message: 'compilers differ on a line break in a JSX attribute',
  hint: `Keep the attribute on one line, or write it as a template: name={\`…\`}.`,
}
