import type { Budget } from './budget.ts'
import { type Entry, sourceFault } from './format.ts'

/** Nested data as JSON and YAML hold it. A scalar is its text. YAML aliases make branches share a value. */
export type Tree = string | Branch[] | Fields

export type Fields = Map<string, Branch>

/** An item of a list or a field of a map, with the line where it starts. */
export interface Branch {
  tree: Tree
  line: number
}

const HOLDS_COMMA: Entry['fault'] = {
  code: 'ambiguous',
  message:
    'is a list with a comma in one of its items, so it cannot be read whole\nRead its items by index, as in list[0].',
}

/** Refuses a repeated key, whose first value would be lost in silence. */
export function addField(fields: Fields, name: string, field: Branch, file: string): void {
  const earlier = fields.get(name)
  if (earlier) {
    const reason = `this key is already defined on line ${earlier.line}. Remove one, or join the two.`
    throw sourceFault('invalid-source', { file, line: field.line }, reason)
  }
  fields.set(name, field)
}

/** A document's entries under Spring's keys: `a.b`, `list[0]`, and `map[a.b]` for a field named `[a.b]`. */
export function flatten(root: Branch, file: string, budget: Budget): Entry[] {
  if (root.tree === '') return []
  if (!(root.tree instanceof Map)) {
    const reason =
      'the top level is a list or a single value, which has no key. Make it a map of keys to values.'
    throw sourceFault('invalid-source', { file, line: root.line }, reason)
  }
  const entries: Entry[] = []

  function visit(key: string, { tree, line }: Branch, depth: number): void {
    budget.countNode(line)
    budget.checkDepth(depth, line)
    budget.checkKey(key, line)
    if (typeof tree === 'string') {
      entries.push(budget.admit({ key, value: tree, line }))
    } else if (Array.isArray(tree)) {
      // The items come first: once the budget has admitted them, they are safe to join.
      for (const [index, item] of tree.entries()) visit(`${key}[${index}]`, item, depth + 1)
      entries.push(budget.admit({ key, line, ...wholeList(tree) }))
    } else {
      if (tree.size === 0) entries.push(budget.admit({ key, value: '', line, isEmptyMap: true }))
      for (const [name, field] of tree)
        visit(name.startsWith('[') ? key + name : `${key}.${name}`, field, depth + 1)
    }
  }

  for (const [name, field] of root.tree) visit(name, field, 1)
  return entries
}

function wholeList(list: readonly Branch[]): Omit<Entry, 'key' | 'line'> {
  const items = list.map(({ tree }) => tree).filter((item) => typeof item === 'string')
  const array = { length: list.length, hasText: items.length === list.length }
  if (!array.hasText) return { value: '', array }
  const value = items.join(',')
  return items.some((item) => item.includes(',')) ? { value, array, fault: HOLDS_COMMA } : { value, array }
}
