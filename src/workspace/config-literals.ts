import path from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { CallExpression, Node, ObjectExpression } from 'oxc-parser'
import { parse } from '../core/rewrite/script/parse.ts'
import {
  declarationOf,
  dottedName,
  literalText,
  memberName,
  type Path,
  walk,
  withoutTypes,
} from '../core/rewrite/script/walk.ts'

/** Stands for a value that only running the file would tell. */
export const UNKNOWN: unique symbol = Symbol('unknown')

/** Longer chains of constants count as unknown, so that the stack holds. */
const DEEPEST = 200

/** What a config file says for certain, read from its syntax tree. The file is never run. */
export class ConfigLiterals {
  readonly file: string
  readonly #paths = new Map<Node, Path>()
  readonly #values = new Map<Node, unknown>()
  /** The constants whose contents the file changes later. */
  readonly #changed = new Set<string>()
  #depth = 0

  /** Nothing, if it does not parse: that is the bundler's to report. */
  static async parse(file: string, text: string): Promise<ConfigLiterals | undefined> {
    const parsed = await parse(text, file.endsWith('ts') ? 'ts' : 'js')
    return 'error' in parsed ? undefined : new ConfigLiterals(file, parsed.program)
  }

  private constructor(file: string, program: Node) {
    this.file = file
    walk(program, (each) => {
      this.#paths.set(each.node, each)
      let changed = changedBy(each.node)
      while (changed?.type === 'MemberExpression') changed = changed.object
      if (changed?.type === 'Identifier') this.#changed.add(changed.name)
      return true
    })
  }

  get exported(): unknown {
    for (const node of this.#paths.keys()) {
      if (node.type === 'ExportDefaultDeclaration') return this.#resultOf(node.declaration)
      if (node.type === 'AssignmentExpression' && dottedName(node.left) === 'module.exports')
        return this.#resultOf(node.right)
    }
    return UNKNOWN
  }

