import { Grammar, type Part, type Placeholder, tooDeep } from './grammar.ts'
import { LIMITS } from '../text/limits.ts'
import { escapeRegExp, type Syntax } from './syntax.ts'

/** `$NAME`, `${NAME}` or `${NAME:-operand}` in a dotenv value. */
export interface Variable {
  /** Text, and the variables that are nested in it, as in `${URL_${STAGE}}`. */
  name: Part[]
  /** Empty, one of `:- - := :+ + :? ?`, `other` for an operator that we do not read, or `command` for `$(…)`. */
  operator: string
  operand: Part[]
  /** Without braces. It is a reference only where exactly that name is defined, so that `pa$word` survives. */
  isBare: boolean
  /** The whole of it, as it is written. */
  written: string
}

/** Gives the part that stands for a variable. Inner variables come first. */
export type OnVariable = (variable: Variable) => Part

export const BRACES: Syntax = { prefix: '${', suffix: '}', separator: ':' }

/** Noncharacters, which Unicode keeps for such internal use. */
const [HIDDEN_COLON, HIDDEN_DOLLAR] = ['\uFDD0', '\uFDD1']

/** The parts of a value, by the grammar of the file that it stands in. */
export function parseValue(
  { value, interpolated, format }: { value: string; interpolated?: boolean; format?: string },
  syntax: Syntax,
  onVariable: OnVariable,
): Part[] {
  if (format === 'spring-boot') return parseSpring(value)
  return interpolated ? parseDotenv(value, syntax, onVariable) : new Grammar(value, syntax).parts()
}

/** `${key:default}`, where a backslash before the `${` makes it text. */
function parseSpring(text: string): Part[] {
  const restore = (piece: string): Part[] => [piece.replaceAll(HIDDEN_DOLLAR, '$')]
  const parts = new Grammar(text.replaceAll('\\${', `${HIDDEN_DOLLAR}{`), BRACES).parts()
  return mapText(parts, restore, { takesEmpty: true })
}

function mapText(parts: readonly Part[], map: (text: string) => Part[], more?: Partial<Placeholder>): Part[] {
  return parts.flatMap((part) => {
    if (typeof part !== 'object') return typeof part === 'string' ? map(part) : part
    return {
      ...part,
      ...more,
      key: mapText(part.key, map, more),
      fallback: part.fallback && mapText(part.fallback, map, more),
    }
  })
}

/** Variables stand beside placeholders, and each may hold the other. Without a `syntax`, those are text. */
export function parseDotenv(text: string, syntax: Syntax | undefined, onVariable: OnVariable): Part[] {
  const prefix = syntax?.prefix
  if (!text.includes('$') && !(prefix && text.includes(prefix))) return [text]

  // Under Spring's own delimiters, `${api-url}`, `${api.url}` and `${PORT:8080}` are placeholders.
  const isShared = prefix === BRACES.prefix
  const namePattern = isShared ? /\w*/y : /(?:[\w.]|\$(?=[A-Za-z_]))*/y
  const operatorPattern = isShared ? /:[-=+?]/y : /:[-=+?]|[-+?]/y
  // In `$<db.${REGION:-eu}>`, the colon is the variable's and starts no default.
  const hidden = isShared ? text : text.replace(/(\$\{[\w.]+):(?=[-=+?])/g, `$1${HIDDEN_COLON}`)
  const placeholders = syntax && new Grammar(hidden, syntax)
  const braces = new Grammar(text, BRACES)

  function textAt(pattern: RegExp, at: number): string {
    pattern.lastIndex = at
    return pattern.exec(text)?.[0] ?? ''
  }

  /** The variable from `start` to `end`, if what the braces hold starts with a name. */
  function braced(start: number, end: number, depth: number): Part | undefined {
    // In a shell, `${#NAME}` is a length and `${!NAME}` a reference to a reference.
    const sign = textAt(/[#!](?=[A-Za-z_]\w*\})/y, start + BRACES.prefix.length)
    const from = start + BRACES.prefix.length + sign.length
    let at = from + textAt(namePattern, from).length
    while (!isShared && text.startsWith(BRACES.prefix, at) && braces.endOf(at) > 0) {
      at = braces.endOf(at)
      at += textAt(namePattern, at).length
    }
    const known = textAt(operatorPattern, at)
    const operator = known || (at === end - 1 && !sign ? '' : 'other')
    if (at === from || (isShared && operator === 'other')) return undefined
    return onVariable({
      name: parse(from, at, depth + 1),
      operator,
      operand: known ? parse(at + known.length, end - 1, depth + 1) : [],
      isBare: false,
      written: text.slice(start, end),
    })
  }

  function partsAt(at: number, to: number, depth: number): [parts: Part[], end: number] | undefined {
    const isWithin = (end: number): boolean => end >= 0 && end <= to
    if (text[at] === '\\')
      return prefix && !isShared && text.startsWith(prefix, at + 1) ? undefined : [['$'], at + 2]

    if (text.startsWith(BRACES.prefix, at) && isWithin(braces.endOf(at))) {
      const part = braced(at, braces.endOf(at), depth)
      if (part !== undefined) return [[part], braces.endOf(at)]
    }
    if (placeholders && text.startsWith(prefix!, at) && isWithin(placeholders.endOf(at))) {
      const end = placeholders.endOf(at)
      const part = placeholders.partAt(at, end, depth)
      const inner = (piece: string) => parseDotenv(piece.replaceAll(HIDDEN_COLON, ':'), syntax, onVariable)
      return [typeof part === 'string' ? [part] : mapText([part], inner), end]
    }
    const written = textAt(/\$(?:[A-Za-z_]\w*|\((?:[^()]|\([^()]{0,200}\)){1,1000}\))/y, at)
    if (!written) return undefined
    const operator = written.startsWith('$(') ? 'command' : ''
    const variable = { name: [written.slice(1)], operator, operand: [], isBare: true, written }
    return [[onVariable(variable)], at + written.length]
  }

  function parse(from: number, to: number, depth: number): Part[] {
    if (depth > LIMITS.depth) throw tooDeep()
    const parts: Part[] = []
    let done = from
    const range = text.slice(from, to)
    const notable = new RegExp(`${escapeRegExp(prefix ?? '$')}|\\\\(?=\\$)|\\$`, 'g')
    for (let match = notable.exec(range); match; match = notable.exec(range)) {
      const found = partsAt(from + match.index, to, depth)
      if (!found) continue
      parts.push(text.slice(done, from + match.index), ...found[0])
      done = found[1]
      notable.lastIndex = done - from
    }
    return [...parts, text.slice(done, to)].filter((part) => part !== '')
  }

  return parse(0, text.length, 0)
}
