import { comment, type Language, type Mark, slot } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { encodable, except, type Place } from '../place.ts'

// The files that tell a static host what to do. Each holds one rule to a line, and none can escape a line break.

const ONE_LINE = except(
  { write: (value) => encodable(value, /\0/) },
  /[\r\n]/,
  'it holds a line break, which would start another rule',
  'Give each rule a placeholder of its own.',
)

/** A `#` that opens a line makes a comment of it. */
const LINE: Place = { ...ONE_LINE, clashes: [[/^\s*$/, /^\s*#/]] }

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
  ...except(ONE_LINE, /[ \t\f\v]/, 'its space would start another field', 'Write %20 in an address.'),
  clashes: [
    [/(?:^|\s)$/, /^#/],
    [/\s$/, /^\s+\S/],
  ],
}

export const redirects: Language = byLine(/(?:^|\s)(?=#)/, (rule) => [slot(rule, REDIRECT)])

/** A backslash at the end of a line joins the next line to it. */
const DIRECTIVE = except(LINE, /\\$/, 'its last backslash could join the next line', 'Drop the backslash.')

/** Apache reads `\"` and `\\` within quotes, but mod_rewrite reads its arguments itself and knows no escape. */
function argumentIn(quote: string, isRewrite: boolean): Place {
  const reason = `it holds the ${quote} that would end this argument`
  if (isRewrite) return except({ write: DIRECTIVE.write }, new RegExp(quote), reason, 'Use the other quotes.')
  const special = new RegExp(`${quote}|\\\\(?=[\\\\${quote}]|$)`, 'g')
  return { write: (value) => ONE_LINE.write(value).replace(special, '\\$&'), strayBackslash: '\\' }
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
