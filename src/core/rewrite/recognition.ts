import { Grammar, joined, type Part, type Piece } from '../placeholder/grammar.ts'
import { type Diagnostic, fault } from '../text/diagnostic.ts'
import { LIMITS } from '../text/limits.ts'
import { escapeOf, escapeRegExp, KEY_CHARACTER, type Syntax } from '../placeholder/syntax.ts'

/** All that it takes to find the placeholders of a text. */
export interface KnownKeys {
  syntax: Syntax
  has: (key: string) => boolean
  /** What some parts come to, where values are at hand. It may throw a fault. */
  peek?: (parts: readonly Part[]) => Piece[]
}

/** What a prefix in a file turns out to start. */
export interface Candidate {
  start: number
  end: number
  /** The key, where it stands alone between the delimiters. */
  bareName?: string
  /** What is wrong, if it is meant as a placeholder and is none. */
  fault?: Diagnostic
}

/** Resolving a nested key only to learn whether it is defined is kept to short ones. */
const LONGEST_PROBE = 200

/** Tells placeholders from the other things that a prefix starts in a file: `$</b>`, `cc $< -o`. */
export class Recognition {
  readonly grammar: Grammar
  readonly #text: string
  readonly #keys: KnownKeys

  constructor(text: string, keys: KnownKeys) {
    this.grammar = new Grammar(text, keys.syntax)
    this.#text = text
    this.#keys = keys
  }

