import { PlaceholderError } from '../text/error.ts'
import type { Range } from '../text/range.ts'
import { joined, type Piece } from '../placeholder/grammar.ts'
import { reachable, type Trace } from '../placeholder/trace.ts'

/** What a build writes in place of a value that comes at deployment. Both functions may throw a fault. */
export interface Deferral {
  /** Whether a bundler compiles the file's scripts. If not, their strings take markers, as all other text does. */
  isBundled: boolean
  /** Every script within the page takes lookups, bundled or not, because a minifier would fold a marker. */
  inlineScripts?: boolean
  /**
   * A word of letters and digits, which stands for a deferred piece until deployment. With `hasSlashes` it
   * opens with `//`, so that no bundler looks for a file and no minifier drops the quotes around it.
   * Absent if the file's text cannot change later.
   */
  marker?: (piece: Piece, hasSlashes: boolean) => string
  /**
   * A JavaScript call that gives the joined pieces as this type at run time. No minifier can fold it. It must
   * start with a global that Vue's templates can reach. The type may also be a `TextType`.
   */
  lookup: (pieces: readonly Piece[], type: string) => string
}

/** Lets a bundler drop a call whose result is unused, and with it the key. The space parts it from a division. */
export const PURE = ' /*#__PURE__*/'

const END_OF_VALUE =
  /(?: as const)?(?:(?:\s|\/\/.*\n)*(?:[,;:+}\]]|$)|[ \t\r]*(?:\/\/.*)?\n(?:\s|\/\/.*\n)*[a-z])/y

/**
 * The mark for a call that replaces this range, or nothing. Before `a().forEach(f)` it would mark the last call,
 * and after a brace Svelte would take it for the end of a block.
 */
export function pureMarkAt(text: string, { start, end }: Range): string {
  END_OF_VALUE.lastIndex = end
  return END_OF_VALUE.test(text) && !/\{\s*$/.test(text.slice(Math.max(0, start - 80), start)) ? PURE : ''
}

/** Why something can take no deferred key. */
export interface Refusal {
  /** It completes the sentence "it is deferred, and…". */
  message: string
  hint: string
}

export function cannotDefer({ message, hint }: Refusal): never {
  throw new PlaceholderError('unsupported', `it is deferred, and ${message}`, { hint })
}

/** For a file that takes no deferred key anywhere. */
export function noDeferral(refusal: Refusal): Deferral {
  return { isBundled: true, marker: () => cannotDefer(refusal), lookup: () => cannotDefer(refusal) }
}

/** Why a place takes no deferred key, unless its language knows better. */
export const HASHED: Refusal = {
  message: 'this file is bundled or has a hash in its name, so it cannot change at deployment',
  hint: 'In a stylesheet, use var(--name), and set that custom property in the page or in a public stylesheet. Any other file can move to the public folder, or leave the placeholder to a script.',
}

/** The deferred pieces, with those that stand in their defaults. */
export function deferredIn(pieces: readonly Piece[]): Piece[] {
  return pieces.flatMap((piece) =>
    piece.deferred ? [piece, ...deferredIn(piece.deferred.fallback ?? [])] : [],
  )
}

/** Changes what the author wrote, in defaults too. */
export function withAuthored(piece: Piece, change: (authored: Piece) => Piece): Piece {
  if (!piece.deferred) return piece.authored ? change(piece) : piece
  const fallback = piece.deferred.fallback?.map((inner) => withAuthored(inner, change))
  return { ...piece, deferred: { ...piece.deferred, fallback } }
}

/** Turns what the author wrote into the text that it spells. */
export function decoded(piece: Piece, read: (authored: string) => string): Piece {
  return withAuthored(piece, ({ text }) => ({ text: read(text), authored: false }))
}

/** What waits for deployment is stored in a plan, which may be served. */
export function keepSecretsOut(stored: readonly Piece[], trace: Trace): void {
  if (!trace.secret) return
  const texts = [stored, ...deferredIn(stored).map((piece) => piece.deferred!.fallback ?? [])].map(joined)
  for (const { label, value, pieces, trace: own } of reachable(trace.references)) {
    if (own.secret?.length === 0 && !pieces && value && texts.some((text) => text.includes(value)))
      cannotDefer({
        message: `the secret "${label}" would be stored with it in the output`,
        hint: `Defer "${label}" too.`,
      })
  }
}
