import { escapeRegExp } from '../../placeholder/syntax.ts'
import { KEY, type Suspect } from './suspects.ts'

/** The reasons why a placeholder's text may rightly stand in the output: an escape, a dependency, a comment. */
export class Excuses {
  readonly #prefix: string
  readonly #mention: RegExp
  /** For each key, texts of which the output must hold one. An empty text always excuses. */
  readonly #conditions = new Map<string, Set<string>>()

  constructor(prefix: string) {
    this.#prefix = prefix
    this.#mention = mentionPattern(prefix)
  }

  /** Takes the text of a file as the bundler got it. */
  learn(text: string): void {
    for (const { 0: mention, 1: key = '', index } of text.matchAll(this.#mention)) {
      if (!this.#conditions.has(key)) this.#conditions.set(key, new Set())
      this.#conditions.get(key)!.add(mention === this.#prefix + key ? commentAround(text, index) : '')
    }
  }

  covers({ key, source }: Suspect): boolean {
    return [...(this.#conditions.get(key) ?? [])].some((condition) => source.text.includes(condition))
  }
}

/** A comment excuses only itself. Its words are taken as far as no tool would escape or wrap them. */
function commentAround(text: string, offset: number): string {
  const line = /.*$/.exec(text.slice(Math.max(0, offset - 200), offset))![0]
  const opener = /^\s*(?:\/\/|\/?\*|<!--)|\s\/\/\s/.exec(line)
  if (!opener) return ''
  const before = /(?:\w+ ){0,3}$/.exec(line.slice(opener.index + opener[0].length))![0]
  return before + /^[^\s"'`\\]+(?: \w+){0,3}/.exec(text.slice(offset, offset + 200))![0]
}

/** The prefix and a key, also where escapes or a concatenation spell them, which a compiler may undo. */
function mentionPattern(prefix: string): RegExp {
  const characters = prefix.split('').map((character, index) => {
    const hex = character.charCodeAt(0).toString(16)
    const escapes = `&#(?:${character.charCodeAt(0)}|x${hex});|(?:\\\\[xu]?|%)0*${hex} ?`
    // A string that starts with the rest of the prefix may be appended to its first character.
    const other = index > 0 ? '|&[a-z]+;' : prefix.length > 1 ? '|["\'`]' : ''
    return `(?:${escapeRegExp(character)}|${escapes}${other})`
  })
  const joint = '(?:[\\\\\'"`+\\s]|\\$\\{|\\}){0,12}'
  return new RegExp(`${characters.join(joint)}${joint}(${KEY})`, 'giu')
}
