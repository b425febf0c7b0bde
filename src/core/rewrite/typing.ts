import { escapeRegExp, KEY_CHARACTER, type Syntax } from '../placeholder/syntax.ts'
import { LIMITS } from '../text/limits.ts'
import type { Range } from '../text/range.ts'
import type { LanguageName } from './file-types.ts'
import { readOptOuts } from './opt-outs.ts'
import { readText } from './read.ts'

/** A key that is being typed. Its range is what a completion replaces. */
export interface TypedKey extends Range {
  /** The part before the cursor. */
  typed: string
  /** A suffix or a separator follows the range already. */
  isClosed: boolean
}

/** No language takes a dotted name for anything of its own. */
const PROBE = 'some.key'

/** The key at the cursor of a half-typed text, if a placeholder may stand there. */
export async function keyBeingTyped(
  text: string,
  offset: number,
  language: LanguageName,
  syntax: Syntax,
): Promise<TypedKey | undefined> {
  const { prefix, suffix, separator } = syntax
  const stop = [suffix, separator ?? suffix].map(escapeRegExp).join('|')
  const name = `(?:(?!${stop})${KEY_CHARACTER})*`
  const before = text.slice(Math.max(0, offset - LIMITS.keyLength - prefix.length), offset)
  const typed = new RegExp(`${escapeRegExp(prefix)}(${name})$`, 'u').exec(before)?.[1]
  if (typed === undefined || typed.startsWith('/')) return undefined
  const rest = new RegExp(`^${name}(?=${stop})`, 'u').exec(text.slice(offset, offset + LIMITS.keyLength))?.[0]
  const key = {
    typed,
    start: offset - typed.length,
    end: offset + (rest?.length ?? 0),
    isClosed: rest !== undefined,
  }

  // The languages judge the text as it will be once the placeholder is whole.
  const completed = text.slice(0, key.start) + PROBE + (key.isClosed ? '' : suffix) + text.slice(key.end)
  const { marks } = await readText(completed, language, { syntax, has: () => false })
  const mayStand = marks.some((mark) => {
    if (key.start < mark.start || key.start >= mark.end) return false
    return (
      mark.kind === 'call' ||
      (mark.kind === 'slot' && !mark.place.isForbidden && !mark.pattern?.includes('(?<'))
    )
  })
  return mayStand && !readOptOuts(completed, marks)(key.start) ? key : undefined
}
