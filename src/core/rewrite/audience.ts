import { kindOf, type LanguageName } from './file-types.ts'
import type { Rules } from './substitution.ts'

/** What a host knows of where a file goes. It reports these facts, and `secretRule` decides. */
export interface Destination {
  /**
   * Who gets the output. A `package` is published for others to install. With `operator`, the user has said
   * that no browser gets the file, whatever its type. Default: `browser`.
   */
  audience?: 'browser' | 'server' | 'package' | 'operator'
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
  if (audience === 'operator') return 'allow'
  const kind = isString ? 'text' : kindOf(language)
  if (audience === 'browser' || isEmitted || kind === 'page' || kind === 'stylesheet') return 'refuse'
  return audience === 'package' ? 'warn' : 'allow'
}
