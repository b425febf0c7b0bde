import { comment, type Language, type Mark, type Range, rangeOf, slot } from '../language.ts'
import { OPT_OUT_COMMENT } from '../opt-outs.ts'
import { VERBATIM } from '../place.ts'
import type { InputText } from '../input-text.ts'

export const plainText: Language = (input) => [
  ...Array.from(input.text.matchAll(OPT_OUT_COMMENT), (match) => comment(rangeOf(match))),
  ...lines(input, { start: 0, end: input.text.length }),
]

/** Code spans and fences are matched too, so that a `<!--` inside them opens no comment. */
const COMMENT_OR_CODE = /^ {0,3}(```|~~~)[^]*?(?:^ {0,3}\1|$(?![^]))|`[^`\r\n]+`|<!--[^]*?(?:-->|$(?![^]))/gm

export const markdown: Language = (input) => {
  const comments = Array.from(input.text.matchAll(COMMENT_OR_CODE))
    .filter((match) => match[0].startsWith('<!--') && match[0].endsWith('-->'))
    .map((match) => comment(rangeOf(match)))
  const prose = [{ end: 0 }, ...comments].flatMap(({ end }, index) =>
    lines(input, { start: end, end: comments[index]?.start ?? input.text.length }),
  )
  return [...comments, ...prose]
}

/** A line is what a string is elsewhere: a default that is left open must not run on to a far `>`. */
function lines(input: InputText, range: Range): Mark[] {
  const marks: Mark[] = []
  for (const { index, 0: text } of input.slice(range).matchAll(/[^\r\n]+/g)) {
    const line = { start: range.start + index, end: range.start + index + text.length }
    if (input.holds(line)) marks.push(slot(line, VERBATIM))
  }
  return marks
}
