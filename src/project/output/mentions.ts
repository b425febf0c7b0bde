import { LIMITS } from '../../placeholder/limits.ts'
import { escapeRegExp, type Syntax } from '../../placeholder/syntax.ts'
import type { Range } from '../../rewrite/language.ts'
import { scanScript } from '../../rewrite/script/scan.ts'
import { spellingsOf, unescaped } from './spellings.ts'

/** What reads like the start of a placeholder, in a file of the output or in one that went into it. */
export interface Mention extends Range {
  key: string
  hasDefault: boolean
  /** The letters and digits on either side. Tools keep them, so they tell two mentions of a key apart. */
  before: string
  after: string
  isInComment: boolean
}

const KEY_CHARACTER = '[\\p{L}\\p{M}\\p{N}_.\\-[\\]/]|%[\\dA-Fa-f]{2}|\\\\[ux][\\dA-Fa-f]'
const OPEN_COMMENT = /^\s*[*#]|(^|\s)\/\/|\/\*(?!.*\*\/)|<!--(?!.*-->)/
/** How many letters and digits of each side are compared. */
const CONTEXT = 12

/** Finds placeholders in every spelling that tools give them. */
export class MentionFinder {
  readonly #inOutput: RegExp
  readonly #inInput: RegExp

  constructor({ prefix, suffix, separator }: Syntax) {
    const [first = '', ...rest] = prefix
    const key = `((?:${KEY_CHARACTER}){1,${LIMITS.keyLength}}?|${escapeRegExp(first)})`
    const withDefault = separator === null ? '(?!)' : spellingsOf(separator)
    const tail = `${key}(?:${spellingsOf(suffix)}|(${withDefault})|(?=${spellingsOf(prefix)}))`
    this.#inOutput = new RegExp(spellingsOf(prefix) + tail, 'gu')
    // A minifier may join a string that starts with the rest of the prefix to one that ends in its start.
    const start = rest.length > 0 ? `(?:${spellingsOf(first)}|["'\`}])` : spellingsOf(first)
    this.#inInput = new RegExp(start + spellingsOf(rest.join('')) + tail, 'gu')
  }

  /** In a script only strings and comments count, since minified code is full of `$<a>b` and `${c}`. */
  inOutput(text: string, isScript: boolean): Mention[] {
    const mentions = find(text, this.#inOutput)
    if (!isScript || mentions.length === 0) return mentions
    const { marks } = scanScript(text, 0, mentions.at(-1)!.start)
    let next = 0
    return mentions.filter(({ start, end }) => {
      while (next < marks.length && marks[next]!.end <= start) next++
      return next < marks.length && marks[next]!.start <= start && end <= marks[next]!.end
    })
  }

  /** All that a compiler could turn into a mention. The ranges are of no use, as strings are joined first. */
  inInput(text: string): Mention[] {
    return find(text.replace(/["'`]\s*\+\s*["'`]/g, ''), this.#inInput)
  }
}

function find(text: string, pattern: RegExp): Mention[] {
  const mentions: Mention[] = []
  for (const { 0: whole, 1: spelled = '', 2: separator, index: start } of text.matchAll(pattern)) {
    const key = unescaped(spelled)
    if (key !== unescaped(whole)[0] && (!/\p{L}/u.test(key) || key.startsWith('/'))) continue
    const end = start + whole.length
    const earlier = unescaped(text.slice(Math.max(0, start - 200), start))
    const line = earlier.slice(earlier.lastIndexOf('\n') + 1)
    // What stands before the quote of a string is code, which a minifier changes.
    const words = /^["'`}]/.test(whole) ? '' : /[a-z\d ]*$/i.exec(line.slice(-3 * CONTEXT))![0]
    const later = /^[a-z\d ]*/i.exec(unescaped(text.slice(end, end + 200)).slice(0, 3 * CONTEXT))![0]
    mentions.push({
      start,
      end,
      key,
      hasDefault: separator !== undefined,
      before: words.replaceAll(' ', '').slice(-CONTEXT),
      after: later.replaceAll(' ', '').slice(0, CONTEXT),
      isInComment: OPEN_COMMENT.test(line),
    })
  }
  return mentions
}

/** Whether a mention in the output can be this one of an input. Joining strings only adds to its sides. */
export function comesFrom(output: Mention, input: Mention): boolean {
  return (
    output.key === input.key &&
    output.before.endsWith(input.before) &&
    output.after.startsWith(input.after) &&
    (output.isInComment || !input.isInComment)
  )
}
