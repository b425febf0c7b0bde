import { isAlias, isScalar, isSeq, type Document, type ParsedNode, type Scalar, type YAMLMap } from 'yaml'
import { LOST_COLOUR } from '../environment/mistakes.ts'
import type { PlaceholderError } from '../text/error.ts'
import type { Range } from '../text/range.ts'
import { Budget } from './budget.ts'
import { endOfLine, sourceFault, type SourceText } from './format.ts'
import { addField, branchOf, type Branch, type Fields, type Tree } from './tree.ts'

const NULL = /^(?:~|null|Null|NULL)$/
const STANDARD_TAG = /^tag:yaml\.org,2002:(?:str|int|float|bool|null|timestamp|seq|map)$/

/** Resolves aliases and merge keys itself: the library searches the whole document for each alias. */
export class YamlTreeBuilder {
  readonly #source: SourceText
  readonly #isBoot: boolean
  readonly #budget: Budget
  /** An anchor has no tree while its own node is being built. */
  readonly #anchors = new Map<string, { tree?: Tree }>()

  /** Spring Boot's parser differs in a few corners. */
  constructor(source: SourceText, isBoot: boolean) {
    this.#source = source
    this.#isBoot = isBoot
    this.#budget = new Budget(source.file)
  }

  rootOf({ contents }: Document.Parsed): Branch {
    this.#anchors.clear()
    const root = contents ? this.#itemOf(contents) : branchOf('', 1, { start: 0, end: 0 })
    const isBare = root.tree !== '' && !(root.tree instanceof Map)
    return this.#isBoot && isBare ? { ...root, tree: new Map([['document', root]]) } : root
  }

