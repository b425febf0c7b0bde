import type { Piece } from '../placeholder/grammar.ts'
import type { Edit } from './edits.ts'
import type { Range, Slot } from './language.ts'
import { type Place, unsafe } from './place.ts'

/** No clash is recognised by more than this many characters on either side. */
const CLASH_REACH = 40

/** Writes the placeholders of one slot, in order, and keeps what it writes from fusing with its neighbours. */
export class SlotWriter {
  readonly #text: string
  readonly #slot: Slot
  readonly #reserved: RegExp | undefined
  /** The end of the output so far, and the offset up to which it covers the source. */
  #tail = ''
  #done: number

  constructor(text: string, slot: Slot, reserved?: RegExp) {
    this.#text = text
    this.#slot = slot
    this.#reserved = reserved
    this.#done = slot.start
  }

  /** `next` is where the source's own text ends after this placeholder. */
  write(range: Range, pieces: readonly Piece[], next: number): Edit {
    const { place } = this.#slot
    if (place.refusal) unsafe(place.refusal)

    let { start, end } = range
    const before = this.#text.slice(this.#done, start)
    if (hasStrayBackslash(before, place)) {
      start--
      pieces = [{ text: place.strayBackslash!, authored: false }, ...pieces]
    }
    this.#tail = (this.#tail + this.#text.slice(Math.max(this.#done, start - CLASH_REACH), start)).slice(
      -CLASH_REACH,
    )
    this.#done = end

    let text = ''
    for (const piece of pieces) text += this.#append(this.#spell(piece))
    if (this.#fuses(this.#text.slice(end, Math.min(next, end + CLASH_REACH)))) {
      text += this.#append(this.#protect(this.#text[end]!))
      this.#done = ++end
    }
    return { start, end, text }
  }

  #spell({ text, authored }: Piece): string {
    const { place } = this.#slot
    if (authored)
      return hasStrayBackslash(text, place) ? text.slice(0, -1) + place.write(place.strayBackslash!) : text
    if (!this.#reserved) return place.write(text)
    // The pattern captures each reserved character, so they stand at the odd positions.
    return text
      .split(this.#reserved)
      .map((part, index) => (index % 2 ? this.#protect(part) : place.write(part)))
      .join('')
  }

  #append(text: string): string {
    const safe = this.#fuses(text.slice(0, CLASH_REACH)) ? this.#protect(text[0]!) + text.slice(1) : text
    this.#tail = (this.#tail + safe.slice(-CLASH_REACH)).slice(-CLASH_REACH)
    return safe
  }

  #fuses(after: string): boolean {
    return (
      this.#slot.place.clashes?.some(([end, start]) => start.test(after) && end.test(this.#tail)) ?? false
    )
  }

  #protect(character: string): string {
    return (
      this.#slot.place.protect?.(character) ??
      unsafe('it would change its meaning here, and cannot be escaped')
    )
  }
}

function hasStrayBackslash(text: string, place: Place): boolean {
  if (place.strayBackslash === undefined) return false
  let count = 0
  while (text[text.length - 1 - count] === '\\') count++
  return count % 2 === 1
}
