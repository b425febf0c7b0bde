import path from 'node:path'
import type { Plugin, ResolvedConfig } from 'vite'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { FileText } from '../../core/text/file-text.ts'
import { statOf } from '../../files/files.ts'
import { isInside, nameIn, slash, withoutQuery } from '../../files/paths.ts'
import { applyEdits, type Edit } from '../../core/text/range.ts'
import { kindOf, type LanguageName, languageOf, pathPattern } from '../../core/rewrite/file-types.ts'
import { findReferences } from '../../core/rewrite/references.ts'
import type { CopyingHost, ResolvedCopies } from '../../build/copies.ts'
import type { HookContext } from '../rollup/build.ts'
import { toTransformed, type Transformed } from '../rollup/modules.ts'
import { NAME } from '../../build/session.ts'
import type { Target } from './setup.ts'

const NOT_COMPILED = /[?&](raw|url|worker|sharedworker)(&|$)/
/** The block of a component or a page has an id that ends as a file of its language would. */
const STYLE_ID = new RegExp(
  pathPattern((name) => kindOf(name) === 'stylesheet').source.replace(/\$$/, '(\\?|$)'),
)
/** Svelte and Astro compile a component's Sass themselves, before it becomes a module. */
const MARKUP_ID = pathPattern((name) => name === 'html' || name === 'svelte' || name === 'astro')

/** Points `@import`, `url()`, a page's links and `new URL()` at resolved copies of the files that they name. */
export function referencePlugins({ setup, environment, hasSourceMaps, inRun }: Target): Plugin[] {
  async function redirect(
    context: HookContext,
    code: string,
    id: string,
    language: LanguageName,
    isScript: boolean,
  ): Promise<Transformed | undefined> {
    if (id.startsWith('\0') || NOT_COMPILED.test(id)) return undefined
    const file = withoutQuery(id)
    const edits = await inRun(context, async (run) => {
      if (run.project.settings.files.statusOf(file) === 'dependency') return []
      const references = (await findReferences(code, language)).filter(
        ({ within }) => (within === 'script') === isScript,
      )
      const copies = setup.copiesFor(run)
      const watch = (original: string): void => context.addWatchFile(original)
      if (!isScript) await redirectPreludes(setup.config, copies, { file, language, code }, watch)
      const redirected = await copies.redirect(file, references, watch)
      if (namesClassesByPath(setup.config))
        run.report.add(composedCopies(setup.config, file, code, redirected))
      return redirected
    })
    return toTransformed(id, code, { text: applyEdits(code, edits), edits }, hasSourceMaps)
  }

  const inStylesAndPages: Plugin = {
    name: `${NAME}:references`,
    transform: {
      order: 'pre',
      filter: { id: [STYLE_ID, MARKUP_ID] },
      handler(code, id) {
        const ending = (STYLE_ID.exec(id) ?? MARKUP_ID.exec(id))?.[1]
        return ending ? redirect(this, code, id, languageOf(ending)!, false) : undefined
      },
    },
  }
  const inScripts: Plugin = {
    name: `${NAME}:urls`,
    transform: {
      order: 'pre',
      filter: { code: 'import.meta.url' },
      handler(code, id) {
        // A page's inline modules come by later, each on its own.
        const language = languageOf(id) ?? languageOf(withoutQuery(id))
        const kind = kindOf(language)
        if (!code.includes('import.meta.url') || (kind !== 'script' && kind !== 'component')) return undefined
        return redirect(this, code, id, language!, true)
      },
    },
  }
  // On a server, Vite leaves `new URL()` as it is written.
  return environment.config.consumer === 'server' ? [inStylesAndPages] : [inStylesAndPages, inScripts]
}

/** By default, postcss-modules makes a class's name from the text of its file, which a copy shares. */
function namesClassesByPath({ css }: ResolvedConfig): boolean {
  const own = css.lightningcss?.cssModules
  const pattern = (typeof own === 'object' && own.pattern) || '[hash]'
  const name = css.transformer === 'lightningcss' ? pattern : css.modules && css.modules.generateScopedName
  return typeof name === 'function' || /\[(hash|path)/.test(name || '')
}

/** Vite reads a composed file from disk, so its classes are named after the copy, and no hook can change that. */
function composedCopies({ root }: ResolvedConfig, file: string, code: string, edits: Edit[]): Diagnostic[] {
  const source = new FileText(nameIn(root, file), code)
  return edits
    .filter(({ start }) => /composes\s*:[^;]*$/.test(code.slice(Math.max(0, start - 200), start)))
    .map(({ start, end }) => {
      const message = `${code.slice(start, end)} holds a placeholder, so its classes get other names here than in a script that imports it`
      const hint = 'Move the placeholder to a custom property in a stylesheet that nothing composes.'
      return fault('unsupported', message, { ...source.at({ start, end }), hint })
    })
}

/** Each preprocessor's `additionalData` as the user wrote it, by our copy of its options. */
const preludes = new WeakMap<object, string>()

/** Vite's resolved config still holds the user's own objects, which another build may share. */
export function copyPreprocessorOptions({ css }: ResolvedConfig): void {
  const copies = Object.entries(css.preprocessorOptions ?? {}).map(([name, options]) => {
    if (typeof options?.additionalData !== 'string') return [name, options]
    const copy = { ...options }
    preludes.set(copy, preludes.get(options) ?? options.additionalData)
    return [name, copy]
  })
  if (copies.length > 0) css.preprocessorOptions = Object.fromEntries(copies)
}

/** `additionalData` is put before a stylesheet after our hook, and often imports the project's variables. */
async function redirectPreludes(
  { css }: ResolvedConfig,
  copies: ResolvedCopies,
  { file, language, code }: { file: string; language: LanguageName; code: string },
  watch: (file: string) => void,
): Promise<void> {
  for (const [name, options] of Object.entries(css.preprocessorOptions ?? {})) {
    const [prelude, own] = [preludes.get(options), languageOf(`.${name}`)]
    const isUsed = kindOf(language) === 'component' ? code.includes(name) : language === own
    if (prelude === undefined || !own || !isUsed) continue
    const edits = await copies.redirect(file, await findReferences(prelude, own), watch)
    // One prelude serves stylesheets in every folder.
    const absolute = edits.map((edit) => ({
      ...edit,
      text: slash(path.resolve(path.dirname(file), edit.text)),
    }))
    options.additionalData = applyEdits(prelude, absolute)
  }
}

export function copyingHostOf(config: ResolvedConfig): CopyingHost {
  const { root, cacheDir, publicDir } = config
  const isShadowed = (asset: string): boolean =>
    Boolean(publicDir && statOf(path.join(publicDir, nameIn(root, asset))))
  // From the root, because Vite 6 does not rebase the URLs of every Sass partial.
  const urlOf = (_: string, asset: string): string =>
    isInside(root, asset) && !isShadowed(asset)
      ? `/${nameIn(root, asset)}`
      : path.posix.join('/@fs', slash(asset))
  return { cacheFolder: cacheDir, resolve: createResolver(config), urlOf }
}

/** Finds files as Vite's own CSS and asset plugins do. */
function createResolver(config: ResolvedConfig): CopyingHost['resolve'] {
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
