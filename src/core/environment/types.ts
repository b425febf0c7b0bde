/** What the `json` type gives. */
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

/** What the `object` type gives: nested objects and arrays of text. */
export interface Group {
  [key: string]: GroupValue
}

export type GroupValue = string | Group | GroupValue[]

/**
 * The TypeScript type that each type name gives. Add your own converters by declaration merging:
 *
 * ```ts
 * declare module 'unplugin-placeholders/inline' {
 *   interface PlaceholderTypes { size: [number, number] }
 * }
 * ```
 */
export interface PlaceholderTypes {
  string: string
  number: number
  /** A whole number that JavaScript holds exactly. */
  integer: number
  /** From true/on/yes/1 and false/off/no/0, in any case. */
  boolean: boolean
  /** From comma-separated text; each item is trimmed. */
  list: string[]
  json: Json
  /** An absolute URL, as it was written. */
  url: string
  /** Milliseconds, from `250ms`, `30s`, `5m`, `2h`, `1d` or `PT1.5S`. */
  duration: number
  /** The keys below one key. Where that key is a list, this is an array. */
  object: Group | GroupValue[]
  /** The text of the file at this path under the root. */
  resource: string
}

/** A `?` after a type gives `undefined` for empty text. */
export type TypeName = keyof PlaceholderTypes | `${keyof PlaceholderTypes}?`
