import { comment, type Language, type Mark } from '../language.ts'
import { OPT_OUT } from '../opt-outs.ts'
import { isSpecialKey } from '../script/expression.ts'
import { findInlineCalls } from '../script/inline-calls.ts'
import { findLiterals } from '../script/literals.ts'
import { type ScriptLanguage, parse } from '../script/parse.ts'
import { INLINE_MODULE } from '../script/places.ts'
import { scanScript } from '../script/scan.ts'
import { explainUnparsable } from '../script/unparsable.ts'
import type { InputText } from '../input-text.ts'

export function script(lang: ScriptLanguage): Language {
  return async (input) => {
    const scanned = lang === 'js' && input.isParsedLater ? scanIfCertain(input) : undefined
    if (scanned) return scanned
    const parsed = await parse(input.text, lang, input.file.isStrict)
    if ('error' in parsed) return explainUnparsable(input, lang, parsed)
    const inline = input.text.includes(INLINE_MODULE) ? findInlineCalls(parsed.program, input) : []
    const literals = await findLiterals(parsed.program, input, inline)
    return [...parsed.comments.map(comment), ...inline, ...literals]
  }
}

/** Enough where a bundler parses the script next, and so rejects it if it is broken. */
export function scanIfCertain(input: InputText): Mark[] | undefined {
  const { text, starts } = input
  if (text.includes(INLINE_MODULE) || text.startsWith('#!')) return undefined
  // Only the syntax tree tells whether `$<name>` is the replacement in a call of `replace`.
  const couldBeGroup = (start: number): boolean => /^\$<\p{ID_Continue}+>/u.test(text.slice(start))
  if (starts.some(couldBeGroup) && text.includes('replace')) return undefined

  const scan = scanScript(text, 0, text.includes(OPT_OUT) ? text.length : starts.at(-1))
  const marks = scan.marks.filter((mark) => mark.kind === 'comment' || input.holds(mark))
  let covered = 0
  for (const { start, end } of marks) while (starts[covered]! >= start && starts[covered]! < end) covered++
  // Only the syntax tree tells a key from a value, and where a lookup can stand.
  const needsTree = (mark: Mark): boolean =>
    mark.kind === 'slot' &&
    (input.defers(mark) ||
      (/^\s*[:(/]/.test(text.slice(mark.end + 1, mark.end + 80)) && isSpecialKey(mark, input)))
  return scan.isCertain && covered === starts.length && !marks.some(needsTree) ? marks : undefined
}
