import type { LoaderContext } from 'webpack'
import type { Project } from '../../project/project.ts'
import type { Report } from '../../project/report.ts'
import { sourceMapOf } from '../../project/source-map.ts'
import { applyEdits } from '../../rewrite/edits.ts'
import { isScript, isStylesheet, languageOf } from '../../rewrite/file-types.ts'
import { Visit } from '../staging.ts'
import { redirectPartials } from './partials.ts'

export type Context = LoaderContext<unknown>
export type Loaded = [content: string | Buffer, map?: string]

export interface Pass {
  build: Project
  report: Report
  isServer: boolean
}

/** Files that can hold Sass or Less. */
export const PREPROCESSED: RegExp = /\.(scss|sass|less|vue|svelte)$/

export function needsWork(build: Project, file: string, content: Buffer): boolean {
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
      audience: isServer ? 'server' : 'browser',
      isEmitted: isAsset,
      isString: !isStylesheet(language),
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

export function dependOnInputs(context: Context, build: Project): void {
  // No cache knows of variables, profiles or options, and a cached module would also forget its faults.
  context.cacheable(false)
  watchInputs(context, build)
}

export function watchInputs(context: Context, { inputs }: Project): void {
  for (const file of inputs.watchable()) {
    if (inputs.exists(file)) context.addDependency(file)
    else context.addMissingDependency(file)
  }
}
