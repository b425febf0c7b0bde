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

/** A name such as `import.meta.url`. It is empty for any other expression. */
export function dottedName(expression: Node, depth = 0): string {
  const node = withoutTypes(expression)
  if (node.type === 'Identifier') return node.name
  if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`
  return node.type === 'MemberExpression' && depth < 3
    ? `${dottedName(node.object, depth + 1)}.${memberName(node)}`
    : ''
}

/** The value of a string literal, or of a template without expressions. */
export function literalText(expression: Node): string | undefined {
  const node = withoutTypes(expression)
  if (node.type === 'Literal') return typeof node.value === 'string' ? node.value : undefined
  if (node.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined
  return node.quasis[0]?.value.cooked ?? undefined
}

type Bindings = Map<string, Node>

const scopes = new WeakMap<Node, Bindings>()

/** The node that declares a name as seen from a path: the declarator of a constant, an import specifier, a function… */
export function declarationOf(name: string, from: Path): Node | undefined {
  for (let path: Path | undefined = from; path; path = path.parent) {
    if (!scopes.has(path.node)) scopes.set(path.node, scopeOf(path.node))
    const declaration = scopes.get(path.node)!.get(name)
    if (declaration) return declaration
  }
  return undefined
}

function scopeOf(owner: Node): Bindings {
  const scope: Bindings = new Map()

  function bind(pattern: Node | null | undefined, declaration: Node): void {
    const inner = (node: Node | null): void => bind(node, declaration)
    if (pattern?.type === 'Identifier') scope.set(pattern.name, declaration)
    else if (pattern?.type === 'ObjectPattern') pattern.properties.forEach(inner)
    else if (pattern?.type === 'ArrayPattern') pattern.elements.forEach(inner)
    else if (pattern?.type === 'Property') inner(pattern.value)
    else if (pattern?.type === 'AssignmentPattern') inner(pattern.left)
    else if (pattern?.type === 'RestElement') inner(pattern.argument)
    else if (pattern?.type === 'TSParameterProperty') inner(pattern.parameter)
  }

  function declare(node: Node | null): void {
    if (node?.type === 'VariableDeclaration')
      for (const each of node.declarations) bind(each.id, node.kind === 'const' ? each : node)
    else if (node?.type === 'ImportDeclaration') for (const each of node.specifiers) bind(each.local, each)
    else if (node && 'declaration' in node) declare(node.declaration)
    else if (node?.type.endsWith('Declaration') && 'id' in node) bind(node.id, node)
  }

  if (owner.type === 'Program' || isFunction(owner)) {
    walk(owner, ({ node }) => {
      if (node.type === 'VariableDeclaration' && node.kind === 'var') declare(node)
      return node === owner || !isFunction(node)
    })
  }
  if ('body' in owner && Array.isArray(owner.body)) owner.body.forEach(declare)
  if (owner.type === 'FunctionExpression' || owner.type === 'ClassExpression') bind(owner.id, owner)
  if ('params' in owner) for (const parameter of owner.params) bind(parameter, owner)
  if (owner.type === 'SwitchStatement') owner.cases.flatMap((each) => each.consequent).forEach(declare)
  if (owner.type === 'CatchClause') bind(owner.param, owner)
  if (owner.type === 'ForStatement') declare(owner.init)
  if (owner.type === 'ForInStatement' || owner.type === 'ForOfStatement') declare(owner.left)
  return scope
}

function isFunction(node: Node): boolean {
  return node.type.includes('Function')
}
