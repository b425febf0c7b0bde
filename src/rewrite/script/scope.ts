import type { Node } from 'oxc-parser'
import { type Path, walk } from './walk.ts'

type Scope = Map<string, Node>

const scopes = new WeakMap<Node, Scope>()

/** The node that declares a name as seen from a path: a declarator, an import specifier, a function… */
export function declarationOf(name: string, from: Path): Node | undefined {
  for (let path: Path | undefined = from; path; path = path.parent) {
    if (!scopes.has(path.node)) scopes.set(path.node, scopeOf(path.node))
    const declaration = scopes.get(path.node)!.get(name)
    if (declaration) return declaration
  }
  return undefined
}

function scopeOf(owner: Node): Scope {
  const scope: Scope = new Map()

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
    if (node?.type === 'VariableDeclaration') for (const each of node.declarations) bind(each.id, each)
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
