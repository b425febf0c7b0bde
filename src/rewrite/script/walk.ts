import type { Node } from 'oxc-parser'

/** A node, and the way to it. */
export interface Path {
  node: Node
  parent?: Path
  /** The parent's property that holds the node. */
  field?: string
}

const TYPE_FIELDS = new Set([
  'typeAnnotation',
  'typeArguments',
  'typeParameters',
  'returnType',
  'superTypeArguments',
  'implements',
])
const TYPE_NODES = new Set(['TSInterfaceDeclaration', 'TSTypeAliasDeclaration', 'TSDeclareFunction'])

/** Visits the nodes that exist at run time, without recursion. `enter` says whether to go into a node. */
export function walk(root: Node, enter: (path: Path) => boolean): void {
  const pending: Path[] = [{ node: root }]
  for (let path = pending.pop(); path; path = pending.pop()) {
    if (isTypeOnly(path.node) || !enter(path)) continue
    for (const [field, value] of Object.entries(path.node)) {
      if (typeof value !== 'object' || TYPE_FIELDS.has(field)) continue
      for (const node of Array.isArray(value) ? value : [value]) {
        if (typeof node?.type === 'string') pending.push({ node, parent: path, field })
      }
    }
  }
}

function isTypeOnly(node: Node): boolean {
  return (
    TYPE_NODES.has(node.type) ||
    ('declare' in node && node.declare === true) ||
    ('importKind' in node && node.importKind === 'type') ||
    ('exportKind' in node && node.exportKind === 'type')
  )
}

/** The expression inside `x as T`, `x satisfies T`, `<T>x` and `x!`. */
export function withoutTypes(node: Node): Node {
  return node.type.startsWith('TS') &&
    'expression' in node &&
    typeof node.expression === 'object' &&
    node.expression
    ? withoutTypes(node.expression)
    : node
}

/** The name in `a.name` or `a['name']`. */
export function memberName(node: Node): string | undefined {
  if (node.type !== 'MemberExpression') return undefined
  return node.computed ? literalText(node.property) : node.property.name
}

/** The value of a string literal, or of a template without expressions. */
export function literalText(expression: Node): string | undefined {
  const node = withoutTypes(expression)
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined
  if (node.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined
  return node.quasis[0]?.value.cooked ?? undefined
}
