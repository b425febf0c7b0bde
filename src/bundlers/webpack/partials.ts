import path from 'node:path'
import type { LoaderContext } from 'webpack'
import type { Project } from '../../project/project.ts'
import { statOf } from '../../project/inputs.ts'
import type { Edit } from '../../rewrite/edits.ts'
import { isStylesheet, languageOf } from '../../rewrite/file-types.ts'
import { relativePath } from '../links.ts'
import { inStyleElements, inStylesheet } from '../../rewrite/references.ts'
import { Staging, type Visit } from '../staging.ts'

type Context = LoaderContext<unknown>

/** sass-loader and less-loader read partials themselves. What `url()` names becomes a module, and needs no help. */
export async function redirectPartials(
  context: Context,
  build: Project,
  text: string,
  visit: Visit,
): Promise<Edit[]> {
  const file = context.resourcePath
  const isComponent = !isStylesheet(languageOf(file))
  const language = isComponent ? /<style[^>]*\slang=["']?(s[ac]ss|less)/.exec(text)?.[1] : languageOf(file)
  const imports = (isComponent ? inStyleElements : inStylesheet)(text).filter(
    ({ kind }) => kind === 'stylesheet',
  )
  return language && imports.length > 0
    ? stagingFor(context, build, language === 'less').redirect(file, imports, visit)
    : []
}

function stagingFor(context: Context, build: Project, isLess: boolean): Staging {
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
  return new Staging(build, {
    cacheFolder: path.join(build.settings.root, 'node_modules', '.cache'),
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