  /** Each call of what the file takes from a package, or from one of its entries. */
  callsInto(name: string): Array<{ from: string; values: unknown[] }> {
    return [...this.#paths.keys()].flatMap((node) => {
      if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return []
      const from = this.#moduleOf(node.callee)
      if (!from || !`${from}/`.startsWith(`${name}/`)) return []
      return { from, values: node.arguments.map((each) => this.#valueOf(each)) }
    })
  }

  /** Whether any object in the file has this property. */
  mentions(key: string): boolean {
    return [...this.#paths.keys()].some((node) => keyOf(node) === key)
  }

  /** The properties around an offset, joined by dots. */
  optionAt(offset: number): string {
    const around = [...this.#paths.keys()].filter(({ start, end }) => start <= offset && offset < end)
    return around.flatMap((node) => keyOf(node) ?? []).join('.')
  }

  /** A config may be a function that returns it, and may be wrapped in `defineConfig`. */
  #resultOf(given: Node): unknown {
    let node: Node | undefined = given
    for (let step = 0; node && step < DEEPEST; step++) {
      node = withoutTypes(node)
      if (node.type === 'Identifier') node = this.#constantOf(node)
      else if (node.type === 'CallExpression' && /^define\w*Config$/.test(dottedName(node.callee)))
        node = node.arguments[0]
      else if (node.type.includes('Function') && 'body' in node) node = returnedBy(node.body as Node)
      else return this.#valueOf(node)
    }
    return UNKNOWN
  }

  #valueOf(node: Node | null | undefined): unknown {
    if (!node || this.#depth > DEEPEST) return UNKNOWN
    if (!this.#values.has(node)) {
      // A constant may refer to itself.
      this.#values.set(node, UNKNOWN)
      this.#depth++
      this.#values.set(node, this.#evaluate(withoutTypes(node)))
      this.#depth--
    }
    return this.#values.get(node)
  }

  #evaluate(node: Node): unknown {
    if (['__dirname', 'import.meta.dirname'].includes(dottedName(node))) return path.dirname(this.file)
    if (dottedName(node) === 'import.meta.url') return pathToFileURL(this.file).href
    switch (node.type) {
      case 'Literal':
        return node.value
      case 'TemplateLiteral':
        return literalText(node) ?? UNKNOWN
      case 'Identifier':
        return node.name === 'undefined' ? undefined : this.#valueOf(this.#constantOf(node))
      case 'ArrayExpression':
        return node.elements.map((each) => this.#valueOf(each))
      case 'ObjectExpression':
        return this.#objectOf(node)
      case 'CallExpression':
        return this.#pathOf(node)
      default:
        return UNKNOWN
    }
  }

  #objectOf({ properties }: ObjectExpression): object {
    let object: Record<PropertyKey, unknown> = {}
    for (const property of properties) {
      const key = keyOf(property)
      const part =
        property.type === 'SpreadElement'
          ? this.#valueOf(property.argument)
          : key === undefined
            ? UNKNOWN
            : { [key]: this.#valueOf(property.value) }
      // What is unknown may replace any property before it.
      if (isOpen(part))
        object = Object.fromEntries([...Object.keys(object), UNKNOWN].map((each) => [each, UNKNOWN]))
      object = { ...object, ...(part as object) }
    }
    return object
  }

  /** The usual ways to name a folder. A bundler is taken to run beside its config. */
  #pathOf({ callee, arguments: given }: CallExpression): unknown {
    const folder = path.dirname(this.file)
    if (dottedName(callee) === 'process.cwd') return folder
    if (!/^(node:)?(path|url)$/.test(this.#moduleOf(callee) ?? '')) return UNKNOWN
    const [first] = given
    const isUrl = first?.type === 'NewExpression' && dottedName(first.callee) === 'URL'
    const parts = (isUrl ? first.arguments : given).map((each) => this.#valueOf(each))
    if (parts.length === 0 || !parts.every((part) => typeof part === 'string')) return UNKNOWN
    const name = dottedName(callee).split('.').at(-1)
    if (name === 'resolve') return path.resolve(folder, ...parts)
    if (name === 'join') return path.join(...parts)
    if (name === 'dirname') return path.dirname(parts[0]!)
    const url =
      name === 'fileURLToPath' && URL.canParse(parts[0]!, parts[1]) && new URL(parts[0]!, parts[1]).href
    return url && url.startsWith('file:///') ? fileURLToPath(url) : UNKNOWN
  }

  #constantOf(node: Node & { name: string }): Node | undefined {
    const declaration = declarationOf(node.name, this.#paths.get(node)!)
    if (declaration?.type !== 'VariableDeclarator' || declaration.id.type !== 'Identifier') return undefined
    return this.#changed.has(node.name) ? undefined : (declaration.init ?? undefined)
  }

  /** The specifier from which a name, or the object that it is a member of, is imported or required. */
  #moduleOf(given: Node): string | undefined {
    let node: Node | null | undefined = given
    for (let step = 0; node && step < DEEPEST; step++) {
      if (node.type === 'CallExpression')
        return dottedName(node.callee) === 'require' && node.arguments[0]
          ? literalText(node.arguments[0])
          : undefined
      if (node.type === 'ImportDeclaration' || node.type === 'ImportExpression')
        return literalText(node.source)
      if (node.type === 'MemberExpression') node = node.object
      else if (node.type === 'AwaitExpression') node = node.argument
      else if (node.type === 'VariableDeclarator') node = node.init
      else if (node.type === 'Identifier') node = declarationOf(node.name, this.#paths.get(node)!)
      else node = node.type.endsWith('Specifier') ? this.#paths.get(node)?.parent?.node : undefined
    }
    return undefined
  }
}

/** Whether a value may have properties that cannot be seen. */
export function isOpen(value: unknown): boolean {
  return value === UNKNOWN || UNKNOWN in Object(value)
}

/** Whether no part of a value is unknown. A part that stands in it many times is looked at once. */
export function isKnown(value: unknown): boolean {
  const parts = new Set([value])
  for (const part of parts) {
    if (isOpen(part)) return false
    if (typeof part === 'object') for (const each of Object.values(part ?? {})) parts.add(each)
  }
  return true
}

/** The value at a path of properties, such as `env.dir`. */
export function valueAt(value: unknown, option: string): unknown {
  return option
    .split('.')
    .reduce(
      (parent, key) => (key in Object(parent) ? Object(parent)[key] : isOpen(parent) ? UNKNOWN : undefined),
      value,
    )
}

function keyOf(node: Node): string | undefined {
  if (node.type !== 'Property') return undefined
  if (node.key.type === 'Literal') return String(node.key.value)
  return node.key.type === 'Identifier' && !node.computed ? node.key.name : undefined
}

function changedBy(node: Node): Node | undefined {
  if (node.type === 'AssignmentExpression') return node.left
  if (node.type === 'UnaryExpression' && node.operator === 'delete') return node.argument
  if (node.type !== 'CallExpression') return undefined
  if (dottedName(node.callee) === 'Object.assign') return node.arguments[0]
  return /^(push|unshift|splice)$/.test(memberName(node.callee) ?? '') ? node.callee : undefined
}

/** What a function's body gives, if it has only one way to end. */
function returnedBy(body: Node): Node | undefined {
  if (body.type !== 'BlockStatement') return body
  const results: Array<Node | null> = []
  walk(body, ({ node }) => {
    if (node.type === 'ReturnStatement') results.push(node.argument)
    return !node.type.includes('Function')
  })
  return results.length === 1 ? (results[0] ?? undefined) : undefined
}
