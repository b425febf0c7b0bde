import { applyEdits, applyWrappers, byStart, type Edit } from './edits.ts'
import type { Language, Problem } from './language.ts'
import { readOptOuts } from './opt-outs.ts'
import { INLINE_MODULE } from './script/places.ts'
import { Source } from './source.ts'
import { type Rules, Substitution, type Use } from './substitution.ts'

export interface Rewritten {
  text: string
  /** By offsets in the original text, in order. */
  edits: Edit[]
  problems: Problem[]
  /** What lenient mode left in place. */
  left: Problem[]
  uses: Use[]
}

/** Resolves the placeholders of one file. The language is not called unless the text holds a candidate. */
export async function rewrite(text: string, language: Language, rules: Rules): Promise<Rewritten> {
  const source = new Source(text, rules.resolver)
  const marks = source.starts.length > 0 || text.includes(INLINE_MODULE) ? await language(source) : []
  const isIgnored = readOptOuts(text, marks)

  const substitution = new Substitution(source, rules)
  const { problems, left, uses } = substitution
  for (const mark of marks.toSorted(byStart)) {
    if (mark.kind === 'slot' && source.holds(mark)) substitution.fill(mark, isIgnored)
    else if (mark.kind === 'call') substitution.evaluate(mark)
    else if (mark.kind === 'removal') substitution.edits.push({ start: mark.start, end: mark.end, text: ';' })
    else if (mark.kind === 'problem' && !isIgnored(mark.start)) problems.push(mark)
  }

  const edits = applyWrappers(
    text,
    substitution.edits,
    marks.filter((mark) => mark.kind === 'wrapper'),
  )
  return { text: applyEdits(text, edits), edits, problems: problems.toSorted(byStart), left, uses }
}
