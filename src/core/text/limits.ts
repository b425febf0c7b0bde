const MEBI = 1024 * 1024

/** Far above real use, and low enough that passing one fails in seconds under a 512 MB heap. */
export const LIMITS = {
  /** Placeholders within placeholders, references through values, and levels of nested data. */
  depth: 500,
  /** Languages within languages, such as a style in a page in a `srcdoc`. */
  embedding: 8,
  /** Characters in one key. */
  keyLength: 1024,
  /** Characters in one resolved value. */
  valueLength: 8 * MEBI,
  /** Characters that the values add to one file. */
  growth: 64 * MEBI,
  /** Bytes in one property source or resource. */
  sourceSize: 8 * MEBI,
  /** Properties in one source, after YAML aliases are expanded. */
  properties: 500_000,
} as const
