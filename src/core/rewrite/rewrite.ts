import type { Part, Piece } from '../placeholder/grammar.ts'
import type { Diagnostic } from '../text/diagnostic.ts'
import { applyEdits, byStart, type Edit } from '../text/range.ts'
import { applyWrappers } from './edits.ts'
import type { LanguageName } from './file-types.ts'
import { readOptOuts } from './opt-outs.ts'
import { findMarks, type MarkedText } from './read.ts'
import { type Rules, Substitution, type Use } from './substitution.ts'

export interface Rewritten {
  text: string
  /** By offsets in the original text, in order. */
  edits: Edit[]
  /** Each has a range, and they are in order. A warning with the code `unresolved` is what lenient mode left in place. */
  diagnostics: Diagnostic[]
  uses: Use[]
}

/** Resolves the placeholders of one file. */
export async function rewrite(text: string, language: LanguageName, rules: Rules): Promise<Rewritten> {
  const { resolver, isParsedLater, deferral } = rules
  const keys = {
    syntax: resolver.syntax,
    has: (key: string): boolean => resolver.has(key),
    peek: (parts: readonly Part[]): Piece[] => resolver.trace(() => resolver.pieces(parts))[0],
  }
  const result = substitute(await findMarks(text, language, keys, { isParsedLater, deferral }), rules)
  if (!isParsedLater || rules.secrets !== 'allow' || !result.uses.some((use) => use.trace?.secret))
    return result

  // A bundler shows the lines around a syntax error, and so would print the secret.
  return substitute(await findMarks(text, language, keys, { isStrict: true, deferral }), rules)
}

function substitute({ input, marks }: MarkedText, rules: Rules): Rewritten {
  const { text } = input
  const isIgnored = readOptOuts(text, marks)
  const substitution = new Substitution(input, rules)
  const { diagnostics, uses } = substitution
  for (const mark of marks.toSorted(byStart)) {
    if (mark.kind === 'slot' && input.holds(mark)) substitution.fill(mark, isIgnored)
    else if (mark.kind === 'call') substitution.evaluate(mark)
    else if (mark.kind === 'removal') substitution.edits.push({ start: mark.start, end: mark.end, text: ';' })
    else if (mark.kind === 'fault' && !isIgnored(mark.start))
      diagnostics.push({ ...mark.fault, range: { start: mark.start, end: mark.end } })
  }

  const wrappers = marks.filter((mark) => mark.kind === 'wrapper')
  const edits = applyWrappers(text, substitution.edits, wrappers)
  diagnostics.sort((a, b) => byStart(a.range!, b.range!))
  return { text: applyEdits(text, edits), edits, diagnostics, uses }
}
