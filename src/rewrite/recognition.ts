import { Grammar } from '../placeholder/grammar.ts'
import { LIMITS } from '../placeholder/limits.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { escapeOf, escapeRegExp, type Syntax } from '../placeholder/syntax.ts'

/** What a prefix in a file turns out to start. */
export interface Candidate {
  start: number
  end: number
  /** The key, where it stands alone between the delimiters. */
  bareName?: string
  /** What is wrong, if it is meant as a placeholder and is none. */
  fault?: string
}

/** Resolving a nested key only to learn whether it is defined is kept to short ones. */
const LONGEST_PROBE = 200

/** Tells placeholders from the other things that a prefix starts in a file: `$</b>`, `cc $< -o`. */
export class Recognition {
  readonly grammar: Grammar
  readonly #text: string
  readonly #resolver: Resolver

  constructor(text: string, resolver: Resolver) {
    this.grammar = new Grammar(text, resolver.syntax)
    this.#text = text
    this.#resolver = resolver
  }

  /** Reads the prefix at `start`, in a string or attribute that ends at `limit`. Nothing means text. */
  read(start: number, limit = this.#text.length): Candidate | undefined {
    const { syntax } = this.#resolver
    const end = this.grammar.endOf(start)
    const isClosed = end >= 0 && end <= limit
    if (this.#text.startsWith(escapeOf(syntax), start)) return isClosed ? { start, end } : undefined

    const { before, name, after, stop, nameEnd } = this.#head(start, limit)
    const isTight = !before && !after
    if (isTight && stop && (name ? isKeyLike(name) : stop === syntax.prefix)) {
      if (isClosed) return { start, end, bareName: stop === syntax.suffix ? name : undefined }
      if (stop === syntax.separator) {
        const fault = `the default of "${name}" is left open\nClose it with ${syntax.suffix}, within the same string. Brackets in a default must balance.`
        return { start, end: nameEnd + stop.length, fault }
      }
    }
    if (isClosed && this.#namesDefinedKey(start, end)) return { start, end }
    if (!this.#isMeantAsKey(name)) return undefined

    const written = `${syntax.prefix}${name}${syntax.suffix}`
    if (!isTight && stop && stop !== syntax.prefix) {
      return {
        start,
        end: isClosed ? end : nameEnd,
        fault: `"${name}" is padded with spaces\nWrite ${written}.`,
      }
    }
    const rest = this.#text.slice(nameEnd, Math.min(isClosed ? end : limit, nameEnd + LONGEST_PROBE))
    const isTag = /^\s+[\w:-]+=/.test(rest)
    if (before || isTag || (isClosed && !/^["'`]|[\r\n]/.test(rest))) return undefined
    const fault = this.#text.startsWith('${', nameEnd)
      ? `"${name}" is cut by \${…}\nA key must be known at build time. Nest a placeholder instead, or choose between whole ones.`
      : `"${name}" is left open\nClose it with ${syntax.suffix}, within the same string.`
    return { start, end: nameEnd, fault }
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
    const inside = start + this.#resolver.syntax.prefix.length
    const [, before = '', name = '', after = '', stop = ''] = headPattern(this.#resolver.syntax).exec(
      this.#text.slice(inside, limit),
    )!
    return { before, name, after, stop, nameEnd: inside + before.length + name.length }
  }

  #isMeantAsKey(name: string): boolean {
    if (!isKeyLike(name)) return false
    return /[^.]\.([^.]|$)/.test(name) || this.#resolver.has(name) || this.#resolver.has(name.split('/')[0]!)
  }

  #namesDefinedKey(start: number, end: number): boolean {
    const resolver = this.#resolver
    const { prefix, suffix, separator } = resolver.syntax
    const inside = this.#text.slice(
      start + prefix.length,
      Math.min(end - suffix.length, start + LIMITS.keyLength),
    )
    const key = separator === null ? inside : inside.split(separator, 1)[0]!
    if (!key.includes(prefix)) return resolver.has(inside) || resolver.has(key)
    if (end - start > LONGEST_PROBE) return false
    try {
      const part = this.grammar.partAt(start, end)
      return typeof part !== 'string' && resolver.has(resolver.trace(() => resolver.join(part.key))[0])
    } catch {
      // The inner placeholder is a candidate too, and its fault is reported there.
      return false
    }
  }
}

function isKeyLike(name: string): boolean {
  return /\p{L}/u.test(name) && !name.startsWith('/')
}

const headPatterns = new WeakMap<Syntax, RegExp>()

/** Padding, a name, padding, and the delimiter that follows. */
function headPattern(syntax: Syntax): RegExp {
  let pattern = headPatterns.get(syntax)
  if (!pattern) {
    const delimiters = [syntax.suffix, syntax.separator, syntax.prefix].filter((text) => text !== null)
    const stop = delimiters.map(escapeRegExp).join('|')
    const padding = `((?:(?!${stop})[ \\t]){0,80})`
    const name = `((?:(?!${stop})[\\p{L}\\p{M}\\p{N}_.\\-[\\]/]){0,${LIMITS.keyLength}})`
    pattern = new RegExp(`^${padding}${name}${padding}(${stop})?`, 'u')
    headPatterns.set(syntax, pattern)
  }
  return pattern
}
