import type { ImportDeclaration, ImportSpecifier, Node } from 'oxc-parser'
import type { InnerScript } from '../../core/rewrite/markup/parts.ts'
import { isReference } from '../../core/rewrite/script/inline-calls.ts'
import { declarationOf, type Path, walk } from '../../core/rewrite/script/walk.ts'
import { coveredBy, type Range } from '../../core/text/range.ts'

/** A parsed script, alone in its file or within a component or a page. All offsets are those of the file. */
export class ParsedScript {
  readonly text: string
  readonly statements: readonly Node[]
  readonly comments: readonly Range[]
  readonly hasTypes: boolean
  /** Every node, in the order of the text. */
  readonly paths: Path[] = []
  /** The rest of a component, which sees the script's names. */
  readonly #outside: string
  readonly #isComment: (offset: number) => boolean
  readonly #identifiers = new Map<string, Path[]>()
  /** The identifiers of some names, by what declares them. */
  readonly #bindings = new Map<string, Map<Node | undefined, Path[]>>()

  /** `taken` are the names that the file's other scripts are about to get. */
  constructor(
    text: string,
    { start, end, language }: InnerScript,
    { program, comments }: { program: Node; comments: Range[] },
    taken: readonly string[],
  ) {
    this.text = text
    this.statements = program.type === 'Program' ? program.body : []
    this.comments = comments
    this.#isComment = coveredBy(comments, text)
    this.hasTypes = language.startsWith('ts')
    this.#outside = [text.slice(0, start), text.slice(end), ...taken].join(' ')
    walk(program, (path) => this.paths.push(path) > 0)
    this.paths.sort((a, b) => a.node.start - b.node.start)
    for (const path of this.paths) {
      if (path.node.type !== 'Identifier' || !isReference(path)) continue
      const { name } = path.node
      if (!this.#identifiers.get(name)?.push(path)) this.#identifiers.set(name, [path])
    }
  }

  slice({ start, end }: Range): string {
    return this.text.slice(start, end)
  }

  hasCommentIn({ start, end }: Range): boolean {
    return Array.from(this.text.slice(start, end).matchAll(/\//g)).some(({ index }) =>
      this.#isComment(start + index),
    )
  }

  /** Where it imports a name from a module. */
  importOf(
    name: string,
    module: string,
  ): { specifier: ImportSpecifier; declaration: ImportDeclaration } | undefined {
    for (const { node, parent } of this.paths) {
      if (node.type !== 'ImportSpecifier' || parent?.node.type !== 'ImportDeclaration') continue
      if (parent.node.source.value === module && this.slice(node.imported) === name)
        return { specifier: node, declaration: parent.node }
    }
    return undefined
  }

  mentions(name: string): boolean {
    return this.#identifiers.has(name)
  }

  /** Whether a new import of this name would clash with anything. A class or a style may have the word too. */
  isTaken(name: string): boolean {
    const code = this.#outside.replace(/<style[^]*?<\/style>|\s(class|style)="[^"]*"/g, '')
    return this.mentions(name) || new RegExp(`(?<![\\w:-])${name}(?![\\w-])`).test(code)
  }

  /** Whether a name means the same throughout the script. */
  isOnly(name: string, declaration: Node): boolean {
    return [...this.#bindingsOf(name).keys()].every((each) => each === declaration)
  }

  /** The uses of a name that a declarator or an import specifier declares. */
  usesOf(name: string, declaration: Node): Path[] {
    const own = declaration.type === 'VariableDeclarator' ? declaration.id : declaration
    const isOwn = ({ node }: Path): boolean => node.start >= own.start && node.end <= own.end
    return (this.#bindingsOf(name).get(declaration) ?? []).filter(
      (path) => !(isOwn(path) && isDeclared(path)),
    )
  }

  /** The same for a constant, unless code that we do not see can use it too. */
  allUsesOf(name: string, declarator: Path): Path[] | undefined {
    const { node: declaration, parent } = declarator.parent!
    const owner = parent!.node.type
    if (declaration.type !== 'VariableDeclaration' || declaration.kind !== 'const') return undefined
    const isShared =
      owner === 'ExportNamedDeclaration' || (owner === 'Program' && this.#outside.includes(name))
    return isShared ? undefined : this.usesOf(name, declarator.node)
  }

  #bindingsOf(name: string): Map<Node | undefined, Path[]> {
    let bindings = this.#bindings.get(name)
    if (bindings) return bindings
    this.#bindings.set(name, (bindings = new Map()))
    for (const path of this.#identifiers.get(name) ?? []) {
      const declaration = declarationOf(name, path)
      if (!bindings.get(declaration)?.push(path)) bindings.set(declaration, [path])
    }
    return bindings
  }
}

/** Within a pattern, a name is declared unless it stands in a default. */
function isDeclared(path: Path): boolean {
  for (let each: Path | undefined = path; each; each = each.parent) {
    if (each.field === 'right') return false
    if (each.field === 'id') return true
  }
  return true
}

/** The expression together with the types and the optional chain that are wrapped around it. */
export function withWrappers(path: Path): Path {
  const isWrapped = path.field === 'expression' && /^(TS|Chain)/.test(path.parent!.node.type)
  return isWrapped ? withWrappers(path.parent!) : path
}

/** Whether code writes to an expression, or deletes it. */
export function isAssigned(path: Path): boolean {
  const { parent, field } = withWrappers(path)
  const { node } = parent!
  if (node.type === 'UnaryExpression') return node.operator === 'delete'
  if (node.type === 'Property') return field === 'value' && parent!.parent!.node.type === 'ObjectPattern'
  if (field === 'left') return /^(Assignment|For)/.test(node.type)
  return /^(UpdateExpression|ArrayPattern|RestElement)$/.test(node.type)
}

/** The name of the global function that takes an expression as its first argument. */
export function globalCalledWith({ node, parent }: Path): string | undefined {
  const call = parent?.node
  if (call?.type !== 'CallExpression' || call.arguments[0] !== node) return undefined
  const { callee } = call
  return callee.type === 'Identifier' && !declarationOf(callee.name, parent!) ? callee.name : undefined
}

/** Whether only the truth of an expression counts. */
export function isTested(path: Path): boolean {
  const outer = path.parent!.node
  if (outer.type === 'UnaryExpression') return outer.operator === '!'
  return (path.field === 'test' && outer.type !== 'SwitchCase') || globalCalledWith(path) === 'Boolean'
}
