import { createScanner } from 'jsonc-parser'
import { comment, faultMark, type Language, type Mark, slot } from '../language.ts'
import { forbidden, type Place } from '../place.ts'
import { DOUBLE_QUOTED, stringIn, unicodeEscape } from '../script/places.ts'
import { rangeOf } from '../../text/range.ts'

// What JavaScript's double quotes get is valid JSON too, and is a valid double-quoted YAML scalar.
export const JSON_STRING: Place = { write: DOUBLE_QUOTED.write, protect: unicodeEscape, strayBackslash: '' }

export const json: Language = (input) => {
  const marks: Mark[] = []
  const scanner = createScanner(input.text)
  let bareStart = 0

  function endBareText(end: number): void {
    for (const candidate of input.candidates({ start: bareStart, end })) {
      const hint = `Write "${input.slice(candidate)}". The value stays text.`
      marks.push(faultMark(candidate, 'malformed', 'in JSON, a placeholder stands in a string', { hint }))
    }
  }

  while (scanner.getPosition() < input.text.length) {
    scanner.scan()
    const [start, end] = [scanner.getTokenOffset(), scanner.getPosition()]
    const isString = input.text[start] === '"'
    if (!isString && !/^\/[/*]/.test(input.text.slice(start, start + 2))) continue
    endBareText(start)
    bareStart = end
    if (!isString) marks.push(comment({ start, end }))
    else if (input.holds({ start, end })) marks.push(slot({ start: start + 1, end: end - 1 }, JSON_STRING))
  }
  endBareText(input.text.length)
  return marks
}

const JSON5_TOKEN = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|[^/"']+/g
const BARE = forbidden(
  'in JSON5, a placeholder stands in a string',
  'Put it in quotes. The value stays text.',
)

export const json5: Language = (input) =>
  Array.from(input.masked((placeholder) => !/["'\r\n]/.test(placeholder)).matchAll(JSON5_TOKEN), (match) => {
    const first = match[0][0]!
    if (first === '/') return comment(rangeOf(match))
    return slot(rangeOf(match), /["']/.test(first) ? stringIn(first) : BARE)
  })