  #itemOf(node: ParsedNode): Branch {
    return this.#withLostColour(node, branchOf(this.#treeOf(node), this.#lineOf(node), this.#rangeOf(node)))
  }

  #fieldOf(key: ParsedNode, value: ParsedNode | null): Branch {
    const [start, end] = key.range
    const quote = isScalar(key) && key.type?.startsWith('QUOTE') ? 1 : 0
    const range = value ? this.#rangeOf(value) : this.#source.range(end, end)
    const name = this.#source.range(start + quote, end - quote)
    return this.#withLostColour(value, branchOf(this.#treeOf(value), this.#lineOf(key), range, name))
  }

  /** `color: #fff` is an empty value and a comment. A Boot folder gives what the back end reads. */
  #withLostColour(node: ParsedNode | null, branch: Branch): Branch {
    if (this.#isBoot || !isScalar(node) || node.type !== 'PLAIN' || !node.comment) return branch
    const { text } = this.#source
    const rest = text.slice(node.range[1], endOfLine(text, node.range[1]))
    const { fits, problem, cure } = LOST_COLOUR
    return fits({ value: node.source, rest })
      ? { ...branch, fault: { code: 'ambiguous', problem, cure } }
      : branch
  }

  #textOf(node: Scalar.Parsed): string {
    if (isNull(node)) return ''
    const { text } = this.#source
    // Boot adds no line end to a block that the file ends in.
    const isCut =
      this.#isBoot &&
      node.type?.startsWith('BLOCK') &&
      node.range[1] >= text.length &&
      /\S/.test(text.slice(text.lastIndexOf('\n')))
    return isCut ? node.source.replace(/\n$/, '') : node.source
  }

  #treeOf(node: ParsedNode | null): Tree {
    if (!node) return ''
    if (isAlias(node)) return this.#anchored(node.source, node)
    if (node.tag && !STANDARD_TAG.test(node.tag)) {
      throw this.#invalid(
        node,
        'a value starts with !, which makes it a YAML tag. Put it in quotes, or remove the tag.',
      )
    }
    const anchor: { tree?: Tree } = {}
    if (node.anchor) this.#anchors.set(node.anchor, anchor)
    if (isScalar(node)) anchor.tree = this.#textOf(node)
    else anchor.tree = isSeq(node) ? node.items.map((item) => this.#itemOf(item)) : this.#fieldsOf(node)
    return anchor.tree
  }

  #anchored(name: string, alias: ParsedNode): Tree {
    const anchor = this.#anchors.get(name)
    if (!anchor) {
      throw this.#invalid(
        alias,
        'this alias has no anchor above it. Add the anchor, or quote a value that starts with *.',
      )
    }
    if (anchor.tree !== undefined) return anchor.tree
    const reason = 'this alias stands inside its own anchor, so it nests without end. Remove it.'
    throw sourceFault(
      'limit',
      { file: this.#source.file, line: this.#lineOf(alias) },
      reason,
      this.#rangeOf(alias),
    )
  }

  #fieldsOf(map: YAMLMap.Parsed): Fields {
    const fields: Fields = new Map()
    const merges: Fields[] = []
    for (const { key, value } of map.items) {
      const name = this.#nameOf(key)
      const field = this.#fieldOf(key, value)
      const { tree } = field
      this.#refuseNoBreakSpace(key, value)
      if (plainText(key) !== '<<') {
        addField(fields, name, field, this.#source.file)
        continue
      }
      for (const merged of Array.isArray(tree) ? tree.map((item) => item.tree) : [tree]) {
        this.#budget.countNode(this.#lineOf(key))
        if (!(merged instanceof Map))
          throw this.#invalid(key, '<< merges only maps. Write <<: *name or <<: [*a, *b].')
        merges.push(merged)
      }
    }
    return merges.length === 0 ? fields : this.#merged(fields, merges, this.#lineOf(map))
  }

  /** A map's own fields win over merged ones, and an earlier merge wins over a later one. */
  #merged(own: Fields, merges: readonly Fields[], line: number): Fields {
    const inherited: Fields = new Map()
    for (const merge of merges) {
      for (const [name, field] of merge) {
        this.#budget.countNode(line)
        if (!own.has(name) && !inherited.has(name)) inherited.set(name, field)
      }
    }
    // Own fields come last, so that they also win where `a.b` meets `a: { b }`.
    for (const [name, field] of own) inherited.set(name, field)
    return inherited
  }

  #nameOf(key: ParsedNode): string {
    const tree = this.#treeOf(key)
    // Boot reads the unquoted `[/**]` as a list, and prints that between brackets of its own.
    if (this.#isBoot && Array.isArray(tree) && tree.every((item) => typeof item.tree === 'string'))
      return `[[${tree.map((item) => item.tree as string).join(', ')}]]`
    if (typeof tree !== 'string') {
      throw this.#invalid(
        key,
        'a list or a map stands as a key. Quote text that starts with [ or {, as in "[a.b]".',
      )
    }
    return isScalar(key) ? key.source : tree
  }

  /** Text copied from a web page holds U+00A0, which neither indents nor ends a key, yet often parses. */
  #refuseNoBreakSpace(key: ParsedNode, value: ParsedNode | null): void {
    const reason = 'a no-break space (U+00A0) stands where YAML needs a plain space. Type the space again.'
    if (plainText(key).startsWith('\u00A0')) throw this.#invalid(key, reason)
    if (value && this.#lineOf(value) > this.#lineOf(key) && /^[^\s:]+:\u00A0/.test(plainText(value))) {
      throw this.#invalid(value, reason)
    }
  }

  #lineOf(node: ParsedNode): number {
    return this.#source.lineAt(node.range[0])
  }

  #rangeOf({ range: [start, end] }: ParsedNode): Range {
    return this.#source.range(start, end)
  }

  #invalid(node: ParsedNode, reason: string): PlaceholderError {
    return this.#source.fault(reason, node.range[0], node.range[1])
  }
}

function isNull({ type, tag, source }: Scalar.Parsed): boolean {
  return tag ? tag.endsWith(':null') : type === 'PLAIN' && NULL.test(source)
}

/** The text of an unquoted scalar; empty for any other node. */
function plainText(node: ParsedNode): string {
  return isScalar(node) && node.type === 'PLAIN' ? node.source : ''
}
