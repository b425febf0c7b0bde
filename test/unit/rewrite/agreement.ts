import { InputText } from '../../../src/core/rewrite/input-text.ts'
import type { Mark } from '../../../src/core/rewrite/language.ts'
import type { Range } from '../../../src/core/text/range.ts'
import { script, scanIfCertain } from '../../../src/core/rewrite/languages/script.ts'
import type { ScriptLanguage } from '../../../src/core/rewrite/script/parse.ts'
import { Scanner } from '../../../src/core/rewrite/script/scan.ts'
import { isValue } from '../../../src/core/rewrite/script/types.ts'
import { environment } from '../environment/setup.ts'

/** As if a placeholder stood everywhere, so that a language reports all its slots. */
class Saturated extends InputText {
  override holds(): boolean {
    return true
  }
}

export interface Comparison {
  verdict: 'agrees' | 'differs' | 'uncertain' | 'unparsable'
  /** Of the strings that are values: how many there are, and of how many the scanner is certain. */
  values?: [all: number, certain: number]
  /** Where the two first differ. */
  at?: number
}

/** Compares the scanner with the parser: on every string, template and comment, then as it is used. */
export async function compareScanner(text: string, lang: ScriptLanguage = 'js'): Promise<Comparison> {
  const resolver = environment().catalog.resolver()
  const hasTypes = lang.includes('ts')
  const scanner = new Scanner(text, 0, { hasTypes, hasJsx: lang === 'tsx' || !hasTypes })
  const scan = scanner.scan(text.length)
  const input = new InputText(text, resolver)
  const quick = input.starts.length > 0 ? scanIfCertain(input, lang) : undefined
  const isCertain = scan.isCertain && !text.startsWith('#!')
  if (!isCertain && !quick) return { verdict: 'uncertain' }

  const parsed = await script(lang)(new Saturated(text, resolver))
  if (parsed.some(({ kind }) => kind !== 'slot' && kind !== 'comment')) return { verdict: 'unparsable' }
  const held = (marks: Mark[]): Mark[] => marks.filter((mark) => mark.kind === 'slot' && input.holds(mark))
  const differences = quick
    ? [...missing(held(quick), held(parsed)), ...missing(held(parsed), held(quick))]
    : []
  let values: Comparison['values']
  if (isCertain) {
    const slots = scan.marks.filter(({ kind }) => kind === 'slot')
    const declares = /\bdeclare\s/.test(text)
    const certain = slots.filter(
      (_, index) => !hasTypes || (!declares && isValue(text, scanner, scanner.positions[index]!)),
    )
    const attributes = new Set(scanner.attributes.map(({ start }) => start + 1))
    const code = parsed.filter((mark) => mark.kind === 'comment' || !attributes.delete(mark.start))
    const comments = scan.marks.filter(({ kind }) => kind === 'comment')
    differences.push(...missing(code, scan.marks), ...missing([...certain, ...comments], code))
    differences.push(...Array.from(attributes, (start) => ({ start, end: start })))
    values = [code.length - comments.length, certain.length]
  }
  if (differences.length > 0) return { verdict: 'differs', at: differences[0]!.start }
  return { verdict: input.starts.length > 0 && !quick ? 'uncertain' : 'agrees', values }
}

/** The marks that have no like among the others. */
function missing(marks: Mark[], others: Mark[]): Range[] {
  const byStart = new Map(others.map((mark) => [mark.start, mark]))
  const placeOf = (mark: Mark): unknown => 'place' in mark && mark.place.write
  return marks.filter((mark) => {
    const other = byStart.get(mark.start)
    return other?.end !== mark.end || placeOf(other) !== placeOf(mark)
  })
}
