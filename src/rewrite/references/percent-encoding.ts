/** Bundlers read a URL with a stray `%` as it is written. */
export function safeDecode(url: string): string {
  try {
    return decodeURI(url)
  } catch {
    return url
  }
}

/** Encodes what could end a URL in a stylesheet or an attribute. */
export function encodePath(path: string): string {
  return path.replace(/[ "'()<>%]/g, (character) => `%${character.charCodeAt(0).toString(16)}`)
}
