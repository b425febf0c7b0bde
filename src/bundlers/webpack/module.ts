import path from 'node:path'
import type { LoaderContext } from 'webpack'
import type { Build } from '../../project/build.ts'
import type { Report } from '../../project/report.ts'
import { sourceMapOf } from '../../project/source-map.ts'
import { applyEdits, type Edit } from '../../rewrite/edits.ts'
import { isScript, isStylesheet, languageOf } from '../../rewrite/languages/index.ts'
import { inStyleElements, inStylesheet } from '../references.ts'
import { relativePath, Staging, Visit } from '../staging.ts'

export type Context = LoaderContext<unknown>
export type Loaded = [content: string | Buffer, map?: string]

export interface Pass {
  build: Build
  report: Report
  isServer: boolean
}

/** Files that can hold Sass or Less. */
export const PREPROCESSED: RegExp = /\.(scss|sass|less|vue|svelte)$/

export function needsWork(build: Build, file: string, content: Buffer): boolean {
  return (
    build.concerns(file, content) || (PREPROCESSED.test(file) && !build.settings.files.isDependency(file))
  )
}

/** Resolves one module for a webpack-style loader. */
export async function loadModule(
  context: Context,
  content: Buffer,
  { build, report, isServer }: Pass,
): Promise<Loaded> {
  const file = context.resourcePath
  const language = languageOf(file)
  // An asset is published as a file, wherever the code that names it runs.
  const isAsset = /^asset(\/resource)?$/.test(context._module?.type ?? '')
  const visit = new Visit()
  let isOurs = build.concerns(file, content)
  try {
    const outcome = await build.rewrite(file, content, {
      server: isServer && !isAsset,
      isParsedLater: !isAsset,
    })
    const text = outcome?.text ?? content.toString()
    const redirects = PREPROCESSED.test(file) ? await redirectPartials(context, build, text, visit) : []
    isOurs ||= visit.outcomes.length > 0

    for (const each of outcome ? [outcome, ...visit.outcomes] : visit.outcomes) report.add(each)
    const error = await report.takeError()
    // Not thrown: the modules that this one imports may have faults too.
    if (error) context.emitError(plainError(error.message))
    if (redirects.length > 0) return [applyEdits(text, redirects)]
    if (!outcome?.edits.length) return [content]
    // css-loader would put a stylesheet's map, with its placeholders, into the bundle.
    const hasMap = context.sourceMap && !isAsset && isScript(language)
    return hasMap
      ? [text, (await sourceMapOf(file, outcome.source.text, outcome.edits)) as unknown as string]
      : [text]
  } finally {
    for (const [partial, copy] of visit.copies) if (copy) context.addDependency(partial)
    if (isOurs) dependOnInputs(context, build)
  }
}

/** webpack's disk cache cannot store a subclass of Error, and its reports print the stack. */
export function plainError(message: string): Error {
  return Object.assign(new Error(message), { stack: '' })
}

export function dependOnInputs(context: Context, build: Build): void {
  // No cache knows of variables, profiles or options, and a cached module would also forget its faults.
  context.cacheable(false)
  watchInputs(context, build)
}

export function watchInputs(context: Context, { inputs }: Build): void {
  for (const file of inputs.watchable()) {
    if (inputs.exists(file)) context.addDependency(file)
    else context.addMissingDependency(file)
  }
}

/** sass-loader and less-loader read partials themselves. What `url()` names becomes a module, and needs no help. */
async function redirectPartials(context: Context, build: Build, text: string, visit: Visit): Promise<Edit[]> {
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

function stagingFor(context: Context, build: Build, isLess: boolean): Staging {
  const resolve = context.getResolve({
    extensions: isLess ? ['.less', '.css'] : ['.scss', '.sass', '.css'],
    mainFiles: ['_index', 'index'],
    preferRelative: true,
  })
  const rebasesUrls = isLess || context.loaders.some((loader) => loader.path.includes('resolve-url-loader'))
  return new Staging(build, {
    cacheFolder: path.join(build.settings.root, 'node_modules', '.cache'),
    urlOf: rebasesUrls ? relativePath : undefined,
    async resolve({ kind, specifier }, importer) {
      if (kind === 'asset')
        return specifier.startsWith('.') ? path.resolve(path.dirname(importer), specifier) : undefined
      const request = specifier.replace(/^~/, '')
      for (const each of [request.replace(/[^/]+$/, '_$&'), request]) {
        const file = await Promise.resolve(resolve(path.dirname(importer), each)).catch(() => undefined)
        if (file) return file
      }
      return undefined
    },
  })
}
