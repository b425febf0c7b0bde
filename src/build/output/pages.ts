import { declaresOtherCharset } from '../../core/rewrite/charset.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { Content } from '../../files/content.ts'
import { COPIES_FOLDER } from '../../files/own-names.ts'
import type { CheckedRun } from './checked-run.ts'
import { matchesIn, placesIn } from './search.ts'

const DEAD_LINK = new RegExp(`(?:url\\(|@import|=) ?["']?[./\\w-]{0,200}/${COPIES_FOLDER}/`, 'g')

/** A URL in a resolved copy that we failed to keep true still leads into the cache folder. */
export function findDeadLink(name: string, content: Content): Diagnostic[] {
  const kind = kindOf(languageOf(name))
  if ((kind !== 'page' && kind !== 'stylesheet') || !content.includes(COPIES_FOLDER)) return []
  const [link] = matchesIn(content, DEAD_LINK)
  if (!link) return []
  const message = 'this URL comes from an imported stylesheet that holds a placeholder, and leads nowhere'
  const hint = 'Write it as a plain url("./path") to a file that exists.'
  return [fault('unsupported', message, { hint, location: placesIn(name, content)(link.start).location })]
}

/** The parts of the written values that a page garbles if it is not UTF-8. */
export function wordsOutsideAscii(runs: readonly CheckedRun[]): string[] {
  const values = runs.flatMap((run) => [...run.valuesWritten])
  return values.flatMap((value) => value.match(/\w{0,20}[\u0080-\uffff]+\w{0,20}/g) ?? [])
}

/** A tool may inline a script or a stylesheet in such a page, or undo an escape. */
export function findGarbledValue(name: string, content: Content, words: readonly string[]): Diagnostic[] {
  if (words.length === 0 || kindOf(languageOf(name)) !== 'page') return []
  const word = declaresOtherCharset(content.toString()) && words.find((each) => content.includes(each))
  if (!word) return []
  const message =
    'this page declares another encoding than UTF-8, and a tool has written a value into it as UTF-8'
  const { location } = placesIn(name, content)(content.indexOf(word))
  return [fault('unsafe-value', message, { hint: 'Declare UTF-8.', location })]
}
