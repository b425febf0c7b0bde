import type { InputText } from './input-text.ts'
import { type Mark, withPlaces } from './language.ts'
import { except, nested, type Place, UNESCAPED } from './place.ts'

/** How a stylesheet, an XML file and a page name their encoding. */
const DECLARATIONS = [
  /^@charset "([^"]*)"/,
  /^<\?xml[^>]*\sencoding\s*=\s*["']([^"']*)/,
  /<meta\s(?:[^>]*[\s;"'])?charset\s*=\s*["']?\s*([\w-]+)/i,
]
/** Browsers look for the declaration near the start. */
const HEAD_LENGTH = 4096

/** Whether the file's reader will take its bytes for another encoding than UTF-8, in which we write. */
export function declaresOtherCharset(text: string): boolean {
  const head = text.slice(0, HEAD_LENGTH).replace(/^\ufeff|<!--[^]*?-->/g, '')
  const charset = DECLARATIONS.map((pattern) => pattern.exec(head)?.[1]).find(Boolean)
  return charset !== undefined && !/^utf-?8$/i.test(charset)
}

/** The marks of a file, which take only ASCII if it declares another encoding. A minifier would undo an escape. */
export function inCharset(marks: Mark[], input: InputText): Mark[] {
  if (input.depth > 0 || !declaresOtherCharset(input.text)) return marks
  const reason = 'it is not ASCII, and this file declares another encoding than UTF-8'
  const file = except(UNESCAPED, /\P{ASCII}/u, reason, 'Declare UTF-8.')
  const known = new Map<Place, Place>()
  return withPlaces(marks, (place) => known.get(place) ?? known.set(place, nested(place, file)).get(place)!)
}
