import type { Piece } from '../placeholder/grammar.ts'

/** What a build writes in place of a value that comes at deployment. */
export interface Deferral {
  /** Whether a bundler compiles the file's scripts. If not, their strings take markers, as all other text does. */
  isBundled: boolean
  /** A word of letters and digits, which stands for a deferred piece until deployment. */
  marker: (piece: Piece) => string
  /** A JavaScript call that gives the joined pieces as this type at run time. No minifier can fold it. */
  lookup: (pieces: readonly Piece[], type: string) => string
}
