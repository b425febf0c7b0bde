import { PlaceholderError } from '../../core/text/error.ts'
import type { Syntax } from '../../core/placeholder/syntax.ts'
import { applyEdits, byStart, type Edit } from '../../core/text/range.ts'
import type { LanguageName } from '../../core/rewrite/file-types.ts'
import type { Place } from '../../core/rewrite/place.ts'
import { findMarks } from '../../core/rewrite/read.ts'

/** Private-use characters are one column wide and have no case. They make a word in CSS, and no name in a script. */
const PRIVATE_USE = { first: 0xe000, last: 0xf8ff }
/** Prettier formats a code block in its own language, and so comes back to us with it. */
const CODE_BLOCK = /^[ \t>]*(`{3,}|~{3,})[^]*?^[ \t>]*\1/gm
/** A number that touches a placeholder is masked with it, or Prettier would tidy `0.$<a>` into `0$<a>`. */
const NUMBER_BEFORE = /(?<![\w\\])(?:u\+[\da-f-]*|[\d.]*\d\.?)$/i
const NUMBER_AFTER = /^\.?\d[\d.]*/
const LONGEST_NUMBER = 32

/** A text in which a word of the same length stands for each placeholder, and the way back. */
export class Masks {
  text: string
  readonly #unused: Iterator<string>
  /** The first character tells a mask from the others, and this one fills it up. */
  readonly #filler: string
  readonly #masks = new Map<string, string>()
  readonly #originals = new Map<string, string>()

  static async of(text: string, name: LanguageName, syntax: Syntax): Promise<Masks> {
    const readable = name === 'markdown' ? text.replace(CODE_BLOCK, (code) => code.replace(/./g, ' ')) : text
    // No key is defined, so that the result does not depend on the machine or the mode.
    const { input, marks } = await findMarks(readable, name, { syntax, has: () => false })
    const masks = new Masks(text)
    const edits: Edit[] = []
    for (const mark of marks) {
      if (mark.kind !== 'slot') continue
      const found = [...input.candidates(mark)].filter(({ fault }) => !fault)
      for (const [index, own] of found.entries()) {
        const before = text.slice(
          Math.max(mark.start, edits.at(-1)?.end ?? 0, own.start - LONGEST_NUMBER),
          own.start,
        )
        const after = text.slice(own.end, found[index + 1]?.start ?? mark.end)
        const start = own.start - (NUMBER_BEFORE.exec(before)?.[0].length ?? 0)
        const end = own.end + (NUMBER_AFTER.exec(after)?.[0].length ?? 0)
        edits.push({ start, end, text: masks.#maskIn(mark.place, text.slice(start, end)) })
      }
    }
    masks.text = applyEdits(text, edits.toSorted(byStart))
    return masks
  }

  private constructor(text: string) {
    this.text = text
    this.#unused = unusedCharacters(text)
    this.#filler = this.#nextCharacter()
  }

  get isEmpty(): boolean {
    return this.#masks.size === 0
  }

  restore(text: string): string {
    return text.replace(/[\ue000-\uf8ff]/g, (character) =>
      character === this.#filler ? '' : (this.#originals.get(character) ?? character),
    )
  }

  #maskIn(place: Place, placeholder: string): string {
    // Prettier chooses the quotes of a string or an attribute by those within it, so they stay in sight.
    if (escapes(place, '"') || escapes(place, "'"))
      return placeholder.replace(/(\\*["'])|(?:(?!\\*["'])[^])+/g, (part, quote) => quote ?? this.#mask(part))
    // The same goes for CSS in style='…'. One open quote makes Prettier leave that CSS, and the attribute, alone.
    const outer = place.layers?.[1]
    const quote = outer && escapes(outer, "'") ? placeholder.lastIndexOf('"') : -1
    if (quote < 0) return this.#mask(placeholder)
    return `${this.#mask(placeholder.slice(0, quote))}"${this.#mask(placeholder.slice(quote + 1))}`
  }

  #mask(original: string): string {
    if (!this.#masks.has(original)) {
      const character = this.#nextCharacter()
      this.#masks.set(original, character.padEnd(original.length, this.#filler))
      this.#originals.set(character, original)
    }
    return this.#masks.get(original)!
  }

  #nextCharacter(): string {
    const { value, done } = this.#unused.next()
    if (!done) return value
    const message = 'this file holds too many different placeholders to be formatted'
    const hint = 'Add it to .prettierignore.'
    throw new PlaceholderError('limit', message, { hint })
  }
}

/** Icon fonts use these characters too. */
function* unusedCharacters(text: string): Generator<string> {
  const used = new Set(text.match(/[\ue000-\uf8ff]/g))
  for (let code = PRIVATE_USE.first; code <= PRIVATE_USE.last; code++) {
    const character = String.fromCharCode(code)
    if (!used.has(character)) yield character
  }
}

function escapes(place: Place, quote: string): boolean {
  try {
    return place.write(quote) !== quote
  } catch {
    // Bare CSS refuses a quote that is left open.
    return false
  }
}
