import { type Place, unsafe } from './place.ts'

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

/** The place, with an escape for each character outside ASCII. Those read the same in any encoding. */
export function asciiOnly(place: Place, escape = place.protect): Place {
  const reason = 'it is not ASCII, and this file declares another encoding than UTF-8\nDeclare UTF-8.'
  return {
    ...place,
    write: (value) =>
      place.write(value).replace(/\P{ASCII}/gu, (character) => escape?.(character) ?? unsafe(reason)),
  }
}
