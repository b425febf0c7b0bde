import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { Build } from '../../project/build.ts'
import { statOf } from '../../project/inputs.ts'
import type { Options } from '../../project/options.ts'
import { isInside, nameIn, slash, withoutQuery } from '../../project/paths.ts'
import { languageOf } from '../../rewrite/languages/index.ts'
import { Session } from '../session.ts'
import { Staging, type StagingHost } from '../staging.ts'

/** The session of one resolved config, which its environments and its workers share. */
export class ViteSession extends Session {
  readonly config: ResolvedConfig
  /** What the build read beyond its own modules: stylesheet imports, assets, and the modules of workers. */
  readonly filesRead: Set<string> = new Set()
  readonly #stagings = new WeakMap<Build, Staging>()

  constructor(options: Options | undefined, config: ResolvedConfig) {
    super(options, { root: config.root, mode: config.mode, envDir: config.envDir })
    this.config = config
  }

  get staging(): Staging {
    if (!this.#stagings.has(this.build)) {
      const { root, cacheDir } = this.config
      // From the root, because Vite 6 does not rebase the URLs of every Sass partial.
      const urlOf = (_: string, asset: string): string =>
        isInside(root, asset) ? `/${nameIn(root, asset)}` : path.posix.join('/@fs', slash(asset))
      const host = { cacheFolder: cacheDir, resolve: createResolver(this.config), urlOf }
      this.#stagings.set(this.build, new Staging(this.build, host))
    }
    return this.#stagings.get(this.build)!
  }
}

/** Finds files as Vite's own CSS and asset plugins do. */
function createResolver(config: ResolvedConfig): StagingHost['resolve'] {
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
        ? [safeDecode(specifier)]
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

export function safeDecode(url: string): string {
  try {
    return decodeURI(url)
  } catch {
    return url
  }
}
