import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import { statOf } from '../../project/inputs.ts'
import { withoutQuery } from '../../project/paths.ts'
import { languageOf } from '../../rewrite/file-types.ts'
import type { StagingHost } from '../staging.ts'

/** Finds files as Vite's own CSS and asset plugins do. */
export function createResolver(config: ResolvedConfig): StagingHost['resolve'] {
  const styles = (field: string, extensions: string[], more?: object) =>
    config.createResolver({
      extensions,
      mainFields: [field, 'style'],
      conditions: [field, 'style'],
      tryIndex: false,
      preferRelative: true,
      ...more,
    })
  const resolvers = {
    asset: config.createResolver({ extensions: [], tryIndex: false, preferRelative: true }),
    css: styles('style', ['.css']),
    less: styles('less', ['.less', '.css']),
    scss: styles('sass', ['.scss', '.sass', '.css'], { tryIndex: true, tryPrefix: '_' }),
  }
  const { scss, less } = config.css.preprocessorOptions ?? {}
  const loadPaths = [scss?.loadPaths, less?.paths].flat().filter((folder) => typeof folder === 'string')

  return async ({ kind, specifier }, importer) => {
    // An `@import` takes a public file into the bundle. As an asset, it is resolved where it is served or copied.
    const publicFile = config.publicDir && specifier.startsWith('/') && config.publicDir + specifier
    if (publicFile && statOf(publicFile)) return kind === 'asset' ? undefined : publicFile
    const language = languageOf(importer)
    const byLanguage =
      language === 'css' || language === 'less' || language === 'scss'
        ? [resolvers[language]]
        : [resolvers.scss, resolvers.less]
    const requests =
      kind === 'asset'
        ? [specifier]
        : [specifier, ...loadPaths.map((folder) => path.resolve(folder, specifier))]
    for (const request of requests) {
      for (const resolve of kind === 'asset' ? [resolvers.asset] : byLanguage) {
        const file = await resolve(request, importer).catch(() => undefined)
        if (file && path.isAbsolute(file)) return withoutQuery(file)
      }
    }
    return undefined
  }
}
