import { PlaceholderError } from '../text/error.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { type Lookup, splitList } from './lookup.ts'
import { allKeys, tableOf } from './property-source.ts'
import { canonicalName, isSystemVariable, relaxedNames } from './relaxed-names.ts'
import type { KeyTest } from './key-globs.ts'

interface Node {
  key: string
  /** The name under which a source gives it a value of its own. */
  definedAs?: string
  children: Map<string, Node>
  /** The children by Spring Boot's form of their names. */
  canonical: Map<string, Node>
}

/** The keys below one key, which the type `object` reads. */
export class Group {
  readonly #root: Node
  readonly #lookup: Lookup
  readonly #nodes: Node[] = []

  constructor(key: string, lookup: Lookup) {
    this.#lookup = lookup
    this.#root = this.#node(key)
    const parent = stepsOf(key)
    const variables = new Set<string>()
    for (const source of lookup.sources) {
      const table = tableOf(source)
      const isBoot = table?.kind === 'spring-boot'
      const same = (step: string, other = ''): boolean =>
        isBoot ? canonicalName(step) === canonicalName(other) : step === other
      for (const name of allKeys(source)) {
        const steps = stepsOf(name)
        if (steps.length > parent.length && parent.every((step, index) => same(step, steps[index]))) {
          if (lookup.current(name)) this.#add(name, steps.slice(parent.length), isBoot)
        } else if (table?.holdsVariables && !(table.kind === 'process' && isSystemVariable(name))) {
          variables.add(name)
        }
      }
    }
    this.#addVariables(variables)
  }

  keys(): string[] {
    return this.#nodes.flatMap(({ definedAs }) => definedAs ?? [])
  }

  /** The keys within it that have keys below them. */
  parents(): string[] {
    return this.#nodes.flatMap((node) => (node.children.size > 0 ? node.key : []))
  }

  /** The keys and their values as JSON, if there are any. */
  read(resolver: Resolver, isDeferred?: KeyTest): string | undefined {
    const { key, children } = this.#root
    if (isDeferred?.(key, { orBelow: true })) {
      const message = `"${key}" cannot be read as an object, as it holds a deferred key\nRead its keys one by one.`
      throw new PlaceholderError('unsupported', message, { key })
    }
    return children.size > 0 || this.#lookup.isList(key) ? this.#toJson(this.#root, resolver) : undefined
  }

  /** `DB_POOL_SIZE` sets `db.pool-size` where a file has that key, and otherwise adds `db.pool.size`. */
  #addVariables(variables: ReadonlySet<string>): void {
    const starts = relaxedNames(this.#root.key).map((name) => `${name}_`)
    const known = new Set(
      this.#nodes.filter((node) => node.definedAs).flatMap(({ key }) => relaxedNames(key)),
    )
    for (const name of variables) {
      const start = starts.find((each) => name.startsWith(each))
      const steps = start ? name.slice(start.length).toLowerCase().split('_').filter(Boolean) : []
      if (steps.length > 0 && !known.has(name) && !this.#isLeftOver(steps)) this.#add(name, steps, true)
    }
  }

  /** Whether the steps lead to an item of a list that a higher source has replaced. */
  #isLeftOver(steps: readonly string[]): boolean {
    const key = this.#root.key + steps.map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step}`)).join('')
    return key.includes('[') && !this.#lookup.current(key) && this.#lookup.isList(key.split('[')[0]!)
  }

  #add(name: string, steps: readonly string[], isRelaxed: boolean): void {
    let node = this.#root
    for (const step of steps) {
      const isItem = /^\d+$/.test(step) && this.#lookup.isList(node.key)
      node =
        node.children.get(step) ??
        (isRelaxed ? node.canonical.get(canonicalName(step)) : undefined) ??
        this.#node(isItem || step.includes('.') ? `${node.key}[${step}]` : `${node.key}.${step}`, node, step)
    }
    node.definedAs ??= name
  }

  #node(key: string, parent?: Node, step = ''): Node {
    const node: Node = { key, children: new Map(), canonical: new Map() }
    parent?.children.set(step, node)
    parent?.canonical.set(canonicalName(step), node)
    this.#nodes.push(node)
    return node
  }

  /** Gives nothing for a computed key that has no value. */
  #toJson(node: Node, resolver: Resolver): string | undefined {
    const { key, definedAs, children } = node
    if (this.#lookup.isList(key)) return `[${this.#items(node, resolver).join(',')}]`
    // The key comes first, as a higher source may spell it otherwise.
    const value = definedAs && (resolver.valueOf(key) ?? resolver.valueOf(definedAs))
    if (children.size === 0) return this.#lookup.winner(key)?.isEmptyMap ? '{}' : JSON.stringify(value)
    if (value) {
      const message = `"${key}" has a value and also keys below it, which no object can hold\nRename one of them, or read the keys one by one.`
      throw new PlaceholderError('invalid-value', message, {
        key,
        location: this.#lookup.winner(key)?.location,
      })
    }
    const fields = [...children].flatMap(([name, child]) => {
      const json = this.#toJson(child, resolver)
      return json === undefined ? [] : `${JSON.stringify(name)}:${json}`
    })
    return `{${fields.join(',')}}`
  }

  #items({ key, children }: Node, resolver: Resolver): string[] {
    const whole = this.#lookup.current(key)
    if (whole && !whole.array)
      return splitList(resolver.valueOf(key) ?? '').map((item) => JSON.stringify(item))
    const items = [...children].toSorted(([a], [b]) => Number(a) - Number(b))
    if (items.every(([step], index) => step === String(index)))
      return items.map(([, child]) => this.#toJson(child, resolver) ?? '""')
    const message = `the keys below the list "${key}" are not numbered in a row\nNumber its items from 0, without a gap.`
    throw new PlaceholderError('invalid-value', message, { key })
  }
}

/** `a.b[0][c.d]` gives `a`, `b`, `0` and `c.d`. */
function stepsOf(key: string): string[] {
  return Array.from(key.matchAll(/\[([^\]]*)\]|[^.[]+/g), ([step, inBrackets]) => inBrackets ?? step)
}
