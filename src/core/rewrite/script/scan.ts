import { comment, type Mark, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import type { Place } from '../place.ts'
import { stringIn, TEMPLATE } from './places.ts'
import { templateWith } from './tags.ts'

export interface ScriptScan {
  marks: Mark[]
  /** The offset of the `}` that closes no brace, or else where the scan stopped. */
  end: number
  /** False if it had to guess, as it must at a slash after `}`. */
  isCertain: boolean
}

/** Reads the JSX element at an offset, and gives its end. */
export type SkipElement = (start: number) => number | undefined

export interface ScanOptions {
  hasTypes?: boolean
  hasJsx?: boolean
  skipElement?: SkipElement
  /** The script may be broken, and may hold JSX that is read as code. */
  isLenient?: boolean
  /** Which strings and comments to keep. It is asked in the order of the text. Default: all. */
  keeps?: (start: number, end: number) => boolean
}

/** An open bracket. */
export interface Bracket {
  at: number
  outer?: Bracket
  /** A `<` has stood directly within it, so a comma may part the arguments of a type. */
  hasAngle: boolean
  /** The template that a `${` interrupts. */
  template?: { start: number; place: Place }
  /** The JSX that a brace interrupts, with the names of its open elements. */
  jsx?: { isInTag: boolean; names: string[] }
}

/** Where a string, or the template that a text belongs to, starts. */
export interface StringPosition {
  at: number
  bracket?: Bracket
}

const NOTABLE = /["'`/<{}()[\]]|-->/g
const STRING = { '"': /(?:[^"\\\r\n]+|\\\r?[^]){0,1000}/y, "'": /(?:[^'\\\r\n]+|\\\r?[^]){0,1000}/y }
const TEMPLATE_TEXT = /(?:[^`\\$]+|\\[^]|\$(?!\{)){0,1000}/y
const COMMENT = /\/\/.*|\/\*[^]*?(?:\*\/|$)/y
const REGEX = /\/(?:[^/\\[\r\n]|\\.|\[(?:[^\]\\\r\n]|\\.){0,5000}\]){1,5000}\//y

const BEFORE_OPERAND =
  /(?<![\w$.#])(?:case|default|delete|do|else|extends|in|instanceof|new|return|throw|typeof|void)$/
const BEFORE_CONDITION = /(?<![\w$.#])(?:if|for|while|with|for\s+await)$/
const OPERAND_END = /(?:[\w$\]}"'`\u0080-\uffff]|\+\+|--)$/
const UNDECIDED = /(?:[}./]|\+\+|--|(?<![\w$])(?:await|of|yield)|\.{3}\w+)$/

const NEGATION = /(?:[(&|,=?:{;]|=>|[\s;{]return)\s*!+$/

const IN_TAG = /\s*(?:[\w$:-]+(?:\s*=\s*("[^"]*"|'[^']*'|\{))?|\{(?=\s*\.{3})|\/?>|(?=\/[/*]))/y
const IN_ELEMENT = /[^<>{}]*(?:\{|<(\/?)([\w$.:-]*)(?=[\s/>]))/y
const TAG_END = /\s*>/y
/** `<T>(` opens a generic function or its type, more likely than an element. */
const PARAMETERS = /\s*(?:\(|\/[/*])/y

/** Finds the strings and comments of a script, from `start` until a `}` that closes nothing. */
export function scanScript(
  text: string,
  start = 0,
  stopAfter = text.length,
  skipElement?: SkipElement,
): ScriptScan {
  return new Scanner(text, start, { skipElement }).scan(stopAfter)
}

/** Reads a script without parsing it. It only tells a division from a regex literal, and a comparison from JSX. */
export class Scanner {
  /** With `hasTypes`: for each slot that is kept. */
  readonly positions: StringPosition[] = []
  /** With `hasJsx`: the strings of attributes that are kept, with their quotes. */
  readonly attributes: Range[] = []
  /** From the end of each comment to its start. */
  readonly comments: Map<number, number> = new Map()
  /** With `hasTypes`: the same for each string and pair of brackets, as a flat list of end, start, end… */
  readonly spans: number[] = []
  readonly #text: string
  readonly #start: number
  readonly #options: ScanOptions
  readonly #marks: Mark[] = []
  #bracket: Bracket | undefined
  #lastClosedParen: number
  #openElements = 0
  #isCertain = true

  constructor(text: string, start: number, options: ScanOptions) {
    this.#text = text
    this.#start = this.#lastClosedParen = start
    this.#options = options
  }

  /** It stops at the first token after `stopAfter`, or after the JSX around that. */
  scan(stopAfter: number): ScriptScan {
    const text = this.#text
    for (let next = this.#start; next <= stopAfter || this.#openElements > 0;) {
      NOTABLE.lastIndex = next
      if (!NOTABLE.test(text)) break
      next = NOTABLE.lastIndex
      const at = next - 1
      const character = text[at]
      if (character === '(' || character === '[' || character === '{') this.#open(at)
      else if (character === ')' || character === ']') this.#close(at)
      else if (character === '"' || character === "'") next = this.#string(character, at)
      else if (character === '/') next = this.#slash(at)
      else if (character === '`')
        next = this.#templateText(next, { start: at, place: this.#placeOfTemplate(at) })
      else if (character === '<') next = this.#angle(at)
      else if (character === '}') next = this.#closeBrace(at)
      // In a classic script, `-->` at the start of a line opens a comment.
      else this.#isCertain = false
      if (next < 0) return { marks: this.#marks, end: at, isCertain: false }
    }
    return { marks: this.#marks, end: stopAfter, isCertain: this.#isCertain && this.#openElements === 0 }
  }

  #open(at: number, template?: Bracket['template'], jsx?: Bracket['jsx']): void {
    this.#bracket = { at, outer: this.#bracket, hasAngle: false, template, jsx }
  }

  #close(at: number): void {
    const bracket = this.#bracket
    if (!bracket || this.#text[bracket.at] === '{') {
      this.#isCertain = false
      return
    }
    this.#bracket = bracket.outer
    this.#lastClosedParen = bracket.at
    if (this.#options.hasTypes) this.spans.push(at + 1, bracket.at)
  }

  /** Gives -1 if no brace is open. */
  #closeBrace(at: number): number {
    let brace = this.#bracket
    for (; brace && this.#text[brace.at] !== '{'; brace = brace.outer) this.#isCertain = false
    if (!brace) return -1
    this.#bracket = brace.outer
    if (this.#options.hasTypes) this.spans.push(at + 1, brace.at)
    if (brace.template) return this.#templateText(at + 1, brace.template)
    return brace.jsx ? this.#jsx(at + 1, brace.jsx.isInTag, brace.jsx.names) : at + 1
  }

  #string(quote: '"' | "'", at: number): number {
    if (this.#isInProse(at)) return at + 1
    const end = this.#skipAll(STRING[quote], at + 1)
    this.#addSlot(at + 1, end, stringIn(quote), at)
    this.#isCertain &&= this.#text[end] === quote
    if (this.#options.hasTypes) this.spans.push(end + 1, at)
    return end + 1
  }

  /** In JSX that is read as code, the apostrophe of `don't` opens no string. */
  #isInProse(at: number): boolean {
    return (
      this.#options.isLenient === true && /^\w'(?:s|t|d|m|ll|re|ve)\b/.test(this.#text.slice(at - 1, at + 4))
    )
  }

  #placeOfTemplate(at: number): Place {
    const code = this.#codeUpTo(this.#endOfCode(at))
    if (!/[\w$)\]>!]$/.test(code) || code.endsWith('=>')) return TEMPLATE
    const tag = /(?:[\w$]+\.)?[\w$]+$/.exec(code)?.[0]
    // Brackets or types stand between the tag's name and the template, or spaces within the name.
    if (tag === undefined ? /raw|html|svg|dent|css|ql/.test(code) : tag === 'raw') this.#isCertain = false
    if (BEFORE_OPERAND.test(code) || /(?:\b(?:await|of|yield)|[>!])$/.test(code)) return TEMPLATE
    return templateWith(tag ?? '')
  }

  #templateText(from: number, template: NonNullable<Bracket['template']>): number {
    const end = this.#skipAll(TEMPLATE_TEXT, from)
    this.#addSlot(from, end, template.place, template.start)
    if (this.#text[end] !== '$') {
      this.#isCertain &&= this.#text[end] === '`'
      return end + 1
    }
    this.#open(end + 1, template)
    return end + 2
  }

  #addSlot(start: number, end: number, place: Place, at: number): void {
    if (this.#options.keeps?.(start, end) === false) return
    this.#marks.push(slot({ start, end }, place))
    if (this.#options.hasTypes) this.positions.push({ at, bracket: this.#bracket })
  }

  #slash(at: number): number {
    if (this.#options.isLenient && /^(<\/|.\/>|:\/\/)/.test(this.#text.slice(at - 1, at + 2))) return at + 2
    const afterComment = this.#comment(at)
    if (afterComment > at) return afterComment
    if (!this.#expectsOperand(at)) return at + 1
    const afterRegex = this.#skip(REGEX, at)
    if (afterRegex === at) this.#isCertain = false
    return Math.max(afterRegex, at + 1)
  }

  #comment(at: number): number {
    const end = this.#skip(COMMENT, at)
    if (end === at) return at
    if (this.#options.keeps?.(at, end) !== false) this.#marks.push(comment({ start: at, end }))
    this.comments.set(end, at)
    return end
  }

  #angle(at: number): number {
    const { hasTypes, hasJsx, skipElement } = this.#options
    if (this.#text.startsWith('!--', at + 1)) this.#isCertain = false
    const isShift = this.#text[at + 1] === '<'
    if (isShift || (hasTypes && !hasJsx) || !this.#expectsOperand(at)) {
      if (this.#bracket) this.#bracket.hasAngle = true
      return at + (isShift ? 2 : 1)
    }
    if (hasJsx) return this.#jsx(at, false, [])
    this.#isCertain = false
    return skipElement?.(at) ?? at + 1
  }

  /** Reads JSX up to its end or its next expression. Gives -1 at anything unusual. */
  #jsx(at: number, isInTag: boolean, names: string[]): number {
    const text = this.#text
    do {
      const pattern = isInTag ? IN_TAG : IN_ELEMENT
      pattern.lastIndex = at
      const match = pattern.exec(text)
      if (!match) return -1
      const [token, first = '', name = ''] = match
      at += token.length
      if (token.endsWith('{')) {
        this.#open(at - 1, undefined, { isInTag, names })
        return at
      }
      if (isInTag && first) {
        if (this.#options.keeps?.(at - first.length, at) !== false)
          this.attributes.push({ start: at - first.length, end: at })
      } else if (isInTag && token.endsWith('>')) {
        isInTag = false
        if (token.endsWith('/>')) this.#closeElement(names)
        else if (names.length === 1 && this.#skip(PARAMETERS, at) > at) return -1
      } else if (isInTag) {
        at = this.#comment(at)
      } else if (first) {
        const end = this.#skip(TAG_END, at)
        if (end === at || this.#closeElement(names) !== name) return -1
        at = end
      } else {
        names.push(name)
        this.#openElements++
        isInTag = true
      }
    } while (names.length > 0)
    return at
  }

  #closeElement(names: string[]): string | undefined {
    this.#openElements--
    return names.pop()
  }

  #expectsOperand(at: number): boolean {
    const end = this.#endOfCode(at)
    const code = this.#codeUpTo(end)
    if (UNDECIDED.test(code)) this.#isCertain = false
    // A `>` may close the arguments of a type, or an element.
    if (/(?<!=)>$/.test(code)) this.#isCertain = false
    // With types, `!` may follow its operand.
    if (this.#options.hasTypes && code.endsWith('!') && !NEGATION.test(code)) this.#isCertain = false
    const followsOperand = code.endsWith(')')
      ? !this.#endsInKeyword(BEFORE_CONDITION, this.#lastClosedParen)
      : OPERAND_END.test(code) && !this.#endsInKeyword(BEFORE_OPERAND, at)
    // A line break may have ended the statement.
    if (followsOperand && /[\r\n\u2028\u2029]/.test(this.#text.slice(end, at))) this.#isCertain = false
    return !followsOperand
  }

  #endsInKeyword(keywords: RegExp, at: number): boolean {
    const end = this.#endOfCode(at)
    const keyword = keywords.exec(this.#codeUpTo(end))?.[0]
    if (!keyword) return false
    // After a dot it is a property, and after a letter of another script the end of a name.
    if (/[.#\P{ASCII}]$/u.test(this.#codeUpTo(this.#endOfCode(end - keyword.length)))) this.#isCertain = false
    return true
  }

  #endOfCode(at: number): number {
    return endOfCode(this.#text, at, this.comments, this.#start)
  }

  #codeUpTo(end: number): string {
    return this.#text.slice(Math.max(this.#start, end - 16), end)
  }

  #skip(pattern: RegExp, at: number): number {
    pattern.lastIndex = at
    return pattern.test(this.#text) ? pattern.lastIndex : at
  }

  /** Bounded patterns, repeated, keep long literals off the stack. */
  #skipAll(pattern: RegExp, at: number): number {
    for (let end = this.#skip(pattern, at); end > at; end = this.#skip(pattern, at)) at = end
    return at
  }
}

/** Goes back over white space and comments. */
export function endOfCode(
  text: string,
  at: number,
  comments: ReadonlyMap<number, number>,
  floor = 0,
): number {
  let end = at
  while (end > floor && (comments.has(end) || /\s/.test(text[end - 1]!))) end = comments.get(end) ?? end - 1
  return end
}
