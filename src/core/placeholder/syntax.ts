/** The delimiters of a placeholder. */
export interface Syntax {
  /** Opens a placeholder. Default: `$<`. */
  prefix: string
  /** Closes a placeholder. Default: `>`. */
  suffix: string
  /** Parts the key from its default; `null` turns defaults off. Default: `:`. */
  separator: string | null
}

/** What a key is made of, as a character class for a RegExp with the `u` flag. */
export const KEY_CHARACTER: string = String.raw`[\p{L}\p{M}\p{N}_.\-[\]/]`

const KEY = new RegExp(`^${KEY_CHARACTER}+$`, 'u')

/** Whether a name holds only what a key is made of. */
export function isKey(name: string): boolean {
  return KEY.test(name)
}

export function syntaxFrom({ prefix = '$<', suffix = '>', separator = ':' }: Partial<Syntax> = {}): Syntax {
  return { prefix, suffix, separator }
}

/** The placeholder that stands for the prefix's first character: `$<$>`. */
export function escapeOf({ prefix, suffix }: Syntax): string {
  return prefix + prefix.charAt(0) + suffix
}

export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
}
