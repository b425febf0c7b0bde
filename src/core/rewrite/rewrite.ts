import { type Diagnostic, fault } from '../text/diagnostic.ts'
import { applyWrappers } from './edits.ts'
import { applyEdits, byStart, type Edit } from '../text/range.ts'
import type { Language, Mark } from './language.ts'
import { readOptOuts } from './opt-outs.ts'
import { INLINE_MODULE } from './script/places.ts'
import { InputText } from './input-text.ts'
import { type Rules, Substitution, type Use } from './substitution.ts'

export interface Rewritten {
  text: string
  /** By offsets in the original text, in order. */
  edits: Edit[]
  /** Each has a range, and they are in order. A warning with the code `unresolved` is what lenient mode left in place. */
  diagnostics: Diagnostic[]
  uses: Use[]
}

/** Resolves the placeholders of one file. The language is not called unless the text holds a candidate. */
export async function rewrite(text: string, language: Language, rules: Rules): Promise<Rewritten> {
  const input = new InputText(text, rules.resolver)
  input.isParsedLater = rules.isParsedLater ?? false
  input.deferral = rules.deferral
  input.isBundled = rules.deferral?.isBundled ?? false
  const marks = input.starts.length > 0 || text.includes(INLINE_MODULE) ? await language(input) : []
  const result = substitute(input, marks, rules)
  if (!rules.isParsedLater || rules.secrets !== 'allow' || !result.uses.some((use) => use.trace?.secret))
    return result

  // A bundler shows the lines around a syntax error, and so would print the secret.
  input.isStrict = true
  return substitute(input, await language(input), rules)
}

function substitute(input: InputText, marks: Mark[], rules: Rules): Rewritten {
  const { text } = input
  const isIgnored = readOptOuts(text, marks)
  const substitution = new Substitution(input, rules)
  const { diagnostics, uses } = substitution
  for (const mark of marks.toSorted(byStart)) {
    if (mark.kind === 'slot' && input.holds(mark)) substitution.fill(mark, isIgnored)
    else if (mark.kind === 'call') substitution.evaluate(mark)
    else if (mark.kind === 'removal') substitution.edits.push({ start: mark.start, end: mark.end, text: ';' })
    else if (mark.kind === 'fault' && !isIgnored(mark.start))
      diagnostics.push(fault(mark.code, mark.message, { range: { start: mark.start, end: mark.end } }))
  }

  const wrappers = marks.filter((mark) => mark.kind === 'wrapper')
  const edits = applyWrappers(text, substitution.edits, wrappers)
  diagnostics.sort((a, b) => byStart(a.range!, b.range!))
  return { text: applyEdits(text, edits), edits, diagnostics, uses }
}
