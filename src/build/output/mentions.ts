import { decodeHTMLStrict } from 'entities/decode'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { escapeRegExp, isKey } from '../../core/placeholder/syntax.ts'
import { kindOf, type LanguageName } from '../../core/rewrite/file-types.ts'
import { scanScript } from '../../core/rewrite/script/scan.ts'
import { LIMITS } from '../../core/text/limits.ts'
import { type Range, rangeOf } from '../../core/text/range.ts'
import type { Content } from '../../files/content.ts'
import { decoded, matchesIn } from './search.ts'
import { spellingsOf } from './spellings.ts'

/** What reads like a placeholder, in any spelling. */
export interface Mention {
  start: number
  key: string
  hasDefault: boolean
  /** The text on either side, with its escapes undone. */
  before: string
  after: string
  /** Where it stands in a comment: the text of that comment before it. */
  comment?: string
}

/** How much of the text on each side is kept. */
const REACH = 200
const COMMENT = /<!--[^]{0,9999}?-->|(?<![\w/*])\/\*[^]{0,9999}?\*\/|(?<!\S)\/\/.*/g

export class Mentions {
  readonly #resolver: Resolver
  readonly #prefix: RegExp
  readonly #head: RegExp

  constructor(resolver: Resolver) {
    const { prefix, suffix, separator } = resolver.syntax
    const [open, close] = [prefix, suffix].map(escapeRegExp)
    const withDefault = separator === null ? '(?!)' : escapeRegExp(separator)
    this.#resolver = resolver
    this.#prefix = new RegExp(spellingsOf(prefix), 'g')
    this.#head = new RegExp(`^([^\\n"\`]+?)(?:${close}|(${withDefault})(?:.*?${close})?|(?=${open}))`)
  }

  /** In a script, only strings and comments count. Minified code is full of `$<a>b` and `${c}`. */
  in(content: Content, language?: LanguageName): Mention[] {
    const mentions: Mention[] = []
    for (const prefix of matchesIn(content, this.#prefix)) {
      const mention = this.#read(content, prefix)
      if (mention) mentions.push(mention)
    }
    const kind = kindOf(language)
    if (mentions.length === 0 || kind === undefined || kind === 'data') return mentions

    const text = decoded(content, 0, mentions.at(-1)!.start + 10_000, 'latin1')
    const marks: Array<Range & { kind: string }> =
      kind === 'script'
        ? scanScript(text, 0, mentions.at(-1)!.start).marks
        : Array.from(text.matchAll(COMMENT), (match) => ({ ...rangeOf(match), kind: 'comment' }))
    let next = 0
    return mentions.flatMap((mention) => {
      const { start } = mention
      while (next < marks.length && marks[next]!.end <= start) next++
      const mark = (marks[next]?.start ?? Infinity) <= start ? marks[next] : undefined
      if (mark?.kind !== 'comment') return mark || kind !== 'script' || isNoCode(mention) ? mention : []
      return {
        ...mention,
        comment: unescaped(decoded(content, Math.max(mark.start, start - REACH / 2), start)),
      }
    })
  }

  #read(content: Content, { start, end }: Range): Mention | undefined {
    const { prefix } = this.#resolver.syntax
    if (unescaped(decoded(content, start, end)) !== prefix) return undefined
    let rest = unescaped(decoded(content, end, end + REACH))
    if (isKey(rest.slice(0, REACH / 8))) rest = unescaped(decoded(content, end, end + 2 * LIMITS.keyLength))
    const { 0: head = '', 1: key, 2: separator } = this.#head.exec(rest) ?? []
    if (key === undefined) return undefined
    const isKeyLike = isKey(key) && /\p{L}/u.test(key) && !key.startsWith('/')
    if (!isKeyLike && key !== prefix[0] && !this.#resolver.has(key)) return undefined
    const before = unescaped(decoded(content, start - REACH, start))
    return { start, key, hasDefault: separator !== undefined, before, after: rest.slice(head.length) }
  }
}

/** No script can read `$<a.b>;` as two comparisons. It ends a statement, or stands in a regex literal. */
function isNoCode({ key, hasDefault, before, after }: Mention): boolean {
  return !hasDefault && /^[\w-]+\.[\w.-]+$/.test(key) && (/^[;,)]/.test(after) || before.endsWith('/^'))
}

const ESCAPE =
  /((?:%[\da-f]{2})+)|\\+(?:u([\da-f]{4})|u\{([\da-f]{1,5})\}|x([\da-f]{2})|(\d[\da-f]{1,4}) ?|(\w)?)/gi
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' }

/** Undoes the escapes of scripts, markup, stylesheets and URLs, which may lie within each other. */
export function unescaped(text: string, depth = 3): string {
  if (depth === 0 || !/[&%\\]/.test(text)) return text
  const once = decodeHTMLStrict(text).replace(ESCAPE, (_, bytes, unit, point, byte, inCss, letter = '') => {
    if (bytes) return Buffer.from(bytes.replaceAll('%', ''), 'hex').toString()
    const code = unit ?? point ?? byte ?? inCss
    return code ? String.fromCodePoint(Number.parseInt(code, 16)) : (CONTROLS[letter] ?? letter)
  })
  return once === text ? text : unescaped(once, depth - 1)
}
