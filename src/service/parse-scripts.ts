import { isScript, type LanguageName } from '../core/rewrite/file-types.ts'
import type { InnerScript } from '../core/rewrite/markup/parts.ts'
import { parse, type Parsed, type ScriptLanguage } from '../core/rewrite/script/parse.ts'
import type { Range } from '../core/text/range.ts'

/** The scripts of any file with their trees, and all its comments, at the offsets of the file. */
export async function parseScripts(
  text: string,
  language: LanguageName,
): Promise<{ scripts: Array<InnerScript & { parsed: Parsed }>; comments: Range[] }> {
  const parts = isScript(language)
    ? { scripts: [{ start: 0, end: text.length, language: language as ScriptLanguage }], comments: [] }
    : (await import('../core/rewrite/markup/parts.ts')).partsOfMarkup(text, language)
  const scripts = await Promise.all(
    parts.scripts.map(async (script) => {
      const code = text.slice(script.start, script.end).padStart(script.end)
      return { ...script, parsed: await parse(code, script.language, { mayReturn: language === 'astro' }) }
    }),
  )
  const inScripts = scripts.flatMap(({ parsed }) => ('error' in parsed ? [] : parsed.comments))
  return { scripts, comments: [...parts.comments, ...inScripts] }
}
