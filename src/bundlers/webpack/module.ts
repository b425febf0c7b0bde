import type { LoaderContext as AnyLoaderContext } from 'webpack'
import type { Destination } from '../../project/audience.ts'
import type { Project } from '../../project/project.ts'
import type { Run } from '../../project/run.ts'
import { sourceMapOf } from '../../project/source-map.ts'
import { applyEdits } from '../../rewrite/edits.ts'
import { isScript, kindOf, languageOf, pathPattern } from '../../rewrite/file-types.ts'

import { redirectPartials } from './partials.ts'

export type LoaderContext = AnyLoaderContext<unknown>
export type Loaded = [content: string | Buffer, map?: string]

/** Whether the file can hold Sass or Less, whose partials pass no loader. */
export const PREPROCESSED: RegExp = pathPattern(
  (name) => name === 'scss' || name === 'less' || kindOf(name) === 'component',
)

/** Loaders that write the file to the output, whatever they give the module. */
const EMITTING_LOADER = /[\\/](file|url|extract|responsive)-loader[\\/]/

export function needsWork(project: Project, file: string, content: Buffer): boolean {
  return (
    project.concerns(file, content) || (PREPROCESSED.test(file) && !project.settings.files.isDependency(file))
  )
}

/** Resolves one module for a webpack-style loader. Its faults go to the run's report. */
export async function loadModule(
  context: LoaderContext,
  content: Buffer,
  run: Run,
  destination: Destination,
): Promise<Loaded> {
  const file = context.resourcePath
  const facts = { ...destinationOf(context), ...destination }
  let isOurs = run.project.concerns(file, content)
  const watch = (partial: string): void => {
    isOurs = true
    context.addDependency(partial)
  }
  try {
    const resolved = await run.resolve(file, content, { ...facts, isParsedLater: !facts.isEmitted })
    const text = resolved?.text ?? content.toString()
    const redirects = PREPROCESSED.test(file) ? await redirectPartials(context, run, text, watch) : []
    if (redirects.length > 0) return [applyEdits(text, redirects)]
    if (!resolved?.edits.length) return [content]
    // css-loader would put a stylesheet's map, with its placeholders, into the bundle.
    const hasMap = context.sourceMap && !facts.isEmitted && isScript(languageOf(file))
    return hasMap
      ? [text, (await sourceMapOf(file, resolved.source.text, resolved.edits)) as unknown as string]
      : [text]
  } finally {
    if (isOurs) dependOnInputs(context, run.project)
  }
}

function destinationOf({
  _module: module,
  _compiler: compiler,
  loaders,
  resourcePath,
}: LoaderContext): Destination {
  const type = module?.type ?? ''
  const kind = kindOf(languageOf(resourcePath))
  const isAsset = /^asset(\/resource)?$/.test(type) || loaders.some(({ path }) => EMITTING_LOADER.test(path))
  if (isAsset) return { isEmitted: true, isHashed: true }
  // A page is a string where a loader makes a script of it for the app, and not for a plugin that writes pages.
  const isPageString = kind === 'page' && type.startsWith('javascript') && !compiler?.isChild()
  return { isString: type === 'asset/source' || isPageString }
}

/** webpack's disk cache cannot store a subclass of Error, and its reports print the stack. */
export function plainError(message: string): Error {
  return Object.assign(new Error(message), { stack: '' })
}

export function dependOnInputs(context: LoaderContext, project: Project): void {
  // No cache knows of variables, profiles or options, and a cached module would also forget its faults.
  context.cacheable(false)
  watchInputs(context, project)
}

export function watchInputs(context: LoaderContext, { inputs }: Project): void {
  for (const folder of inputs.folders()) context.addContextDependency(folder)
  for (const file of inputs.watchable()) {
    if (inputs.exists(file)) context.addDependency(file)
    else context.addMissingDependency(file)
  }
}
