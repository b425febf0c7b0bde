import type { Node, TemplateLiteral } from 'oxc-parser'
import { type Mark, type Range, slot } from '../language.ts'
import { attributeIn } from '../markup/places.ts'
import type { InputText } from '../input-text.ts'
import { RAW_TEMPLATE, stringIn, TEMPLATE } from './places.ts'
import { patternFor } from './replacement.ts'
import { memberName, type Path, walk } from './walk.ts'

/** The strings and template texts that hold a candidate, except within the given ranges. */
export function findLiterals(program: Node, input: InputText, except: readonly Range[]): Mark[] {
  const marks: Mark[] = []
  const taken = new Set(except.map(({ start, end }) => `${start}-${end}`))
  walk(program, (path) => {
    const { node } = path
    // A decorator may stand before the node that holds it.
    if (!input.holds(node)) return node.type.startsWith('Export') || 'decorators' in node
    if (node.type === 'CallExpression' && taken.has(`${node.start}-${node.end}`)) return false
    if (node.type === 'Literal' && typeof node.value === 'string') marks.push(...markString(path, input))
    if (node.type === 'TemplateLiteral') {
      const place = isRaw(path) ? RAW_TEMPLATE : TEMPLATE
      const pattern = patternFor(path, input.text)
      for (const range of textsOf(node)) marks.push({ ...slot(range, place), pattern })
    }
    return true
  })
  return marks
}

function markString(path: Path, input: InputText): Mark[] {
  const { start, end } = path.node
  const inside = { start: start + 1, end: end - 1 }
  const quote = input.text[start]
  if (path.parent?.node.type !== 'JSXAttribute') {
    return [{ ...slot(inside, stringIn(quote)), pattern: patternFor(path, input.text) }]
  }
  // Compilers fold line breaks in an attribute, so it becomes an expression if its text reads the same there.
  if (/[&\\\r\n]/.test(input.slice(inside))) return [slot(inside, attributeIn(quote))]
  return [slot(inside, stringIn(quote)), { kind: 'wrapper', start, end, wrap: (text) => `{${text}}` }]
}

function isRaw({ parent, field }: Path): boolean {
  if (parent?.node.type !== 'TaggedTemplateExpression' || field !== 'quasi') return false
  const { tag } = parent.node
  if (tag.type !== 'MemberExpression' || memberName(tag) !== 'raw') return false
  return (tag.object.type === 'Identifier' ? tag.object.name : memberName(tag.object)) === 'String'
}

function textsOf({ start, quasis }: TemplateLiteral): Range[] {
  // In TypeScript, oxc counts the delimiters into each element.
  if (quasis[0]?.start !== start) return quasis
  return quasis.map((quasi) => ({ start: quasi.start + 1, end: quasi.end - (quasi.tail ? 1 : 2) }))
}
