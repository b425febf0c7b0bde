import { comment, type Mark, type Range, slot } from '../language.ts'
import { stringIn, TEMPLATE, templateWith } from './places.ts'

export interface Scan {
  marks: Mark[]
  /** The offset of the `}` that closes no brace, or else where the scan stopped. */
  end: number
  /** False if it had to guess, as it must at JSX and at a slash after `}`. */
  isCertain: boolean
}

/** Reads the JSX element at an offset, and gives its end. */
export type SkipElement = (start: number) => number | undefined

const NOTABLE = /["'`/<{}()]|-->/g
const STRING = { '"': /(?:[^"\\\r\n]+|\\\r?[^]){0,1000}/y, "'": /(?:[^'\\\r\n]+|\\\r?[^]){0,1000}/y }
const TEMPLATE_TEXT = /(?:[^`\\$]+|\\[^]|\$(?!\{)){0,1000}/y
const COMMENT = /\/\/.*|\/\*[^]*?(?:\*\/|$)/y
const REGEX = /\/(?:[^/\\[\r\n]|\\.|\[(?:[^\]\\\r\n]|\\.){0,5000}\]){1,5000}\//y
const BEFORE_OPERAND =
  /(?<![\w$.#])(?:case|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void)$/
const UNDECIDED = /(?:[}./]|\+\+|--|(?<![\w$])(?:await|of|yield)|\.{3}\w+)$/
const BEFORE_CONDITION = /(?<![\w$.#])(?:if|for|while|with|for\s+await)$/

/**
 * Finds the strings and comments of JavaScript without parsing it, from `start` until a `}` that closes
 * nothing, or until the first token after `stopAfter`. It only tells a division from a regex literal.
 */
export function scanScript(
  text: string,
  start = 0,
  stopAfter = text.length,
  skipElement?: SkipElement,
): Scan {
  const marks: Mark[] = []
  const commentStarts = new Map<number, number>()
  /** For each open brace, the template that it interrupts. */
  const braces: Array<typeof TEMPLATE | undefined> = []
  const parens: number[] = []
  let lastClosedParen = start
  let isCertain = true

  /** The end of what a sticky pattern matches. Bounded patterns, repeated, keep long literals off the stack. */
  function skip(pattern: RegExp, at: number, repeat = false): number {
    pattern.lastIndex = at
    while (pattern.test(text) && pattern.lastIndex > at) {
      at = pattern.lastIndex
      if (!repeat) break
    }
    return at
  }

  function codeBefore(at: number): Range & { code: string } {
    let end = at
    while (end > start && (commentStarts.has(end) || /\s/.test(text[end - 1]!)))
      end = commentStarts.get(end) ?? end - 1
    return { start: end, end: at, code: text.slice(Math.max(start, end - 16), end) }
  }

  function endsInKeyword(keywords: RegExp, at: number): boolean {
    const gap = codeBefore(at)
    const keyword = keywords.exec(gap.code)?.[0]
    if (!keyword) return false
    // After a dot it is a property, and after a letter of another script the end of a name.
    if (/[.#\P{ASCII}]$/u.test(codeBefore(gap.start - keyword.length).code)) isCertain = false
    return true
  }

  function expectsOperand(at: number): boolean {
    const gap = codeBefore(at)
    if (UNDECIDED.test(gap.code)) isCertain = false
    const followsOperand = gap.code.endsWith(')')
      ? !endsInKeyword(BEFORE_CONDITION, lastClosedParen)
      : /(?:[\w$\]}"'`\u0080-\uffff]|\+\+|--)$/.test(gap.code) && !endsInKeyword(BEFORE_OPERAND, at)
    // A line break may have ended the statement.
    if (followsOperand && /[\r\n\u2028\u2029]/.test(text.slice(gap.start, gap.end))) isCertain = false
    return !followsOperand
  }

  function templateText(from: number, place: typeof TEMPLATE): number {
    const end = skip(TEMPLATE_TEXT, from, true)
    marks.push(slot({ start: from, end }, place))
    if (text[end] === '$') braces.push(place)
    else if (text[end] !== '`') isCertain = false
    return end + (text[end] === '$' ? 2 : 1)
  }

  function slash(at: number): number {
    const end = skip(COMMENT, at)
    if (end > at) {
      marks.push(comment({ start: at, end }))
      commentStarts.set(end, at)
      return end
    }
    if (!expectsOperand(at)) return at + 1
    const afterRegex = skip(REGEX, at)
    if (afterRegex === at) isCertain = false
    return Math.max(afterRegex, at + 1)
  }

  for (let next = start; next <= stopAfter;) {
    NOTABLE.lastIndex = next
    if (!NOTABLE.test(text)) break
    next = NOTABLE.lastIndex
    const at = next - 1
    const character = text[at]
    if (character === '"' || character === "'") {
      const end = skip(STRING[character], next, true)
      marks.push(slot({ start: next, end }, stringIn(character)))
      isCertain &&= text[end] === character
      next = end + 1
    } else if (character === '`') {
      const { code } = codeBefore(at)
      if (/\braw\W*$/.test(code) && !code.endsWith('String.raw')) isCertain = false
      const tag = /(?:[\w$]+\.)?[\w$]+$|[)\]]$/.exec(code)?.[0]
      const isTagged = tag !== undefined && !BEFORE_OPERAND.test(code) && !/\b(?:await|of|yield)$/.test(code)
      next = templateText(next, isTagged ? templateWith(tag) : TEMPLATE)
    } else if (character === '}') {
      if (braces.length === 0) return { marks, end: at, isCertain: false }
      const template = braces.pop()
      if (template) next = templateText(next, template)
    } else if (character === '<') {
      if (text[next] === '<') next++
      else if (expectsOperand(at) || text.startsWith('!--', next)) {
        isCertain = false
        next = skipElement?.(at) ?? next
      }
    } else if (character === '/') next = slash(at)
    // In a classic script, `-->` at the start of a line opens a comment.
    else if (character === '>') isCertain = false
    else if (character === '{') braces.push(undefined)
    else if (character === '(') parens.push(at)
    else lastClosedParen = parens.pop() ?? start
  }
  return { marks, end: stopAfter, isCertain }
}
