import type { Piece } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { faultIn, warnOf } from './advice.ts'
import { type Lookup, type Match, rawList, splitList } from './lookup.ts'

type Pieces = readonly Piece[]

/** How far past the end of a list an item is noticed. */
const WIDEST_GAP = 10

/** Reads a list whole or by the item, however its sources write it. */
export class List {
  readonly #key: string
  readonly #lookup: Lookup
  readonly #resolver: Resolver
  readonly #read: (definition: Match) => Pieces | undefined

  /** `read` gives the value of a definition of the list's own key. */
  constructor(
    key: string,
    context: { lookup: Lookup; resolver: Resolver },
    read: (definition: Match) => Pieces | undefined,
  ) {
    this.#key = key
    this.#lookup = context.lookup
    this.#resolver = context.resolver
    this.#read = read
  }

  whole(winner: Match): Pieces | undefined {
    return winner.array ? this.#array(winner) : this.#listAsText(winner)
  }

  /** One item of a list that is written with commas. */
  item({ item, ...whole }: Match): Pieces | undefined {
    const items = this.#resolver.shared(`${whole.rank} ${this.#key}`, () => {
      const pieces = this.#read(whole)
      return pieces ? splitList(this.#join(pieces)) : []
    })
    return asPieces(items[item!.index])
  }

  #array(whole: Match): Pieces | undefined {
    const items = this.#lookup.items(this.#key)
    this.#noteGap(items.length)
    const isAsWritten =
      whole.array!.hasText &&
      rawList(items) === whole.value &&
      items.every(
        ({ rank }, index) => rank === whole.rank && !this.#resolver.isDeferred(this.#itemKey(index)),
      )
    return isAsWritten ? this.#read(whole) : joinList(items.map((_, index) => this.#item(index)))
  }

  /** A list that is written with commas, and the single items that outrank it. */
  #listAsText(whole: Match): Pieces | undefined {
    const pieces = this.#read(whole)
    if (!pieces) return undefined
    const written = splitList(pieces.map((piece) => piece.text).join(''))
    const length = written.length + this.#lookup.items(this.#key, written.length).length
    this.#noteGap(length)
    const isReplaced = Array.from({ length }, (_, index) => {
      const key = this.#itemKey(index)
      const [item] = this.#lookup.written(key)
      return (item !== undefined && item.rank <= whole.rank) || this.#resolver.isDeferred(key)
    })
    if (!isReplaced.includes(true)) return pieces
    const items = splitList(this.#join(pieces))
    return joinList(
      isReplaced.map((replaced, index) => (replaced ? this.#item(index) : asPieces(items[index])!)),
    )
  }

  #item(index: number): Pieces {
    const key = this.#itemKey(index)
    const pieces = this.#resolver.piecesOf(key) ?? []
    if (!pieces.some(({ text }) => text.includes(','))) return pieces
    const message = `holds a comma, so its list cannot be read whole\nRead the items by index, as in ${key}.`
    throw faultIn(this.#resolver, 'ambiguous', this.#lookup.winner(key)!, message)
  }

  #noteGap(length: number): void {
    for (let index = length + 1; index <= length + WIDEST_GAP; index++) {
      const item = this.#lookup.current(this.#itemKey(index))
      if (!item || item.item !== undefined) continue
      const problem = `is no part of the whole list, which has no item ${length} before it`
      return warnOf(this.#resolver, item, `${problem}\nNumber the items from 0, without a gap.`)
    }
  }

  #itemKey(index: number): string {
    return `${this.#key}[${index}]`
  }

  /** The text, for a use that cannot wait for deployment. */
  #join(pieces: Pieces): string {
    return this.#resolver.join([() => pieces])
  }
}

export function asPieces(text: string | undefined): Pieces | undefined {
  return text === undefined ? undefined : [{ text, authored: false }]
}

function joinList(items: readonly Pieces[]): Pieces {
  return items.flatMap((item, index) => (index > 0 ? [...asPieces(',')!, ...item] : item))
}
