import type { InputText } from '../input-text.ts'
import { comment, type Language, type Mark, type Range, rangeOf, slot } from '../language.ts'
import { OPT_OUT_COMMENT } from '../opt-outs.ts'
import { VERBATIM } from '../place.ts'

export const plainText: Language = (input) => [
  ...Array.from(input.text.matchAll(OPT_OUT_COMMENT), (match) => comment(rangeOf(match))),
  ...markLines(input, { start: 0, end: input.text.length }),
]

/** Each line is a slot of its own, so that a default that is left open does not run on to a far `>`. */
export function markLines(input: InputText, range: Range): Mark[] {
  const marks: Mark[] = []
  for (const { index, 0: text } of input.slice(range).matchAll(/[^\r\n]+/g)) {
    const line = { start: range.start + index, end: range.start + index + text.length }
    if (input.holds(line)) marks.push(slot(line, VERBATIM))
  }
  return marks
}
