import { joined, type Pieces } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { mistakeIn } from './advice.ts'
import { type Lookup, type Match, rawList, splitList } from './lookup.ts'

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
    this.#refuseGap(items.length)
    const isAsWritten =
      whole.array!.hasText &&
      rawList(items) === whole.value &&
      items.every(({ rank }, index) => rank === whole.rank && !this.#isSetElsewhere(this.#itemKey(index)))
    return isAsWritten ? this.#read(whole) : joinList(items.map((_, index) => this.#item(index)))
  }

  /** A list that is written with commas, and the single items that outrank it. */
  #listAsText(whole: Match): Pieces | undefined {
    const pieces = this.#read(whole)
    if (!pieces) return undefined
    const written = splitList(joined(pieces))
    const length = written.length + this.#lookup.items(this.#key, written.length).length
    this.#refuseGap(length)
    const isReplaced = Array.from({ length }, (_, index) => {
      const key = this.#itemKey(index)
      const [item] = this.#lookup.written(key)
      return (item !== undefined && item.rank <= whole.rank) || this.#isSetElsewhere(key)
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
    throw mistakeIn(this.#resolver, this.#lookup.winner(key)!, {
      problem: 'holds a comma, so its list cannot be read whole',
      cure: `Read the items by index, as in ${key}.`,
    })
  }

  /** At deployment, or by an empty variable. No source shows either. */
  #isSetElsewhere(item: string): boolean {
    return this.#resolver.isDeferred(item) || this.#resolver.isBlanked(item)
  }

  #refuseGap(length: number): void {
    const item = this.#lookup.itemAfterGap(this.#key, length)
    if (!item) return
    throw mistakeIn(this.#resolver, item, {
      problem: `comes after a gap, since its list has no item ${length}`,
      cure: 'Number the items from 0, without a gap.',
    })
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
