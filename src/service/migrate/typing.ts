// What TypeScript and ESLint make of a placeholder, where they took the read for a variable.
import type { Node } from 'oxc-parser'
import { declarationOf, memberName, type Path } from '../../core/rewrite/script/walk.ts'
import { globalCalledWith, isTested, type ParsedScript, withWrappers } from './script.ts'

/** These hand a value on, or keep it, and do not ask what it is. */
const TAKES_ANY_TEXT =
  /^(ReturnStatement|ArrowFunctionExpression|ExportDefaultDeclaration|JSXExpressionContainer|TemplateLiteral|AssignmentPattern|AssignmentExpression|NewExpression)$/

/** Whether a string literal can stand here. Where it would be taken for a constant, `inline()` must hide it. */
export function takesLiteral(path: Path, script: ParsedScript): boolean {
  const { parent, field } = path
  const { node } = parent!
  switch (node.type) {
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' && constantTakesLiteral(node.id, parent!, script)
    case 'Property':
    case 'ArrayExpression':
      return field !== 'key' && !isFrozen(parent!, script)
    case 'PropertyDefinition':
      return field === 'value' && !node.readonly
    case 'CallExpression':
      // In a replacement, `$<name>` is JavaScript's own.
      return (
        !/^(Boolean|Number)$/.test(globalCalledWith(path) ?? '') &&
        !memberName(node.callee)?.startsWith('replace')
      )
    case 'MemberExpression':
      return field === 'object' && !node.optional
    case 'BinaryExpression':
      // ESLint asks to join two literals.
      return node.operator === '+' && ![node.left, node.right].some(({ type }) => type.endsWith('Literal'))
    case 'ConditionalExpression':
    case 'LogicalExpression':
      return field !== 'test' && field !== 'left' && !script.hasTypes && takesLiteral(parent!, script)
    default:
      return TAKES_ANY_TEXT.test(node.type)
  }
}

/** The type of a constant is its very text, which must not be compared with another. */
export function constantTakesLiteral(
  id: Node & { name: string },
  declarator: Path,
  script: ParsedScript,
): boolean {
  const { node: declaration } = declarator.parent!
  if (!script.hasTypes || annotationOf(id) || ('kind' in declaration && declaration.kind !== 'const'))
    return true
  const isHandedOn = (use: Path): boolean =>
    use.parent!.node.type !== 'VariableDeclarator' && takesLiteral(use, script)
  return script.allUsesOf(id.name, declarator)?.every(isHandedOn) ?? false
}

function isFrozen(start: Path, script: ParsedScript): boolean {
  let path = start
  while (/^(Property|ObjectExpression|ArrayExpression)$/.test(path.node.type)) path = path.parent!
  const { node } = path
  return (
    script.hasTypes &&
    (node.type.startsWith('TS') || ('callee' in node && memberName(node.callee) === 'freeze'))
  )
}

/** Whether the type of an expression goes no further than the code right around it. */
export function endsInPlace(inner: Path): boolean {
  const path = withWrappers(inner)
  const outer = path.parent!.node.type
  return (
    path.node.type === 'TSAsExpression' ||
    (/^(Logical|Sequence)Expression$/.test(outer) && endsInPlace(path.parent!)) ||
    path.field === 'object' ||
    isTested(path) ||
    /^(Number|String|parseInt|parseFloat)$/.test(globalCalledWith(path) ?? '') ||
    /^(Binary|Unary)Expression$|^(TemplateLiteral|SwitchStatement|ExpressionStatement)$/.test(outer)
  )
}

/** A read has the type `any` unless the project declares one. This gives what its place asks for, if `string` will not do. */
export function typeAskedFor(path: Path, script: ParsedScript): string | undefined {
  const { node } = path.parent!
  if (node.type === 'BinaryExpression') {
    if (/^([-*/%]|\*\*)$/.test(node.operator)) return 'number'
    const other = path.field === 'left' ? node.right : node.left
    const type = other.type === 'Literal' && node.operator !== '+' ? typeof other.value : ''
    return type === 'number' || type === 'boolean' ? type : undefined
  }
  const annotation = annotationOf(node.type === 'VariableDeclarator' ? node.id : node)
  const type = annotation && script.slice(annotation).replace(/^:\s*/, '')
  if (!type || /\b(string|any|unknown)\b(?!\[)/.test(type)) return undefined
  // An assertion may narrow a string, and an annotation may not.
  return node.type === 'VariableDeclarator' || isNoText(type) ? type : undefined
}

/** Whether a read stands beside another choice that is no text, as in `read || 5000`, and the result is handed on. */
export function standsInForNoText(inner: Path): boolean {
  let [path, isBesideNoText] = [withWrappers(inner), false]
  for (; path.field !== 'test'; path = path.parent!) {
    const { node } = path.parent!
    if (node.type !== 'LogicalExpression' && node.type !== 'ConditionalExpression') break
    const last = node.type === 'LogicalExpression' ? node.right : node.alternate
    const declaration = last.type === 'Identifier' ? declarationOf(last.name, path) : undefined
    const value = (declaration?.type === 'VariableDeclarator' && declaration.init) || last
    isBesideNoText ||=
      value.type === 'Literal'
        ? /number|boolean/.test(typeof value.value)
        : /^(Array|Object|Unary)Expression$/.test(value.type) ||
          ('operator' in value && value.operator === '*')
  }
  return isBesideNoText && !endsInPlace(path)
}

export function isNoText(type: string): boolean {
  return /\b(number|boolean)\b|\[\]/.test(type)
}

export function annotationOf(node: Node): Node | undefined {
  return ('typeAnnotation' in node && node.typeAnnotation) || undefined
}
