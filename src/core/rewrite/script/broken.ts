import type { InputText } from '../input-text.ts'
import type { Mark, Slot } from '../language.ts'
import { UNESCAPED } from '../place.ts'
import { patternBefore } from './fragment.ts'
import type { ScriptLanguage } from './parse.ts'
import { Scanner } from './scan.ts'

const REACH = 80

/** The strings and comments of a script that does not parse, so that a half-typed file still shows its uses. */
export function scanBroken(input: InputText, lang: ScriptLanguage): Mark[] {
  if (lang === 'dts') return []
  const { text } = input
  const marks: Mark[][] = []
  // The scanner stops at a brace that closes nothing. It is not told of JSX, which may be the broken part.
  for (let start = 0; start < text.length;) {
    const scan = new Scanner(text, start, { isLenient: true }).scan(text.length)
    marks.push(scan.marks)
    start = scan.end + 1
  }
  return marks
    .flat()
    .map((mark) => (mark.kind === 'slot' && input.holds(mark) ? inContext(mark, text) : mark))
}

/** The type of a call of `inline()` decides what its key means. */
function inContext(slot: Slot, text: string): Mark {
  const { start, end } = slot
  const isCall = /\binline\(\s*.$/.test(text.slice(Math.max(0, start - REACH), start))
  const type = isCall ? /^.\s*,\s*["'`]([\w?-]+)["'`]/.exec(text.slice(end, end + REACH))?.[1] : undefined
  if (!type) return { ...slot, pattern: patternBefore(text, start) }
  const place = { ...UNESCAPED, lookup: (call: () => string): string => call() }
  return { kind: 'call', start, end, text: text.slice(start, end), type, argument: { start, end }, place }
}
