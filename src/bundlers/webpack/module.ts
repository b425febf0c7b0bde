import type { LoaderContext as AnyLoaderContext } from 'webpack'
import { withTypesOfCalls } from '../../build/typed-literals.ts'
import { ownFile } from '../../files/own-package.ts'
import type { FileFacts, Project, ResolvedFile } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { applyEdits } from '../../core/text/range.ts'
import { isScript, kindOf, languageOf, languageOfQuery, pathPattern } from '../../core/rewrite/file-types.ts'
import { Partials } from './partials.ts'
import type { Originals } from './source-maps.ts'

export type LoaderContext = AnyLoaderContext<unknown>
export type LoaderResult = [content: string | Buffer, map?: string]

export interface Pass {
  run: Run
  destination: FileFacts
  /** Gets the files whose source map cannot travel with their text. */
  originals?: Originals
  /** Turbopack also drops the map of a script with `'use server'`. */
  dropsMaps?: boolean
}

/** Whether the file can hold Sass or Less, whose partials pass no loader. */
export const PREPROCESSED: RegExp = pathPattern(
  (name) => name === 'scss' || name === 'less' || kindOf(name) === 'component',
)

/** It runs the loaders behind it in another process, out of the plugin's reach. */
export const THREAD_LOADER: RegExp = /[\\/]thread-loader[\\/]/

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
  { run, destination, originals, dropsMaps }: Pass,
): Promise<LoaderResult> {
  const { project } = run
  const file = context.resourcePath
  const facts = { ...factsOf(context), ...destination }
  if (project.concerns(file, content)) dependOnInputs(context, project)
  const resolved = await run.resolve(file, { content, ...facts, isParsedLater: !facts.isEmitted })
  if (resolved?.edits.length && isScript(languageOf(file)) && !facts.isEmitted) {
    const { source, text, edits } = resolved
    if (dropsMaps) originals?.set(text, { file: source.name, text: source.text, edits })
    return loadScript(context, resolved)
  }

  const source = resolved?.source.text ?? content.toString()
  let text = resolved?.text ?? source
  if (PREPROCESSED.test(file)) {
    const partials = new Partials(context, run, originals, () => dependOnInputs(context, project))
    partials.followAdditionalData()
    text = await partials.redirect(text)
  }
  if (text === source) return [content]
  // css-loader would put a map that came with the text into the bundle, placeholders and all.
  originals?.set(text, { file: resolved?.source.name ?? file, text: source, edits: resolved?.edits ?? [] })
  return [text]
}

async function loadScript(context: LoaderContext, resolved: ResolvedFile): Promise<LoaderResult> {
  const { source } = resolved
  const checksTypes = context.loaders.some(({ path }) => /[\\/]ts-loader[\\/]/.test(path))
  const { edits, footer } =
    checksTypes && languageOf(context.resourcePath)!.startsWith('ts')
      ? withTypesOfCalls(resolved, ownFile('dist/inline.mjs'))
      : { edits: resolved.edits, footer: '' }
  const text = edits === resolved.edits ? resolved.text : applyEdits(source.text, edits) + footer
  if (!context.sourceMap) return [text]
  return [text, (await sourceMapOf(context.resourcePath, source.text, edits)) as unknown as string]
}

function factsOf({
  _module: module,
  _compiler: compiler,
  loaders,
  resourcePath,
  resourceQuery,
}: LoaderContext): FileFacts {
  const language = languageOfQuery(resourcePath, resourceQuery)
  if (language) return { language }
  const type = module?.type ?? ''
  const kind = kindOf(languageOf(resourcePath))
  const isAsset = /^asset(\/resource)?$/.test(type) || loaders.some(({ path }) => EMITTING_LOADER.test(path))
  if (isAsset) return { isEmitted: true, isHashed: true }
  // A page is a string where a loader makes a script of it for the app, and not for a plugin that writes pages.
  const isPageString = kind === 'page' && type.startsWith('javascript') && !compiler?.isChild()
  return { isString: type === 'asset/source' || isPageString }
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
