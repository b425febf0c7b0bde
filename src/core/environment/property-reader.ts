import type { Key, TypedValues } from './key-types.ts'

/** The part of an Environment that a computed property gets. The guard follows secrets through all of it. */
export interface PropertyReader {
  /** The mode, then the further profiles. */
  readonly activeProfiles: readonly string[]
  /** Whether any of the expressions matches the active profiles, as in `production & (eu | !beta)`. */
  acceptsProfiles(...expressions: string[]): boolean
  /** Whether any source has the key. */
  containsProperty(key: Key): boolean
  /** The resolved value as the given type, or the fallback if no source has the key. */
  getProperty<T extends keyof TypedValues = 'string'>(key: Key, type?: T): TypedValues[T] | undefined
  getProperty<T extends keyof TypedValues = 'string'>(
    key: Key,
    type: T | undefined,
    fallback: TypedValues[T],
  ): TypedValues[T]
  /** Like `getProperty`, but throws `missing-required` if no source has the key. */
  getRequiredProperty<T extends keyof TypedValues = 'string'>(key: Key, type?: T): TypedValues[T]
  /** Resolves the placeholders in a text, and leaves those that have no value. */
  resolvePlaceholders(text: string): string
  /** Resolves the placeholders in a text, and throws `unresolved` at the first that has no value. */
  resolveRequiredPlaceholders(text: string): string
}
