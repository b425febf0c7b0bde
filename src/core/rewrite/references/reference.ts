import type { Range } from '../../text/range.ts'

/** A path in a file, by which a bundler goes on to read another file. Its range leaves out `?…` and `#…`. */
export interface FileReference extends Range {
  /** `anchor` is only a path to keep true when the file moves, such as Tailwind's `@source`. */
  kind: 'stylesheet' | 'asset' | 'anchor'
  /** What holds the path: CSS, a `new URL()`, or an attribute of a page. */
  within: 'style' | 'script' | 'attribute'
  /** The `lang` of a component's `<style>` block, if it has one. */
  lang?: string
  /** The path without escapes, entities and percent-encoding. */
  specifier: string
  /** Writes another path so that it can stand in this one's range. */
  spell: (path: string) => string
}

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
