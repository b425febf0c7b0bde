import path from 'node:path'
import type { LoaderContext } from 'webpack'
import { statOf } from '../../files/files.ts'
import type { Run } from '../../build/run.ts'
import { applyEdits } from '../../core/text/range.ts'
import { isStylesheet, type LanguageName, languageOf } from '../../core/rewrite/file-types.ts'
import { findReferences } from '../../core/rewrite/references.ts'
import { ResolvedCopies } from '../../build/copies.ts'
import { relativePath } from '../../build/links.ts'
import type { Originals } from './source-maps.ts'

type Context = LoaderContext<unknown>

interface PreprocessorOptions {
  additionalData?: string | ((content: string, context: Context) => string | Promise<string>)
  sassOptions?: { loadPaths?: string[]; includePaths?: string[] }
  lessOptions?: { paths?: string[] }
}

/** For options that we have made, the user's own. webpack keeps a module's loaders from build to build. */
const usersOptions = new WeakMap<object, PreprocessorOptions>()

/**
 * sass-loader and less-loader read a module's partials themselves, so its imports are pointed at resolved
 * copies. What `url()` names becomes a module, and needs no help.
 */
export class Partials {
  readonly #context: Context
  readonly #run: Run
  readonly #originals: Originals | undefined
  readonly #onCopy: () => void

  constructor(context: Context, run: Run, originals: Originals | undefined, onCopy: () => void) {
    this.#context = context
    this.#run = run
    this.#originals = originals
    this.#onCopy = onCopy
  }

  async redirect(
    text: string,
    language: LanguageName = languageOf(this.#context.resourcePath)!,
  ): Promise<string> {
    const imports = (await findReferences(text, language)).filter(
      ({ kind, lang }) =>
        kind === 'stylesheet' && (isStylesheet(language) || /^(s[ac]ss|less)$/.test(lang ?? '')),
    )
    if (imports.length === 0) return text
    const copied = new Map<string, string>()
    const copies = this.#copies((imports[0]!.lang ?? language) === 'less', copied)
    const edits = await copies.redirect(this.#context.resourcePath, imports, this.#onCopy)
    // Any of them may gain its first placeholder.
    for (const partial of copies.filesRead) this.#context.addDependency(partial)
    for (const [copy, partial] of copied) {
      const { name, text: original } = this.#run.project.textOf(partial)
      this.#originals?.set(this.#run.project.textOf(copy).text, { file: name, text: original, edits: [] })
    }
    return applyEdits(text, edits)
  }

  /** `additionalData` is added after our turn. For this module alone, the loader gets options that redirect it too. */
  followAdditionalData(): void {
    const context = this.#context
    for (const [index, loader] of context.loaders.entries()) {
      const given = (loader.options ?? {}) as PreprocessorOptions
      const own = usersOptions.get(given) ?? given
      const { additionalData: data } = own
      const name = /[\\/](sass|less)-loader[\\/]/.exec(loader.path)?.[1]
      if (!data || !name) continue

      const options: PreprocessorOptions = {
        ...own,
        additionalData: async (content) => {
          const text = typeof data === 'string' ? `${data}\n${content}` : await data(content, context)
          return this.redirect(text, name === 'less' ? 'less' : 'scss')
        },
      }
      usersOptions.set(options, own)
      // Rspack reads the options from the context, and webpack from the module.
      loader.options = options
      const listed = 'rspack' in (context._compiler ?? {}) ? undefined : context._module?.loaders
      if (listed?.[index]) listed[index] = { ...listed[index], options }
    }
  }

  #copies(isLess: boolean, originals: Map<string, string>): ResolvedCopies {
    const { loaders } = this.#context
    const resolve = this.#context.getResolve({
      extensions: isLess ? ['.less', '.css'] : ['.scss', '.sass', '.css'],
      mainFiles: ['_index', 'index'],
      preferRelative: true,
    })
    const rebasesUrls = isLess || loaders.some((loader) => loader.path.includes('resolve-url-loader'))
    const loadPaths = loaders.flatMap(({ options }) => {
      const { sassOptions, lessOptions } = (options ?? {}) as PreprocessorOptions
      return sassOptions?.loadPaths ?? sassOptions?.includePaths ?? lessOptions?.paths ?? []
    })
    return new ResolvedCopies(this.#run, {
      cacheFolder: path.join(this.#run.project.settings.root, 'node_modules', '.cache'),
      originals,
      urlOf: rebasesUrls ? relativePath : undefined,
      async resolve({ kind, specifier }, importer) {
        const beside = path.resolve(path.dirname(importer), specifier)
        if (kind === 'asset') return statOf(beside) && beside
        const request = specifier.replace(/^~/, '')
        // Turbopack ignores `preferRelative`.
        const requests = [
          ...(/^[./~]/.test(specifier) ? [] : [`./${request}`]),
          request,
          ...loadPaths.map((folder) => path.resolve(folder, request)),
        ]
        for (const each of requests.flatMap((name) => [name.replace(/[^/\\]+$/, '_$&'), name])) {
          const file = await Promise.resolve(resolve(path.dirname(importer), each)).catch(() => undefined)
          if (file) return file
        }
        return undefined
      },
    })
  }
}
