import type { Range } from '../../text/range.ts'

export type Flavour = 'css' | 'scss' | 'less'

/** Whatever lies between two tokens is bare code. */
export interface StyleToken extends Range {
  /** `url` is a `url(…)` without quotes, and `punctuation` a semicolon or a brace. */
  kind: 'comment' | 'string' | 'url' | 'punctuation'
  /** The text without its quotes or parentheses. */
  inside: Range
  quote?: string
}

const BLOCK_COMMENT = String.raw`/\*[^]*?(?:\*/|$)`
const BARE_URL = String.raw`(?<![\w-])url\(([^"'()\\]*(?:\\.[^"'()\\]*){0,100000})\)`

/** The slashes of an address open no comment, and in Sass none do in the value of a custom property. */
const NOT_IN_URL = String.raw`(?<!\w://(?=\S)|\w://[^\s;"')]{0,200}//|url\(//)`
const NOT_IN_CUSTOM = String.raw`(?<!(?:^|[\s;{])--[\w-]{1,200}:(?:[^;{}\r\n]|#\{[^{}]{0,200}\}){0,200}//)`

/**
 * CSS tokenizers know neither `//` comments nor strings within interpolation, and little else is needed.
 * Sass's `"a#{b}c"` gives two strings: one ends with `#{`, and one starts with `}`.
 */
export function* scanStylesheet(text: string, flavour: Flavour): Generator<StyleToken> {
  const lineComment = { css: '', less: `|//${NOT_IN_URL}.*`, scss: `|//${NOT_IN_URL}${NOT_IN_CUSTOM}.*` }[
    flavour
  ]
  const notable = new RegExp(String.raw`${BLOCK_COMMENT}${lineComment}|\\[^]|["';{}]|${BARE_URL}`, 'gi')
  const stringEnd = new RegExp(String.raw`\\\r?[^]|["'\r\n]${flavour === 'scss' ? '|#\\{' : ''}|$`, 'g')
  /** For each open brace, the quote of the Sass string that it interrupts. */
  const braces: Array<string | undefined> = []

  function readString(quote: string, start: number): StyleToken {
    const otherQuote = quote === '"' ? "'" : '"'
    stringEnd.lastIndex = start + 1
    let end = stringEnd.exec(text)!
    while (end[0].startsWith('\\') || end[0] === otherQuote) end = stringEnd.exec(text)!
    if (end[0] === '#{') braces.push(quote)
    notable.lastIndex = end.index + end[0].length
    const inside = { start: start + 1, end: end.index }
    return { kind: 'string', start, end: notable.lastIndex, inside, quote }
  }

  for (let match = notable.exec(text); match; match = notable.exec(text)) {
    const { 0: token, 1: address, index: start } = match
    if (token.startsWith('\\')) continue
    const end = start + token.length
    const quote = token === '}' ? braces.pop() : token === '"' || token === "'" ? token : undefined
    if (quote) {
      yield readString(quote, start)
    } else if (address === undefined) {
      if (token === '{') braces.push(undefined)
      yield { kind: token.startsWith('/') ? 'comment' : 'punctuation', start, end, inside: { start, end } }
    } else {
      const first = end - 1 - address.trimStart().length
      yield { kind: 'url', start, end, inside: { start: first, end: first + address.trim().length } }
    }
  }
}
