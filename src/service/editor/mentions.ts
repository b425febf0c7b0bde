import { isSameKey, lettersOf } from '../../core/environment/relaxed-names.ts'
import { type Range, rangeOf } from '../../core/text/range.ts'

/** A name that is a whole string, a property's name, or the key of a placeholder. */
const NAME = /(?<=['"`<{])[\p{L}\d_.[\]-]+(?=['"`>}:])|(?<![\p{L}\d_.-])[\p{L}\d_]+(?=\s*:)/gu

/** Where a config file names a key, in any spelling. It is code, so only its text can tell. */
export function mentionsOf(key: string, text: string): Range[] {
  return [...text.matchAll(NAME)].filter(([name]) => isSameKey(name, key)).map(rangeOf)
}

/** A quick test of whether a text may spell the key. It misses none that does. */
export function maySpell(key: string): (text: string) => boolean {
  const letters = Array.from(lettersOf(key), (letter) => `\\u{${letter.codePointAt(0)!.toString(16)}}`)
  const pattern = new RegExp(letters.join(String.raw`[._\-[\]]*`), 'iu')
  return (text) => pattern.test(text)
}
