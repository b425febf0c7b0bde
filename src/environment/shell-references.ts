import { Grammar, type Part } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { escapeRegExp } from '../placeholder/syntax.ts'

export interface Variables {
  /** Whether a source has exactly this name: `pa$word` must not find `WORD`. */
  has(name: string): boolean
  get(name: string): string | undefined
}

const BRACES = { prefix: '${', suffix: '}', separator: null }
/** A noncharacter, which Unicode keeps for such internal use. */
const HIDDEN_COLON = '\uFDD0'

/** Parses a dotenv value, where `${VAR}` and `$VAR` stand beside placeholders, and each may hold the other. */
export function parseWithVariables(text: string, resolver: Resolver, variables: Variables): Part[] {
  const { prefix } = resolver.syntax
  // In `$<db.${REGION:-eu}>`, the colon is the variable's and starts no default.
  const hidden = prefix === '${' ? text : text.replace(/(\$\{[\w.]+):(?=[-+?])/g, `$1${HIDDEN_COLON}`)
  const placeholders = new Grammar(hidden, resolver.syntax)
  const braces = new Grammar(text, BRACES)
  // Under Spring's own delimiters, `${api-url}` and `${api.url}` are placeholders.
  const braced = prefix === '${' ? /\$\{(\w+)(:[-+?]|(?=\}))/y : /\$\{([\w.]+)(:?[-+?]|(?=\}))/y
  const bare = /\$([A-Za-z_]\w*)/y

  function matchAt(pattern: RegExp, at: number): RegExpExecArray | null {
    pattern.lastIndex = at
    return pattern.exec(text)
  }

  function substitute(name: string, operator: string, from: number, to: number): string {
    const value = variables.get(name)
    const isSet = operator.startsWith(':') ? Boolean(value) : value !== undefined
    const operand = (): string => resolver.join(parse(from, to))
    if (operator.endsWith('+')) return isSet ? operand() : ''
    if (isSet) return value!
    if (operator.endsWith('-')) return operand()
    resolver.noteMissing(name)
    return `\${${name}}`
  }

  function withVariables(part: Part): Part[] {
    if (typeof part === 'string')
      return parseWithVariables(part.replaceAll(HIDDEN_COLON, ':'), resolver, variables)
    if (typeof part === 'function') return [part]
    return [
      { ...part, key: part.key.flatMap(withVariables), fallback: part.fallback?.flatMap(withVariables) },
    ]
  }

  function partAt(at: number, to: number): [parts: Part[], end: number] | undefined {
    const isWithin = (end: number): boolean => end >= 0 && end <= to
    if (text[at] === '\\')
      return prefix !== '${' && text.startsWith(prefix, at + 1) ? undefined : [['$'], at + 2]

    const [head, name = '', operator = ''] = matchAt(braced, at) ?? []
    if (head && isWithin(braces.endOf(at))) {
      const end = braces.endOf(at)
      return [[() => substitute(name, operator, at + head.length, end - 1)], end]
    }
    if (text.startsWith(prefix, at) && isWithin(placeholders.endOf(at))) {
      const end = placeholders.endOf(at)
      const part = placeholders.partAt(at, end)
      return [typeof part === 'string' ? [part] : withVariables(part), end]
    }
    const [word, variable = ''] = matchAt(bare, at) ?? []
    return word && variables.has(variable)
      ? [[() => variables.get(variable) ?? word], at + word.length]
      : undefined
  }

  function parse(from: number, to: number): Part[] {
    const parts: Part[] = []
    let done = from
    const range = text.slice(from, to)
    const notable = new RegExp(`${escapeRegExp(prefix)}|\\\\(?=\\$)|\\$`, 'g')
    for (let match = notable.exec(range); match; match = notable.exec(range)) {
      const found = partAt(from + match.index, to)
      if (!found) continue
      parts.push(text.slice(done, from + match.index), ...found[0])
      done = found[1]
      notable.lastIndex = done - from
    }
    return [...parts, text.slice(done, to)]
  }

  return text.includes('$') || text.includes(prefix) ? parse(0, text.length) : [text]
}