  /** Reads the prefix at `start`, in a string or attribute that ends at `limit`. Nothing means text. */
  read(start: number, limit = this.#text.length): Candidate | undefined {
    const { syntax } = this.#keys
    const end = this.grammar.endOf(start)
    const isClosed = end >= 0 && end <= limit
    if (this.#text.startsWith(escapeOf(syntax), start)) return isClosed ? { start, end } : undefined

    const { before, name, after, stop, nameEnd } = this.#head(start, limit)
    if (name.length > LIMITS.keyLength)
      return isClosed && !before ? this.#tooLong(start, end, name) : undefined
    const isTight = !before && !after
    if (isTight && stop && (name ? isKeyLike(name) : stop === syntax.prefix)) {
      if (isClosed) return { start, end, bareName: stop === syntax.suffix ? name : undefined }
      if (stop === syntax.separator) {
        const message = `the default of "${name}" is left open`
        const hint = `Close it with ${syntax.suffix}, within the same string. Brackets in a default must balance.`
        return { start, end: nameEnd + stop.length, fault: malformed(message, hint) }
      }
    }
    if (isClosed && this.#namesDefinedKey(start, end)) return { start, end }
    if (!this.#isMeantAsKey(name)) return undefined

    const written = `${syntax.prefix}${name}${syntax.suffix}`
    if (!isTight && stop && stop !== syntax.prefix) {
      return {
        start,
        end: isClosed ? end : nameEnd,
        fault: malformed(`"${name}" is padded with spaces`, `Write ${written}.`),
      }
    }
    const rest = this.#text.slice(nameEnd, Math.min(isClosed ? end : limit, nameEnd + LONGEST_PROBE))
    const isTag = /^\s+[\w:-]+=/.test(rest)
    if (before || isTag || (isClosed && !/^["'`]|[\r\n]/.test(rest))) return undefined
    if (this.#text.startsWith('${', nameEnd)) {
      const hint =
        'A key must be known at build time. Nest a placeholder instead, or choose between whole ones.'
      return { start, end: nameEnd, fault: malformed(`"${name}" is cut by \${…}`, hint) }
    }
    const hint = `Close it with ${syntax.suffix}, within the same string.`
    return { start, end: nameEnd, fault: malformed(`"${name}" is left open`, hint) }
  }

  /** Whether some string or attribute around this prefix could make a candidate of it. */
  couldBeOpen(start: number): boolean {
    const { before, name } = this.#head(start, this.#text.length)
    return !before && this.#isMeantAsKey(name)
  }

  #head(
    start: number,
    limit: number,
  ): Record<'before' | 'name' | 'after' | 'stop', string> & { nameEnd: number } {
    const inside = start + this.#keys.syntax.prefix.length
    const text = this.#text.slice(inside, limit)
    const { plainHead, head } = patternsOf(this.#keys.syntax)
    const {
      1: before = '',
      2: name = '',
      3: after = '',
      4: stop = '',
    } = plainHead.exec(text) ?? head.exec(text)!
    return { before, name, after, stop, nameEnd: inside + before.length + name.length }
  }

  #tooLong(start: number, end: number, name: string): Candidate | undefined {
    const { syntax } = this.#keys
    const inside = this.#text.slice(start + syntax.prefix.length, end)
    const stop = inside.search(patternsOf(syntax).nameEnd)
    if (!isKeyLike(name) || !delimitersOf(syntax).some((delimiter) => inside.startsWith(delimiter, stop)))
      return undefined
    const message = `this key is longer than the limit of ${LIMITS.keyLength} characters`
    return { start, end, fault: fault('limit', message) }
  }

  #isMeantAsKey(name: string): boolean {
    if (name.length > LIMITS.keyLength || !isKeyLike(name)) return false
    return /[^.]\.([^.]|$)/.test(name) || this.#keys.has(name) || this.#keys.has(name.split('/')[0]!)
  }

  #namesDefinedKey(start: number, end: number): boolean {
    const keys = this.#keys
    const { prefix, suffix, separator } = keys.syntax
    const inside = this.#text.slice(
      start + prefix.length,
      Math.min(end - suffix.length, start + LIMITS.keyLength),
    )
    const key = separator === null ? inside : inside.split(separator, 1)[0]!
    if (!key.includes(prefix)) return keys.has(inside) || keys.has(key)
    if (!keys.peek || end - start > LONGEST_PROBE) return false
    try {
      const part = this.grammar.partAt(start, end)
      return typeof part !== 'string' && keys.has(joined(keys.peek(part.key)))
    } catch {
      // The inner placeholder is a candidate too, and its fault is reported there.
      return false
    }
  }
}

function malformed(message: string, hint: string): Diagnostic {
  return fault('malformed', message, { hint })
}

function isKeyLike(name: string): boolean {
  return (/[a-z]/i.test(name) || /\p{L}/u.test(name)) && !name.startsWith('/')
}

function delimitersOf({ suffix, separator, prefix }: Syntax): string[] {
  return [suffix, separator, prefix].filter((text) => text !== null)
}

interface Patterns {
  /** Padding, a name, padding, and the delimiter that follows. */
  head: RegExp
  /** The same for the usual name, since a pattern for letters of all scripts takes long to compile. */
  plainHead: RegExp
  nameEnd: RegExp
}

const patterns = new WeakMap<Syntax, Patterns>()

function patternsOf(syntax: Syntax): Patterns {
  if (!patterns.has(syntax)) {
    const stop = delimitersOf(syntax).map(escapeRegExp).join('|')
    const padding = `((?:(?!${stop})[ \\t]){0,80})`
    const name = (character: string): string => `((?:(?!${stop})${character}){0,${LIMITS.keyLength + 1}})`
    patterns.set(syntax, {
      head: new RegExp(`^${padding}${name(KEY_CHARACTER)}${padding}(${stop})?`, 'u'),
      plainHead: new RegExp(`^()${name('[\\w.-]')}()(${stop})`),
      nameEnd: new RegExp(`${stop}|(?!${KEY_CHARACTER})`, 'u'),
    })
  }
  return patterns.get(syntax)!
}

const VOID_TAGS = /^(br|hr|wbr)\/?$/

/** Under other delimiters, as in `{{year}}`, a placeholder looks like neither a group nor a tag. */
export function hasLookAlikes({ prefix, suffix }: Syntax): boolean {
  return prefix === '$<' && suffix === '>'
}

/** Finds out, once per file, which bare names are probably not placeholders. */
export function createLookAlikeTest(text: string, syntax: Syntax): (name: string) => string | undefined {
  if (!hasLookAlikes(syntax)) return () => undefined
  let groups: Set<string> | undefined
  let unopened: Map<string, number> | undefined
  return (name) => {
    groups ??= new Set(Array.from(text.matchAll(/\(\?<([\p{ID_Continue}$]+)>/gu), (match) => match[1]!))
    if (groups.has(name)) return 'the named group of a pattern in this file'
    unopened ??= countUnopenedTags(text)
    const isTag = VOID_TAGS.test(name) || (unopened.get(name) ?? 0) > 0
    return isTag ? 'a dollar sign before a tag' : undefined
  }
}

/** How much more often each tag is closed than opened. `$<b>` itself does not count as opening. */
function countUnopenedTags(text: string): Map<string, number> {
  const counts = new Map<string, number>()
  if (!/<\\?\//.test(text)) return counts
  for (const match of text.matchAll(/<(\\?\/)?([a-z][\w.-]*)(?=[\s>])/gi)) {
    const [tag, closing, name = ''] = match
    if (!closing && text[match.index - 1] === '$' && text[match.index + tag.length] === '>') continue
    counts.set(name, (counts.get(name) ?? 0) + (closing ? 1 : -1))
  }
  return counts
}
