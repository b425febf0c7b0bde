import type { Range } from '../../text/range.ts'
import { isScript, type LanguageName, languageOfElement } from '../file-types.ts'
import type { ScriptLanguage } from '../script/parse.ts'
import { scanScript } from '../script/scan.ts'
import { type Element, tokenize } from './tokens.ts'

export interface InnerScript extends Range {
  language: ScriptLanguage
  /** Astro's front matter has none. */
  element?: Element
}

/** The scripts of a page or a component, and the comments of its markup. */
export function partsOfMarkup(
  text: string,
  language: LanguageName,
): { scripts: InnerScript[]; comments: Range[] } {
  const frontMatter = language === 'astro' ? frontMatterOf(text) : undefined
  const scripts: InnerScript[] = frontMatter ? [{ ...frontMatter, language: 'ts' }] : []
  const comments: Range[] = []
  const markup = text.slice(frontMatter?.end).padStart(text.length)
  for (const { kind, element, start, end } of tokenize(markup, language === 'html' ? 'html' : 'component')) {
    if (kind === 'comment') comments.push({ start, end })
    if (kind !== 'text' || element?.name !== 'script') continue
    // Astro compiles a script without attributes, as TypeScript.
    const inner =
      language === 'astro' && element.attributes.size === 0
        ? 'ts'
        : languageOfElement('script', element.attributes)
    if (isScript(inner)) scripts.push({ start, end, element, language: inner as ScriptLanguage })
  }
  return { scripts, comments }
}

/** Astro's script between the dashes. Dashes in its strings and comments do not end it. */
export function frontMatterOf(text: string): Range | undefined {
  const start = /^\s*(?:<!--(?:(?!-->)[^])*-->\s*)*---/.exec(text)?.[0].length
  if (start === undefined) return undefined
  const ends = Array.from(text.slice(start).matchAll(/(?<![^\s;])---(?!-)/g), ({ index }) => start + index)
  const { marks } = scanScript(text, start, ends.at(-1) ?? start)
  const isQuoted = (offset: number): boolean =>
    marks.some((mark) => mark.start <= offset && offset < mark.end)
  const end = ends.find((offset) => !isQuoted(offset)) ?? ends[0]
  return end === undefined ? undefined : { start, end }
}
