/** What the `json` type gives. */
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json }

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
  /** Milliseconds, from `250ms`, `30s`, `5m`, `2h` or `1d`. */
  duration: number
  /** The text of the file at this path under the root. */
  resource: string
}

export type TypeName = keyof PlaceholderTypes
