import { comment, type Language, type Mark, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { encodable, type Place, unsafe } from '../place.ts'

// The files that tell a static host what to do. Each holds one rule to a line, and none can escape a line break.

function oneLine(value: string): string {
  return /[\r\n]/.test(value)
    ? unsafe('it holds a line break, which would start another rule')
    : encodable(value, /\0/)
}

/** A `#` that opens a line makes a comment of it. */
const LINE: Place = { write: oneLine, clashes: [[/^\s*$/, /^\s*#/]] }

/** `commentStart` matches up to the `#`. */
function byLine(commentStart: RegExp, markRule: (rule: Range, masked: string) => Mark[]): Language {
  return (input) => {
    const masked = input.masked((placeholder) => !/[\r\n]/.test(placeholder))
    return Array.from(masked.matchAll(/[^\r\n]+/g)).flatMap(({ 0: line, index: start }) => {
      const found = commentStart.exec(line)
      const rule = { start, end: start + (found ? found.index + found[0].length : line.length) }
      const marks = input.holds(rule) ? markRule(rule, masked) : []
      return found ? [...marks, comment({ start: rule.end, end: start + line.length })] : marks
    })
  }
}

/** `_headers` and `CNAME`. In a header's value, a `#` is text. */
export const ruleLines: Language = byLine(/^\s*(?=#)/, (rule) => [slot(rule, LINE)])

/** White space parts the fields, so none may vanish either. Any word that starts with `#` opens a comment. */
const REDIRECT: Place = {
  write: (value) =>
    /[ \t\f\v]/.test(value)
      ? unsafe('its space would start another field', 'In an address, write %20 for a space.')
      : oneLine(value),
  clashes: [
    [/(?:^|\s)$/, /^#/],
    [/\s$/, /^\s+\S/],
  ],
}

export const redirects: Language = byLine(/(?:^|\s)(?=#)/, (rule) => [slot(rule, REDIRECT)])

/** A backslash at the end of a line joins the next line to it. */
const DIRECTIVE: Place = {
  ...LINE,
  write: (value) =>
    value.endsWith('\\') ? unsafe('its last backslash could join the next line') : oneLine(value),
}

/** Apache reads `\"` and `\\` within quotes, but mod_rewrite reads its arguments itself and knows no escape. */
function argumentIn(quote: string, isRewrite: boolean): Place {
  if (isRewrite) {
    const reason = `it holds the ${quote} that would end this argument`
    return { write: (value) => (value.includes(quote) ? unsafe(reason) : DIRECTIVE.write(value)) }
  }
  const special = new RegExp(`${quote}|\\\\(?=[\\\\${quote}]|$)`, 'g')
  return { write: (value) => oneLine(value).replace(special, '\\$&'), strayBackslash: '\\' }
}

export const htaccess: Language = byLine(/^\s*(?=#)/, ({ start, end }, masked) => {
  const line = masked.slice(start, end)
  const marks: Mark[] = []
  let done = start
  for (const { 0: word, 1: quote = '', index } of line.matchAll(/(?<!\S)(["'])(?:\\.|(?!\1)[^\\])*\1/g)) {
    const inside = { start: start + index + 1, end: start + index + word.length - 1 }
    marks.push(slot({ start: done, end: inside.start - 1 }, DIRECTIVE))
    marks.push(slot(inside, argumentIn(quote, /^\s*Rewrite(Rule|Cond)\s/i.test(line))))
    done = inside.end
  }
  return [...marks, slot({ start: done, end }, DIRECTIVE)]
})
