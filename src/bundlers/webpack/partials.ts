import path from 'node:path'
import type { LoaderContext } from 'webpack'
import type { Run } from '../../project/run.ts'
import { statOf } from '../../project/inputs.ts'
import type { Edit } from '../../rewrite/edits.ts'
import { isStylesheet, languageOf } from '../../rewrite/file-types.ts'
import { relativePath } from '../links.ts'
import { findReferences } from '../../rewrite/references.ts'
import { ResolvedCopies } from '../copies.ts'

type Context = LoaderContext<unknown>

/** sass-loader and less-loader read partials themselves. What `url()` names becomes a module, and needs no help. */
export async function redirectPartials(
  context: Context,
  run: Run,
  text: string,
  watch: (file: string) => void,
): Promise<Edit[]> {
  const file = context.resourcePath
  const language = languageOf(file)!
  const imports = (await findReferences(text, language)).filter(
    ({ kind, lang }) =>
      kind === 'stylesheet' && (isStylesheet(language) || /^(s[ac]ss|less)$/.test(lang ?? '')),
  )
  if (imports.length === 0) return []
  return copiesFor(context, run, (imports[0]!.lang ?? language) === 'less').redirect(file, imports, watch)
}

function copiesFor(context: Context, run: Run, isLess: boolean): ResolvedCopies {
  const resolve = context.getResolve({
    extensions: isLess ? ['.less', '.css'] : ['.scss', '.sass', '.css'],
    mainFiles: ['_index', 'index'],
    preferRelative: true,
  })
  const rebasesUrls = isLess || context.loaders.some((loader) => loader.path.includes('resolve-url-loader'))
  const loadPaths = context.loaders.flatMap(({ options }) => {
    const { sassOptions, lessOptions } = (options ?? {}) as Partial<Record<string, Record<string, string[]>>>
    return sassOptions?.loadPaths ?? lessOptions?.paths ?? []
  })
  return new ResolvedCopies(run, {
    cacheFolder: path.join(run.project.settings.root, 'node_modules', '.cache'),
    urlOf: rebasesUrls ? relativePath : undefined,
    async resolve({ kind, specifier }, importer) {
      const beside = path.resolve(path.dirname(importer), specifier)
      if (kind === 'asset') return statOf(beside) && beside
      const request = specifier.replace(/^~/, '')
      const requests = [request, ...loadPaths.map((folder) => path.resolve(folder, request))]
      for (const each of requests.flatMap((name) => [name.replace(/[^/\\]+$/, '_$&'), name])) {
        const file = await Promise.resolve(resolve(path.dirname(importer), each)).catch(() => undefined)
        if (file) return file
      }
      return undefined
    },
  })
}
