import { kindOf, type LanguageName } from './file-types.ts'
import type { FileReference } from './references/reference.ts'
import type { ScriptLanguage } from './script/parse.ts'
import type { Flavour } from './stylesheet/scan.ts'

const IN_STYLE =
  /url\(|@(?:import|use|forward|reference|source|plugin|config|value)|composes|(?:image-set|load-css|data-uri)\(/i
const hasNewUrl = (text: string): boolean => text.includes('import.meta.url') && /\bURL\s*\(/.test(text)

/** The references of a file, in order. Those in a page's scripts and styles belong to modules of their own. */
export async function findReferences(text: string, language: LanguageName): Promise<FileReference[]> {
  return (await find(text, language)).filter(({ start, end }) => end > start)
}

/** A file that fails its test is not parsed, and no parser is loaded for it. */
async function find(text: string, language: LanguageName): Promise<FileReference[]> {
  const kind = kindOf(language)
  if (kind === 'stylesheet' && IN_STYLE.test(text))
    return (await import('./references/stylesheet.ts')).inStylesheet(text, language as Flavour)
  if (kind === 'script' && hasNewUrl(text))
    return (await import('./references/script.ts')).inScript(text, language as ScriptLanguage)
  if (kind === 'page' && /(?:href|src|srcset|data|poster|content)\s*=/i.test(text))
    return (await import('./references/markup.ts')).inPage(text)
  const hasBlocks = language === 'vue' || language === 'svelte' || language === 'astro'
  if (hasBlocks && (hasNewUrl(text) || (text.includes('<style') && IN_STYLE.test(text))))
    return (await import('./references/markup.ts')).inComponent(text)
  return []
}
