import { isOneStep, keyBelow } from '../environment/key-steps.ts'
import type { Range } from '../text/range.ts'
import type { Budget } from './budget.ts'
import { type Entry, sourceFault } from './format.ts'

/** Nested data as JSON and YAML hold it. A scalar is its text. YAML aliases make branches share a value. */
export type Tree = string | Branch[] | Fields

export type Fields = Map<string, Branch>

/** An item of a list or a field of a map, and where it is written. */
export interface Branch extends Required<Pick<Entry, 'line' | 'ranges'>> {
  tree: Tree
  fault?: Entry['fault']
}

const HOLDS_COMMA: Entry['fault'] = {
  code: 'ambiguous',
  problem: 'is a list with a comma in one of its items, so it cannot be read whole',
  cure: 'Read its items by index, as in list[0].',
}

/** An item has no name, so the range of its key is empty. */
export function branchOf(tree: Tree, line: number, value: Range, key?: Range): Branch {
  return { tree, line, ranges: { key: key ?? { start: value.start, end: value.start }, value } }
}

/** Refuses a repeated key, whose first value would be lost in silence. */
export function addField(fields: Fields, name: string, field: Branch, file: string): void {
  const earlier = fields.get(name)
  if (earlier) {
    const reason = `this key is already defined on line ${earlier.line}. Remove one, or join the two.`
    throw sourceFault('invalid-source', { file, line: field.line }, reason, field.ranges.key)
  }
  fields.set(name, field)
}

/** A document's entries under Spring's keys: `a.b`, `list[0]`, and `map[a.b]` for a field named `[a.b]`. */
export function flatten(root: Branch, file: string, budget: Budget): Entry[] {
  if (root.tree === '') return []
  if (!(root.tree instanceof Map)) {
    const reason =
      'the top level is a list or a single value, which has no key. Make it a map of keys to values.'
    throw sourceFault('invalid-source', { file, line: root.line }, reason, root.ranges.value)
  }
  const entries: Entry[] = []
  const steps: string[] = []

  function visit(
    key: string,
    step: string,
    { tree, line, ranges, fault }: Branch,
    keepsSteps: boolean,
  ): void {
    budget.countNode(line)
    budget.checkDepth(steps.push(step), line)
    budget.checkKey(key, line)
    const add = (rest: Omit<Entry, 'key' | 'line'>): void =>
      void entries.push(
        budget.admit({ key, line, ranges, ...(keepsSteps && { steps: [...steps] }), ...rest }),
      )
    if (typeof tree === 'string') {
      add({ value: tree, ...(fault && { fault }) })
    } else if (Array.isArray(tree)) {
      // The items come first: once the budget has admitted them, they are safe to join.
      for (const [index, item] of tree.entries()) visit(`${key}[${index}]`, `[${index}]`, item, keepsSteps)
      add(wholeList(tree))
    } else {
      if (tree.size === 0) add({ value: '', isEmptyMap: true })
      for (const [name, field] of tree)
        visit(keyBelow(key, name), name, field, keepsSteps || !isOneStep(name))
    }
    steps.pop()
  }

  for (const [name, field] of root.tree) visit(name, name, field, !isOneStep(name))
  return entries
}

function wholeList(list: readonly Branch[]): Omit<Entry, 'key' | 'line'> {
  const items = list.map(({ tree }) => tree).filter((item) => typeof item === 'string')
  const array = { length: list.length, hasText: items.length === list.length }
  if (!array.hasText) return { value: '', array }
  const value = items.join(',')
  const fault = items.some((item) => item.includes(','))
    ? HOLDS_COMMA
    : list.find((item) => item.fault)?.fault
  return { value, array, ...(fault && { fault }) }
}
