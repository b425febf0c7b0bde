import type { Plugin, ViteDevServer } from 'vite'
import { slash } from '../../files/paths.ts'
import { applyEdits } from '../../core/text/range.ts'
import { kindOf, languageOf, pathPattern } from '../../core/rewrite/file-types.ts'
import { findReferences } from '../../core/rewrite/references.ts'
import { NAME } from '../../build/session.ts'
import type { Target } from './setup.ts'

// Vite decodes the URL of a page's asset, and writes it back without escapes, so a quote in a value would end
// the attribute. Until Vite is done with the page, a word stands for the sign that starts each such escape.

const AMPERSAND = 'unplugin0placeholders0ampersand'
const PERCENT = 'unplugin0placeholders0percent'
/** An `&amp;` between two parameters reads the same either way, and Vite must see its own flags. */
const ESCAPE_START = /&(?=#?\w+;)(?!amp;(?:[\w-]+=|(?:no-)?inline\b))|%/g

export async function hideQueryEscapes(page: string): Promise<string> {
  const references = await findReferences(page, 'html')
  if (!references.some(({ end }) => /[?#]/.test(page[end] ?? ''))) return page
  const { tokenize } = await import('../../core/rewrite/markup/tokens.ts')
  const tokens = tokenize(page, 'html')
  let index = 0
  const edits = references.map(({ end: start }, position) => {
    while (tokens[index]!.end < start) index++
    const end = Math.min(tokens[index]!.end, references[position + 1]?.start ?? Infinity)
    const text = page.slice(start, end).replace(ESCAPE_START, (sign) => (sign === '&' ? AMPERSAND : PERCENT))
    return { start, end, text }
  })
  return applyEdits(page, edits)
}

function restore(page: string): string {
  return page.replaceAll(AMPERSAND, '&').replaceAll(PERCENT, '%')
}

export function restoreQueriesInDev(server: ViteDevServer): void {
  const transform = server.transformIndexHtml.bind(server)
  server.transformIndexHtml = async (...request) => restore(await transform(...request))
}

export function pageQueryPlugin({ inRun }: Target): Plugin {
  return {
    name: `${NAME}:page-queries`,
    transform: {
      order: 'pre',
      filter: { id: pathPattern((name) => kindOf(name) === 'page') },
      async handler(page, id) {
        const hasValues = await inRun(this, async (run) => run.resolvedTexts.has(slash(id)))
        const code = hasValues ? await hideQueryEscapes(page) : page
        return code === page ? undefined : { code, map: { mappings: '' } }
      },
    },
    generateBundle: {
      order: 'post',
      handler(_options, bundle) {
        for (const file of Object.values(bundle)) {
          const isPage = file.type === 'asset' && kindOf(languageOf(file.fileName)) === 'page'
          if (isPage && typeof file.source === 'string') file.source = restore(file.source)
        }
      },
    },
  }
}
