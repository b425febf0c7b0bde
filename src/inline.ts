import type { InlineText, InlineValue, TypedValues } from './core/environment/key-types.ts'

export type {
  PlaceholderChoices,
  PlaceholderKeys,
  PlaceholderNames,
  PlaceholderSyntax,
} from './core/environment/key-types.ts'
export type { PlaceholderTypes } from './core/environment/types.ts'

/**
 * A configured value with a type, which is `string` unless you name another. The build replaces the call
 * with a literal, so the arguments must be string literals, and a `false` flag drops its branch.
 *
 * ```ts
 * const port = inline('$<server.port:3000>', 'integer')
 * const dsn = inline('$<sentry.dsn:>', 'url?') // undefined where the text is empty
 * ```
 */
export function inline<Type extends keyof TypedValues = 'string', Text extends string = string>(
  text: InlineText<Text, Type>,
  type?: Type,
): InlineValue<Text, Type> {
  const call = [text, type].flatMap((argument) => JSON.stringify(argument) ?? []).join(', ')
  throw new Error(
    `inline(${call}) ran without the plugin, which replaces it at build time. Add unplugin-placeholders to the bundler or test runner that handles this file, and do not exclude the file.`,
  )
}
