import path from 'node:path'
import { Run } from '../../build/run.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { Options } from '../../workspace/options.ts'
import type { ProjectFacts } from '../../workspace/settings.ts'
import { Workspace } from '../../workspace/workspace.ts'
import {
  dependOnInputs,
  type LoaderResult,
  type LoaderContext,
  loadModule,
  needsWork,
  watchInputs,
} from './module.ts'
import { audienceInNext, compiledFrom, NEXT_FACTS, SharedFolder, startTimeOfNext } from './next.ts'
import type { Originals } from './source-maps.ts'

/** How the webpack and Rspack plugins run their modules through this loader. */
export interface Delegation {
  /** Outlives a trip through JSON, which the functions do not. */
  isDelegated: true
  load?: (context: LoaderContext, content: Buffer) => Promise<LoaderResult> | undefined
  pitch?: (context: LoaderContext) => void
}

/** What the entry for Next.js gives the loader in Turbopack's rules. */
export interface TurbopackOptions extends Options {
  server: boolean
  distDir: string
  copiedVariables?: readonly string[]
}

/** Runs before the loaders behind this one have begun. */
export function pitch(this: LoaderContext): void {
  const options = this.getOptions() as Partial<Delegation>
  options.pitch?.(this)
}

export function loader(this: LoaderContext, content: Buffer, map?: string): void {
  const options = this.getOptions() as TurbopackOptions | Delegation
  const loading =
    'isDelegated' in options
      ? delegate(this, content, options)
      : loadAlone(this, Buffer.from(content), options)
  if (!loading) return this.callback(null, content, map)
  const done = this.async()
  loading.then(([text, ownMap]) => done(null, text, ownMap ?? map), done)
}

function delegate(
  context: LoaderContext & { loadPlaceholders?: Delegation['load'] },
  content: Buffer,
  options: Delegation,
): Promise<LoaderResult> | undefined {
  const { load = context.loadPlaceholders } = options
  if (load) return load(context, content)
  const message = 'the plugin cannot reach this module, which loads in another thread'
  throw new PlaceholderError('unsupported', message, {
    hint: 'Leave it out of the rule that moves it there.',
  })
}

async function loadAlone(
  context: LoaderContext,
  content: Buffer,
  { server, distDir, copiedVariables, ...options }: TurbopackOptions,
): Promise<LoaderResult> {
  const { resourcePath: file, rootContext: root } = context
  const shared = new SharedFolder(path.resolve(root, distDir))
  const run = await startRun(
    options,
    { ...NEXT_FACTS, root, copiedVariables, mode: context.mode, canDefer: context.mode !== 'development' },
    shared,
  )
  const { project } = run
  // Before the file is looked at: under a broken config file, even the prefix is unknown.
  const failure = await project.failure()
  if (failure) {
    dependOnInputs(context, project)
    throw plainError(failure.message)
  }

  const source = compiledFrom(file)
  const isResolved = source !== undefined && project.settings.files.includes(source)
  const destination = { audience: audienceInNext(server) }
  // The check at the end of such a build reads these files again, and prints each warning once.
  const isChecked = context.mode !== 'development'
  if (isChecked && !isResolved) shared.add('files', [[file, destination.audience]])
  if (isResolved || !needsWork(project, file, content)) {
    // The config file may yet include it.
    watchInputs(context, project)
    return [content]
  }

  const originals: Originals = new Map()
  const loaded = await loadModule(context, content, { run, destination, originals, dropsMaps: isChecked })
  if (isChecked) shared.add('originals', originals)
  for (const warning of isChecked ? [] : await run.report.takeWarnings())
    context.emitWarning(plainError(warning))
  const error = await run.report.error()
  // Not thrown: the modules that this one imports may have faults too.
  if (error) context.emitError(plainError(error.message))
  return loaded
}

/** A loader has no start of a build to wait for, so a project lasts until one of its inputs changes. */
async function startRun(options: Options, facts: ProjectFacts, shared: SharedFolder): Promise<Run> {
  const workspace = Workspace.shared(options, facts)
  // Turbopack ignores `cacheable(false)`, and tracks the variables that a loader reads, so it misses one that is
  // newly set. The start time differs on each run, so once it is read no module of ours is reused.
  startTimeOfNext()
  workspace.refresh()
  const run = new Run(await workspace.project())
  shared.agreeOnComputedValues(run.project)
  await run.start()
  return run
}

/** webpack's disk cache cannot store a subclass of Error, and its reports print the stack. */
function plainError(message: string): Error {
  return Object.assign(new Error(message), { stack: '' })
}
