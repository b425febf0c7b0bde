import { PlaceholderError } from '../text/error.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { keyBelow, stepsOf, withoutBrackets } from './key-steps.ts'
import { type Lookup, splitList } from './lookup.ts'
import { answers, holdsVariables } from './matching.ts'
import { belongsToServiceLink } from './process-env.ts'
import { hasText, type Property, type SourceKind } from './property-source.ts'
import { isSystemVariable, lettersOf } from './relaxed-names.ts'
import type { KeyTest } from './key-globs.ts'

interface Node {
  key: string
  /** The name under which a source gives it a value of its own. */
  definedAs?: string
  /** The source and document that wrote it first. */
  origin?: string
  children: Map<string, Node>
  /** The children by the letters of their names. */
  byLetters: Map<string, Node>
}

/** A property below the group's key, and the way down to it. */
interface Member {
  name: string
  steps: readonly string[]
  origin: string
  isVariable: boolean
}

/** The keys below one key, which the type `object` reads. */
export class KeyGroup {
  readonly #root: Node
  readonly #lookup: Lookup
  readonly #nodes: Node[] = []

  /** The lowest source spells a field. `DB_POOL_SIZE` sets `db.pool-size` if that is there, and else adds `db.pool.size`. */
  constructor(key: string, lookup: Lookup) {
    this.#lookup = lookup
    this.#root = this.#node(key)
    const members = this.#members(key).toSorted((a, b) => Number(a.isVariable) - Number(b.isVariable))
    /** For each definition that a field reads, the member that made the field. */
    const taken = new Map<string, Member>()
    for (const member of members) {
      const other = taken.get(`${member.origin} ${member.name}`)
      if (other?.origin === member.origin && other.steps.length !== member.steps.length) {
        throw new PlaceholderError(
          'ambiguous',
          `two fields below "${key}" both have the key "${member.name}"`,
          {
            hint: 'Put the name with the dot in quotes and brackets, as in "[logo.png]".',
            key,
            location: lookup.winner(member.name)?.location,
          },
        )
      }
      if (other || !lookup.winner(member.name)) continue
      this.#add(member)
      for (const { source, document, key: name } of lookup.written(member.name))
        taken.set(`${originOf(source.name, document)} ${name}`, member)
    }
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
      const message = `"${key}" cannot be read as an object, as it holds a deferred key`
      throw new PlaceholderError('unsupported', message, { key, hint: 'Read its keys one by one.' })
    }
    return children.size > 0 || this.#lookup.isList(key) ? this.#toJson(this.#root, resolver) : undefined
  }

  /** Lowest first. */
  #members(key: string): Member[] {
    return this.#lookup.sources.toReversed().flatMap((source) => {
      const table = this.#lookup.namesIn(source)
      const properties = table.startingWith(key).toSorted((a, b) => (a.document ?? 0) - (b.document ?? 0))
      return properties.flatMap((property) => {
        if (table.kind === 'process' && belongsToServiceLink(this.#lookup, property.key)) return []
        const way = hasText(property) && wayDown(key, property, table.kind)
        return way ? { ...way, name: property.key, origin: originOf(source.name, property.document) } : []
      })
    })
  }

  #add({ name, steps, origin, isVariable }: Member): void {
    let node = this.#root
    for (const [index, step] of steps.entries()) {
      const field = withoutBrackets(step)
      const similar =
        step === field && index < steps.length - 1 ? node.byLetters.get(lettersOf(field)) : undefined
      // Within one document, `labels.a` and `labels.A` are two keys.
      let child = node.children.get(field) ?? (similar?.origin === origin ? undefined : similar)
      if (!child) {
        child = this.#node(keyBelow(node.key, step), origin)
        node.children.set(field, child)
        node.byLetters.set(lettersOf(field), child)
      }
      node = child
    }
    if (!isVariable || !node.definedAs) node.definedAs = name
  }

  #node(key: string, origin?: string): Node {
    const node: Node = { key, origin, children: new Map(), byLetters: new Map() }
    this.#nodes.push(node)
    return node
  }

  /** Gives nothing for a computed key that has no value. */
  #toJson(node: Node, resolver: Resolver): string | undefined {
    const { key, definedAs, children } = node
    if (this.#lookup.isList(key)) return `[${this.#items(node, resolver).join(',')}]`
    const value = definedAs && resolver.valueOf(definedAs)
    if (children.size === 0)
      return this.#lookup.winner(definedAs ?? key)?.isEmptyMap ? '{}' : JSON.stringify(value)
    if (value) {
      const message = `"${key}" has a value and also keys below it, which no object can hold`
      throw new PlaceholderError('invalid-value', message, {
        hint: 'Rename one of them, or read the keys one by one.',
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
    const whole = this.#lookup.winner(key)
    if (whole && !whole.array)
      return splitList(resolver.valueOf(key) ?? '').map((item) => JSON.stringify(item))
    const items = [...children].toSorted(([a], [b]) => Number(a) - Number(b))
    if (items.every(([step], index) => step === String(index)))
      return items.map(([, child]) => this.#toJson(child, resolver) ?? '""')
    const message = `the keys below the list "${key}" are not numbered in a row`
    throw new PlaceholderError('ambiguous', message, { key, hint: 'Number its items from 0, without a gap.' })
  }
}

function originOf(source: string, document = 0): string {
  return `${document} ${source}`
}

/** The steps from a key to a property, if that stands below it. */
function wayDown(
  key: string,
  { key: name, steps = [] }: Property,
  kind: SourceKind,
): Pick<Member, 'steps' | 'isVariable'> | undefined {
  if (kind === 'tools' || (kind === 'process' && isSystemVariable(name))) return undefined
  const separators = holdsVariables(kind) || /^[A-Z\d_]+$/.test(name) ? /[._[]/g : /[.[]/g
  const cut = [...name.matchAll(separators)].find(
    ({ index }) =>
      lettersOf(name.slice(0, index)) === lettersOf(key) && answers(kind, key, name.slice(0, index)),
  )
  if (!cut) return undefined
  const [above, rest] = [name.slice(0, cut.index), name.slice(cut.index)]
  const isVariable = cut[0] === '_'
  // A name that the key cuts through, as `db` does through `db.pool.size`, is a path.
  let path = ''
  const at = steps.findIndex((step) => (path = keyBelow(path, step)) === above)
  const below = isVariable
    ? rest.toLowerCase().split('_').filter(Boolean)
    : at < 0
      ? stepsOf(rest)
      : steps.slice(at + 1)
  return below.length > 0 ? { steps: below, isVariable } : undefined
}
