import type { Piece } from '../placeholder/grammar.ts'
import { cannotDefer, decoded, type Deferral, HASHED, withAuthored } from './deferral.ts'
import type { Range } from '../text/range.ts'
import type { ValueEdit } from './edits.ts'
import type { Slot } from './language.ts'
import { type Place, unsafe } from './place.ts'

/** No clash is recognised by more than this many characters on either side. */
export const CLASH_REACH = 40

/** What stands before a URL that a bundler would follow. To take other text for it does no harm. */
const BEFORE_URL =
  /(?:(?:src|href|srcset|poster|data|content)\s*=\s*["']?|srcset\s*=\s*["'][^"']*,|url\(\s*["']?|@import\s*["']|image-set\([^;]*["'])\s*$/i
/** The start of a font's name, or of a value in a selector, whose quotes a minifier drops if it can. */
const IN_CSS_NAME = /(?:font[\w-]*\s*:[^;{}]*|\[[\w-]+[~|^$*]?=\s*)["'][^"']*$/i
/** A character that clashes with nothing after it, in any place. */
const NO_CLASH = '~'
/** How much of the text before a placeholder is looked at. */
const CONTEXT_REACH = 500

export interface WriterRules {
  /** Absent where the file cannot take a deferred key. */
  deferral?: Deferral
  /** Captures the single characters of a value that a later tool would interpret. They are escaped. */
  reserved?: RegExp
}

/** Writes the placeholders of one slot, in order, and keeps what it writes from fusing with its neighbours. */
export class SlotWriter {
  readonly #text: string
  readonly #place: Place
  readonly #rules: WriterRules
  /** The end of the output so far, and the offset up to which it covers the input. */
  #tail = ''
  #done: number

  constructor(text: string, slot: Slot, rules: WriterRules) {
    this.#text = text
    this.#place = slot.place
    this.#rules = rules
    this.#done = slot.start
  }

  /** `next` is where the author's own text ends after this placeholder. */
  write({ start, end }: Range, pieces: readonly Piece[], next: number): ValueEdit {
    const place = this.#place
    // An author's default is not written through the place, and may not stand here either.
    if (place.isForbidden) place.write('')
    const narrowed = place.after?.(this.#text.slice(Math.max(0, start - CONTEXT_REACH), start)) ?? place

    if (hasStrayBackslash(this.#text.slice(this.#done, start), place)) {
      start--
      pieces = [{ text: place.strayBackslash!, authored: false }, ...pieces]
    }
    this.#tail += this.#text.slice(Math.max(this.#done, start - CLASH_REACH), start)
    this.#done = end

    const edit: ValueEdit = { start, end, text: '' }
    for (const piece of pieces)
      edit.text += piece.deferred ? this.#defer(piece, edit) : this.#append(this.#spell(piece, narrowed))
    if (this.#fuses(this.#text.slice(end, Math.min(next, end + CLASH_REACH)))) {
      edit.text += this.#append(this.#protect(this.#text[end]!))
      this.#done = ++edit.end
    }
    return edit
  }

  #defer(authored: Piece, edit: ValueEdit): string {
    const { deferral } = this.#rules
    const { lookup, protect, read, write } = this.#place
    const piece = read ? decoded(authored, read) : this.#spelled(authored)
    if (lookup && (deferral?.isBundled || deferral?.inlineScripts))
      return this.#append(lookup((type) => deferral.lookup([piece], type ?? 'string')))
    if (!deferral?.marker) cannotDefer(HASHED)

    const before = this.#text.slice(Math.max(0, edit.start - CONTEXT_REACH), edit.start)
    const hasSlashes =
      (edit.text === '' && /[\s="'(,]/.test(before.at(-1) ?? '') && BEFORE_URL.test(before)) ||
      (protect !== undefined && IN_CSS_NAME.test(before))
    // In a file that is not read as UTF-8, `&eacute;` is the only way to write that letter.
    const keepsSpelling = read && piece.deferred!.fallback && isAscii(authored) && !isAscii(piece)
    const marker = write(deferral.marker(keepsSpelling ? this.#spelled(authored) : piece, hasSlashes))
    edit.hasMarker = true
    // A marker must stay whole. What its value clashes with is worked out from the built file.
    this.#tail = NO_CLASH
    return marker
  }

  #spelled(piece: Piece): Piece {
    if (!piece.deferred!.fallback) return piece
    return withAuthored(piece, (each) => ({ ...each, text: this.#spell(each, this.#place) }))
  }

  #spell({ text, authored }: Piece, place: Place): string {
    if (authored && place.respell) return place.respell(text)
    if (authored)
      return hasStrayBackslash(text, place) ? text.slice(0, -1) + place.write(place.strayBackslash!) : text
    const { reserved } = this.#rules
    if (!reserved) return place.write(text)
    // The pattern captures each reserved character, so they stand at the odd positions.
    return text
      .split(reserved)
      .map((part, index) => (index % 2 ? this.#protect(part) : place.write(part)))
      .join('')
  }

  #append(text: string): string {
    const safe = this.#fuses(text.slice(0, CLASH_REACH)) ? this.#protect(text[0]!) + text.slice(1) : text
    this.#tail = (this.#tail + safe.slice(-CLASH_REACH)).slice(-CLASH_REACH)
    return safe
  }

  #fuses(after: string): boolean {
    return clashes(this.#place, this.#tail, after)
  }

  #protect(character: string): string {
    return (
      this.#place.protect?.(character) ??
      unsafe(
        'it would change the meaning of the text beside it',
        'Mend the value, or put other text beside the placeholder.',
      )
    )
  }
}

/** Whether two texts read as something else once they meet in this place. */
export function clashes(place: Place, before: string, after: string): boolean {
  return place.clashes?.some(([end, start]) => start.test(after) && end.test(before)) ?? false
}

function isAscii(piece: Piece): boolean {
  return !/\P{ASCII}/u.test(JSON.stringify(piece))
}

function hasStrayBackslash(text: string, place: Place): boolean {
  if (place.strayBackslash === undefined) return false
  let count = 0
  while (text[text.length - 1 - count] === '\\') count++
  return count % 2 === 1
}
