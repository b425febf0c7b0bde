import type { InputText } from '../input-text.ts'
import type { Mark, Slot } from '../language.ts'
import { asString, asTemplate, REFUSALS, type StringRole } from './expression.ts'
import { RAW_TEMPLATE, stringIn, TEMPLATE } from './places.ts'
import { scanScript, type SkipElement } from './scan.ts'

/** How much of the code on either side of a string is looked at. */
const REACH = 300

/**
 * Reads an expression of a component's template. With its `v-for` or `{#each}` no parser would, so what a
 * string stands for is read from the text around it.
 */
export function readFragment(
  input: InputText,
  start = 0,
  skipElement?: SkipElement,
): { marks: Mark[]; end: number } {
  const { text } = input
  const { marks, end } = scanScript(text, start, text.length, skipElement)

  function inContext(plain: Slot): Slot {
    const before = text.slice(Math.max(start, plain.start - REACH), plain.start - 1)
    const after = text.slice(plain.end + 1, plain.end + REACH)
    const slot = { ...plain, pattern: patternBefore(text, plain.start) }
    const role = roleBetween(before, after)
    if (slot.place === stringIn(text[slot.start - 1])) return asString(slot, input, role)
    const isTagged = slot.place !== TEMPLATE && slot.place !== RAW_TEMPLATE
    return asTemplate(slot, input, isTagged ? { refusal: REFUSALS.tag } : role)
  }
  return {
    marks: marks.map((mark) => (mark.kind === 'slot' && input.holds(mark) ? inContext(mark) : mark)),
    end,
  }
}

/** Each brace that is left open costs a scan of the rest of its file. */
const MOST_LEFT_OPEN = 10
const leftOpen = new WeakMap<InputText, number>()

/** The same for an expression in braces. One that is half typed gives nothing, or it would swallow the markup. */
export function readBraced(
  input: InputText,
  start: number,
  skipElement?: SkipElement,
): { marks: Mark[]; end: number } | undefined {
  const fragment = readFragment(input, start, skipElement)
  if (fragment.end < input.text.length) return fragment
  leftOpen.set(input, (leftOpen.get(input) ?? 0) + 1)
  return leftOpen.get(input)! > MOST_LEFT_OPEN ? fragment : undefined
}

/** The pattern of `replace`, where the text of a string that starts at this offset is its replacement. */
export function patternBefore(text: string, start: number): Slot['pattern'] {
  const before = text.slice(Math.max(0, start - REACH), start - 1)
  const [, pattern] = /^[^]*\.replace(?:All)?\(\s*([^]+),\s*$/.exec(before) ?? []
  if (!pattern) return undefined
  return /^["'`/]/.test(pattern) ? pattern : null
}

function roleBetween(before: string, after: string): StringRole {
  if (/(?<![\w$.])(?:import|require)\([^(),]*$/.test(before)) return { refusal: REFUSALS.path }
  if (/^\s*,\s*import\.meta\.url/.test(after)) return { refusal: REFUSALS.asset }
  return /[{,]\s*$/.test(before) && /^\s*[:(]/.test(after) ? { key: 'property' } : {}
}
