import { LIMITS } from '../../core/text/limits.ts'
import { escapeRegExp, type Syntax } from '../../core/placeholder/syntax.ts'
import { kindOf, type LanguageName } from '../../core/rewrite/file-types.ts'
import { type Range, rangeOf } from '../../core/text/range.ts'
import { scanScript } from '../../core/rewrite/script/scan.ts'
import { spellingsOf, unescaped } from './spellings.ts'

/** What reads like the start of a placeholder, in a file of the output or in one that went into it. */
export interface Mention extends Range {
  key: string
  hasDefault: boolean
  /** The text on either side, with its escapes undone. */
  earlier: string
  later: string
  /** The letters and digits that it touches. Tools keep them, so they tell two mentions of a key apart. */
  before: string
  after: string
}

export interface InputMention extends Mention {
  /** What stands before it in its comment. A tool keeps a comment as it is, or drops it. */
  comment?: string
}

const KEY_CHARACTER = `[\\p{L}\\p{M}\\p{N}_\\-[\\]/]|${spellingsOf('.')}|\\\\{1,8}[-_./[\\]]|%[\\dA-Fa-f]{2}|\\\\[ux][\\dA-Fa-f]|&#\\w{2,6};`
const COMMENT = /<!--[^]{0,9999}?-->|(?<![\w/*])\/\*[^]{0,9999}?\*\/|(?<!\S)\/\/.*/g
/** How much of the text on each side is kept, and how many of its characters are compared. */
const REACH = 200
const CONTEXT = 12

/** Finds placeholders in every spelling that tools give them. */
export class MentionFinder {
  readonly #inOutput: RegExp
  readonly #inInput: RegExp
  readonly #openEnd: RegExp

  constructor({ prefix, suffix, separator }: Syntax) {
    const [first = '', ...rest] = prefix
    const key = `((?:${KEY_CHARACTER}){1,${LIMITS.keyLength}}?|${escapeRegExp(first)})`
    const withDefault = separator === null ? '(?!)' : spellingsOf(separator)
    const tail = `${key}(?:${spellingsOf(suffix)}|(${withDefault})|(?=${spellingsOf(prefix)}))`
    this.#inOutput = new RegExp(spellingsOf(prefix) + tail, 'gu')
    // A minifier may join a string that starts with the rest of the prefix to one that ends in its start.
    const start = rest.length > 0 ? `(?:${spellingsOf(first)}|["'\`}])` : spellingsOf(first)
    this.#inInput = new RegExp(start + spellingsOf(rest.join('')) + tail, 'gu')
    this.#openEnd = new RegExp(`${escapeRegExp(prefix)}(?:["'\`]|\\$\\{)`)
  }

  /** In a script, strings and comments count. Minified code is full of `$<a>b` and `${c}`. */
  inOutput(text: string, language?: LanguageName): Mention[] {
    const mentions = find(text, this.#inOutput)
    if (kindOf(language) !== 'script' || mentions.length === 0) return mentions
    const around = rangeFinder(scanScript(text, 0, mentions.at(-1)!.start).marks)
    // It ends a statement, or stands in a regex literal.
    const isNoCode = ({ start, end }: Mention): boolean =>
      language === 'js' &&
      /^\$<[\w-]+\.[\w.-]+>$/.test(text.slice(start, end)) &&
      (/[;,)\\]/.test(text.charAt(end)) || text.endsWith('/^', start))
    return mentions.filter((mention) => around(mention) || isNoCode(mention))
  }

  /** All that a compiler could turn into a mention. The ranges are of no use, as strings are joined first. */
  inInput(whole: string, language?: LanguageName): InputMention[] {
    const text = whole.replace(/["'`]\s*\+\s*["'`]/g, '')
    const mentions = find(text, this.#inInput)
    if (mentions.length === 0) return mentions
    const around = rangeFinder(commentsIn(text, language))
    return mentions.map((mention) => {
      const comment = around(mention)
      if (!comment) return mention
      const lead = unescaped(text.slice(Math.max(comment.start, mention.start - REACH / 2), mention.start))
      return { ...mention, comment: squeezed(lead).slice(-CONTEXT) }
    })
  }

  /** Whether a script puts a key of its own behind the prefix, which a minifier may do for it. */
  buildsMentions(script: string): boolean {
    return this.#openEnd.test(script)
  }
}

function find(text: string, pattern: RegExp): Mention[] {
  const mentions: Mention[] = []
  for (const { 0: whole, 1: spelled = '', 2: separator, index: start } of text.matchAll(pattern)) {
    const key = unescaped(spelled)
    if (key !== unescaped(whole)[0] && (!/\p{L}/u.test(key) || key.startsWith('/'))) continue
    const end = start + whole.length
    // What stands before the quote of a string is code, which a minifier changes.
    const earlier = /^["'`}]/.test(whole) ? '' : unescaped(text.slice(Math.max(0, start - REACH), start))
    const later = unescaped(text.slice(end, end + REACH))
    const before = squeezed(/[a-z\d ]*$/i.exec(earlier.slice(-3 * CONTEXT))![0]).slice(-CONTEXT)
    const after = squeezed(/^[a-z\d ]*/i.exec(later.slice(0, 3 * CONTEXT))![0]).slice(0, CONTEXT)
    mentions.push({ start, end, key, hasDefault: separator !== undefined, earlier, later, before, after })
  }
  return mentions
}

function commentsIn(text: string, language?: LanguageName): Range[] {
  const kind = kindOf(language)
  if (kind === 'script') return scanScript(text).marks.filter((mark) => mark.kind === 'comment')
  return kind === undefined || kind === 'data' ? [] : Array.from(text.matchAll(COMMENT), rangeOf)
}

/** Gives the range that holds another. It must be asked in the order of the text. */
function rangeFinder(ranges: readonly Range[]): (inner: Range) => Range | undefined {
  let next = 0
  return ({ start, end }) => {
    while (next < ranges.length && ranges[next]!.end <= start) next++
    const range = ranges[next]
    return range && range.start <= start && end <= range.end ? range : undefined
  }
}

/** Without what tools change: spaces, quotes, and the call that Vue makes of a comment. */
function squeezed(text: string): string {
  return text.replace(/[\s"'`]/g, '').replace(/CommentVNode\)?\(/g, '<!--')
}

/** Whether a mention in the output can be this one of an input. Joining strings only adds to its sides. */
export function comesFrom(output: Mention, input: InputMention): boolean {
  return (
    output.hasDefault === input.hasDefault &&
    output.before.endsWith(input.before) &&
    output.after.startsWith(input.after) &&
    (input.comment === undefined || squeezed(output.earlier).endsWith(input.comment))
  )
}

/** Whether one of the words near an input's mention is near the output's too, or it has none. */
export function sharesWords(output: Mention, input: Mention): boolean {
  const wordsIn = (text: string): string[] => text.match(/[\p{L}\d]{2,}/gu) ?? []
  const words = [...wordsIn(input.earlier).slice(-3), ...wordsIn(input.later).slice(0, 3)]
  const near = new Set(wordsIn(`${output.earlier} ${output.later}`))
  return words.length === 0 || words.some((word) => near.has(word))
}
