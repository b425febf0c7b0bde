import { createScanner } from 'jsonc-parser'
import { comment, type Language, type Mark, problem, slot } from '../language.ts'
import type { Place } from '../place.ts'
import { DOUBLE_QUOTED, unicodeEscape } from '../script/places.ts'

// What JavaScript's double quotes get is valid JSON too, and is a valid double-quoted YAML scalar.
export const JSON_STRING: Place = { write: DOUBLE_QUOTED.write, protect: unicodeEscape, strayBackslash: '' }

export const json: Language = (source) => {
  const marks: Mark[] = []
  const scanner = createScanner(source.text)
  let bareStart = 0

  function endBareText(end: number): void {
    for (const candidate of source.candidates({ start: bareStart, end })) {
      const message = `in JSON, a placeholder stands in a string\nWrite "${source.slice(candidate)}". The value stays text.`
      marks.push(problem(candidate, 'malformed', message))
    }
  }

  while (scanner.getPosition() < source.text.length) {
    scanner.scan()
    const [start, end] = [scanner.getTokenOffset(), scanner.getPosition()]
    const isString = source.text[start] === '"'
    if (!isString && !/^\/[/*]/.test(source.text.slice(start, start + 2))) continue
    endBareText(start)
    bareStart = end
    if (!isString) marks.push(comment({ start, end }))
    else if (source.holds({ start, end })) marks.push(slot({ start: start + 1, end: end - 1 }, JSON_STRING))
  }
  endBareText(source.text.length)
  return marks
}
