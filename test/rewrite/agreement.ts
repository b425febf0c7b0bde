import type { Mark } from '../../src/rewrite/language.ts'
import { script, scanIfCertain } from '../../src/rewrite/languages/script.ts'
import { scanScript } from '../../src/rewrite/script/scan.ts'
import { InputText } from '../../src/rewrite/input-text.ts'
import { environment } from '../environment/setup.ts'

/** As if a placeholder stood everywhere, so that a language reports all its slots. */
export class Saturated extends InputText {
  override holds(): boolean {
    return true
  }
}

/** Compares the quick scanner with the parser: on every string, template and comment, then as it is used. */
export async function compareScanner(
  text: string,
): Promise<'agrees' | 'differs' | 'uncertain' | 'unparsable'> {
  const resolver = environment().catalog.resolver()
  const scan = scanScript(text)
  const source = new InputText(text, resolver)
  const quick = source.starts.length > 0 ? scanIfCertain(source) : undefined
  const isCertain = scan.isCertain && !text.startsWith('#!')
  if (!isCertain && !quick) return 'uncertain'

  const parsed = await script('js')(new Saturated(text, resolver))
  if (parsed.some(({ kind }) => kind !== 'slot' && kind !== 'comment')) return 'unparsable'
  const held = (marks: Mark[]): Mark[] => marks.filter((mark) => mark.kind === 'slot' && source.holds(mark))
  const agrees = (!isCertain || areSame(scan.marks, parsed)) && (!quick || areSame(held(quick), held(parsed)))
  return agrees ? 'agrees' : 'differs'
}

function areSame(a: Mark[], b: Mark[]): boolean {
  const byStart = new Map(b.map((mark) => [mark.start, mark]))
  const placeOf = (mark: Mark): unknown => 'place' in mark && (mark.place.warning ?? mark.place.write)
  return (
    a.length === b.length &&
    a.every((mark) => {
      const other = byStart.get(mark.start)
      return other?.end === mark.end && placeOf(other) === placeOf(mark)
    })
  )
}
