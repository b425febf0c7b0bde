import { comment, type Language, type Mark } from '../language.ts'
import { OPT_OUT } from '../opt-outs.ts'
import { findInlineCalls } from '../script/inline-calls.ts'
import { findLiterals } from '../script/literals.ts'
import { type Dialect, parse } from '../script/parse.ts'
import { INLINE_MODULE } from '../script/places.ts'
import { scanScript } from '../script/scan.ts'
import { explainUnparsable } from '../script/unparsable.ts'
import type { Source } from '../source.ts'

export function script(dialect: Dialect): Language {
  return async (source) => {
    const parsed = await parse(source.text, dialect)
    if ('error' in parsed) return explainUnparsable(source, dialect, parsed)
    const inline = source.text.includes(INLINE_MODULE) ? findInlineCalls(parsed.program, source) : []
    const literals = findLiterals(parsed.program, source, inline)
    return [...parsed.comments.map(comment), ...inline, ...literals]
  }
}

/** For JavaScript that a bundler parses next, and so rejects if it is broken. In any doubt, it parses too. */
export const quickScript: Language = (source) => scanIfCertain(source) ?? script('js')(source)

export function scanIfCertain(source: Source): Mark[] | undefined {
  const { text, starts } = source
  if (text.includes(INLINE_MODULE) || text.startsWith('#!')) return undefined
  // Only the syntax tree tells whether `$<name>` is the replacement in a call of `replace`.
  const couldBeGroup = (start: number): boolean => /^\$<\p{ID_Continue}+>/u.test(text.slice(start))
  if (starts.some(couldBeGroup) && text.includes('replace')) return undefined

  const scan = scanScript(text, 0, text.includes(OPT_OUT) ? text.length : starts.at(-1))
  const marks = scan.marks.filter((mark) => mark.kind === 'comment' || source.holds(mark))
  let covered = 0
  for (const { start, end } of marks) while (starts[covered]! >= start && starts[covered]! < end) covered++
  return scan.isCertain && covered === starts.length ? marks : undefined
}
