// Edits that keep to the way in which a script is written.
import type { Node } from 'oxc-parser'
import { INLINE_MODULE } from '../../core/rewrite/script/places.ts'
import type { Edit, Range } from '../../core/text/range.ts'
import type { ParsedScript } from './script.ts'

/** A comment that speaks of the whole file, and must stay above its first statement. */
const PRAGMA =
  /^#!|^\/\/\/|@(ts-nocheck|ts-check|jsx|flow|license|file|\w+-environment)|copyright|lint-disable(?!-)/i
const MAY_END_IN_SEMICOLON = /^(Import|Variable)Declaration$|^(Expression|Return)Statement$/

export class Layout {
  readonly quote: string
  readonly #script: ParsedScript
  readonly #lineEnd: string

  constructor(script: ParsedScript) {
    const { paths, text } = script
    const quotes = paths.flatMap(({ node, parent }) =>
      node.type === 'Literal' && typeof node.value === 'string' && parent?.node.type !== 'JSXAttribute'
        ? text[node.start]
        : [],
    )
    this.quote = quotes.filter((quote) => quote === '"').length * 2 > quotes.length ? '"' : "'"
    this.#script = script
    this.#lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? '\n'
  }

  /** A line end, and the indentation of the line in which a node starts. */
  breakBefore({ start }: Range): string {
    const { text } = this.#script
    return this.#lineEnd + /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', start) + 1, start))![0]
  }

  semicolonOf({ end }: Range): string {
    return this.#script.text[end - 1] === ';' ? ';' : ''
  }

  /** The statement that imports `inline` under a name. */
  importOf(name: string): string {
    const sample = this.#script.paths.find(({ node }) => MAY_END_IN_SEMICOLON.test(node.type))?.node
    const specifier = name === 'inline' ? name : `inline as ${name}`
    return `import { ${specifier} } from ${this.quote}${INLINE_MODULE}${this.quote}${sample ? this.semicolonOf(sample) : ''}`
  }

  /** Adds it after the imports of other packages, or else at the top, below directives and pragmas. */
  addImport(name: string): Edit {
    const { statements } = this.#script
    const line = this.importOf(name)
    const first = statements.find(
      (each) => each.type !== 'ImportDeclaration' && !('directive' in each && each.directive),
    )!
    const head = statements.slice(0, statements.indexOf(first))
    const last =
      head.findLast((each) => each.type === 'ImportDeclaration' && /^@?\w/.test(each.source.value)) ??
      head.at(-1)
    const rest =
      last && /^[ \t]*(\/\/.*|\/\*(?:(?!\*\/).)*\*\/[ \t]*)?(?=\r?\n)/.exec(this.#script.text.slice(last.end))
    if (last && rest) {
      const gap = last.type === 'ImportDeclaration' ? '' : this.#lineEnd
      return insertion(last.end + rest[0].length, gap + this.breakBefore(last) + line)
    }
    const start = this.#startWithComments(first)
    return insertion(start, line + this.#lineEnd + this.breakBefore({ start, end: start }))
  }

  /** Takes a statement away, with the line that it leaves empty. */
  removeStatement({ start, end }: Range): Edit {
    const { text } = this.#script
    const isAlone = /(^\uFEFF?|\n)$/.test(text.slice(0, start))
    return { start, end: end + (isAlone ? /^(\r?\n)?/.exec(text.slice(end))![0].length : 0), text: '' }
  }

  /** The comments right above a statement are about it, as a JSDoc or an `eslint-disable-next-line` is. */
  #startWithComments(statement: Node): number {
    const script = this.#script
    const decorators = script.paths.filter(({ node }) => node.type === 'Decorator')
    let start = Math.min(statement.start, decorators[0]?.node.start ?? Infinity)
    for (const comment of script.comments.filter(({ end }) => end <= start).toReversed()) {
      const isAttached = /^[ \t]*(\r?\n[ \t]*)?$/.test(script.text.slice(comment.end, start))
      if (!isAttached || PRAGMA.test(script.slice(comment))) break
      start = comment.start
    }
    return start
  }
}

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text }
}

/** Takes some items out of a list with commas. At least one must stay. */
export function removeItems(items: readonly Node[], isRemoved: (item: Node) => boolean): Edit[] {
  const lastKept = items.findLastIndex((item) => !isRemoved(item))
  return items.flatMap((item, index) => {
    if (!isRemoved(item)) return []
    return index < lastKept
      ? { start: item.start, end: items[index + 1]!.start, text: '' }
      : { start: items[index - 1]!.end, end: item.end, text: '' }
  })
}
