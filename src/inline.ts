import type { PlaceholderTypes } from './environment/types.ts'

export type { PlaceholderTypes }

/**
 * A configured value with a type. The build replaces the call with a literal, so both arguments must be
 * string literals, and a `false` flag drops its branch.
 *
 * ```ts
 * const port = inline('$<server.port:3000>', 'integer')
 * ```
 */
export function inline<T extends keyof PlaceholderTypes>(text: string, type: T): PlaceholderTypes[T] {
  throw new Error(
    `inline(${JSON.stringify(text)}, "${type}") ran without the plugin, which replaces it at build time. Add unplugin-placeholders to the bundler or test runner that handles this file, and do not exclude the file.`,
  )
}
