import type { Resolver } from '../placeholder/resolver.ts'
import type { PropertySource } from './property-source.ts'

type Tree = string | Map<string, Tree>

/** The keys below a key and their values, as JSON, if there are any. */
export function readGroup(
  key: string,
  sources: Iterable<PropertySource>,
  resolver: Resolver,
): string | undefined {
  const root = new Map<string, Tree>()
  for (const name of new Set([...sources].flatMap((source) => [...(source.keys?.() ?? [])]))) {
    if (!name.startsWith(`${key}.`) && !name.startsWith(`${key}[`)) continue
    const steps = name.slice(key.length).match(/\[[^\]]*\]|[^.[]+/g) ?? []
    let parent = root
    for (const step of steps.slice(0, -1)) {
      if (!(parent.get(step) instanceof Map)) parent.set(step, new Map())
      parent = parent.get(step) as Map<string, Tree>
    }
    if (!parent.has(steps.at(-1)!)) parent.set(steps.at(-1)!, resolver.valueOf(name) ?? '')
  }
  return root.size > 0 ? toJson(root) : undefined
}

function toJson(tree: Tree): string {
  if (typeof tree === 'string') return JSON.stringify(tree)
  if (tree.has('[0]')) return `[${[...tree.values()].map(toJson).join(',')}]`
  return `{${Array.from(tree, ([name, value]) => `${JSON.stringify(name)}:${toJson(value)}`).join(',')}}`
}
