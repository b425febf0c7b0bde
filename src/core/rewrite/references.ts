import { type FileKind, kindOf, type LanguageName, loadReferenceFinder } from './file-types.ts'
import type { Range } from '../text/range.ts'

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

export type ReferenceFinder = (text: string) => FileReference[] | Promise<FileReference[]>

const IN_STYLE =
  /url\(|@(?:import|use|forward|reference|source|plugin|config|value)|composes|(?:image-set|load-css|data-uri)\(/i
const hasNewUrl = (text: string): boolean => text.includes('import.meta.url') && /\bURL\s*\(/.test(text)

/** A file that fails its test is not parsed, and no parser is loaded for it. */
const MAY_REFER: Partial<Record<FileKind, (text: string) => boolean>> = {
  stylesheet: (text) => IN_STYLE.test(text),
  script: hasNewUrl,
  component: (text) => hasNewUrl(text) || (text.includes('<style') && IN_STYLE.test(text)),
  page: (text) => /(?:href|src|srcset|data|poster|content)\s*=/i.test(text),
}

/** The references of a file, in order. Those in a page's scripts and styles belong to modules of their own. */
export async function findReferences(text: string, language: LanguageName): Promise<FileReference[]> {
  const find = MAY_REFER[kindOf(language)!]?.(text) ? await loadReferenceFinder(language) : undefined
  return (await find?.(text))?.filter(({ start, end }) => end > start) ?? []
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
