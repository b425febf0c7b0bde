import { kindOf, type LanguageName } from './file-types.ts'
import type { Rules } from './substitution.ts'

/**
 * Who gets some output. Users install a `package`, such as an Electron app, so it is no server, though Node runs it.
 * With `trusted`, the user has said that no browser gets the file, whatever its type.
 */
export type Audience = 'browser' | 'server' | 'package' | 'trusted'

/** What an adapter knows of where a file goes. It reports these facts, and `secretRule` decides. */
export interface Destination {
  /** Default: `browser`. */
  audience?: Audience
  /** The file is written to the output as a file of its own, as an asset or a public file is. */
  isEmitted?: boolean
  /** Its name in the output has a hash of its content, or its content is a data URI, so it can never change. */
  isHashed?: boolean
  /** The file is bundled as a string, as with `?raw`, and so is neither a page nor a stylesheet. */
  isString?: boolean
}

/** Whether a file may hold a secret. Only what is bundled into server code may. */
export function secretRule(
  language: LanguageName | undefined,
  { audience = 'browser', isEmitted, isString }: Destination,
): Rules['secrets'] {
  if (audience === 'trusted') return 'allow'
  const kind = isString ? 'text' : kindOf(language)
  if (audience === 'browser' || isEmitted || kind === 'page' || kind === 'stylesheet') return 'refuse'
  return audience === 'package' ? 'package' : 'allow'
}
