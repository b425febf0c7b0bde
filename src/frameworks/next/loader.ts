import path from 'node:path'
import { Run } from '../../build/run.ts'
import {
  dependOnInputs,
  type LoaderContext,
  type LoaderResult,
  loadModule,
  needsWork,
  watchInputs,
} from '../../bundlers/webpack/module.ts'
import type { Originals } from '../../bundlers/webpack/source-maps.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import { plainError } from '../../core/text/error.ts'
import { statOf } from '../../files/files.ts'
import { nameIn } from '../../files/paths.ts'
import { Workspace } from '../../workspace/workspace.ts'
import { audienceInNext, factsOf, type NextApp } from './facts.ts'
import { SharedFolder, startTimeOfNext } from './shared-folder.ts'

/** What the loader gets from Turbopack's rules. */
export interface TurbopackOptions {
  app: NextApp
  isServer: boolean
}

/** Turbopack's messages quote what the loader has made, up to three lines from the error. */
const BEYOND_A_FRAME = '\n'.repeat(4)

export function loader(this: LoaderContext, content: Uint8Array, map?: string): void {
  const done = this.async()
  load(this, Buffer.from(content)).then(([text, ownMap]) => done(null, text, ownMap ?? map), done)
}

async function load(context: LoaderContext, content: Buffer): Promise<LoaderResult> {
  const { resourcePath: file, rootContext: root } = context
  const { app, isServer } = context.getOptions() as TurbopackOptions
  const isDev = context.mode === 'development'
  const shared = new SharedFolder(path.resolve(root, app.distDir))
  const run = await runIn(Workspace.shared(app.options, factsOf(app, root, isDev)), shared)
  await run.start({ isServer })
  const { project } = run
  // Before the file is looked at: under a broken config file, even the prefix is unknown.
  const failure = await project.failure()
  if (failure) {
    dependOnInputs(context, project)
    throw plainError(failure.message)
  }

  const source = compiledFrom(file)
  const isResolved = source !== undefined && project.settings.files.includes(source)
  const audience = audienceInNext(isServer)
  // The check at the end of a build reads these files again, and prints each warning once.
  if (!isDev && !isResolved) shared.add('files', [[nameIn(root, file), audience]])
  if (isResolved || !needsWork(project, file, content)) {
    // The config file may yet include it.
    watchInputs(context, project)
    return [content]
  }

  const originals: Originals = new Map()
  const secretGap = isScript(languageOf(file)) ? BEYOND_A_FRAME : ''
  const pass = { run, destination: { audience, secretGap }, originals, dropsMaps: true }
  const [text, map] = await loadModule(context, content, pass)
  const code = typeof text === 'string' ? withRuntime(text, file, run) : text
  if (code !== text) originals.set(code as string, originals.get(text as string)!)
  if (!isDev) shared.add('originals', originals)
  for (const warning of isDev ? await run.report.takeWarnings() : []) context.emitWarning(plainError(warning))
  const error = await run.report.error()
  // Not thrown: the modules that this one imports may have faults too.
  if (error) context.emitError(plainError(error.message))
  // A browser gets only stubs of server actions, with a source map of what we return. Only a build can mend that map.
  const { host, options } = project.settings
  const holdsSecret = run.secretsWritten.size > 0 && options.secrets !== false
  const wouldShow = isDev && !isServer && holdsSecret && host.isStubbed!(project.textOf(file))
  return wouldShow ? [content] : [code, map]
}

/** A loader has no start of a build to wait for, so a project lasts until one of its inputs changes. */
async function runIn(workspace: Workspace, shared: SharedFolder): Promise<Run> {
  // Turbopack ignores `cacheable(false)`, and tracks the variables that a loader reads, so it misses one that is
  // newly set. The start time differs on each run, so once it is read no module of ours is reused.
  startTimeOfNext()
  workspace.refresh()
  const project = await workspace.project()
  shared.agreeOnComputedValues(project)
  return new Run(project)
}

/** Turbopack shows its chunks to nobody before it has hashed them, so each script carries its own. */
function withRuntime(text: string, file: string, { deferred }: Run): string {
  return deferred?.isIn(text) && isScript(languageOf(file)) ? deferred.runtime.addTo(text, file) : text
}

/**
 * Turbopack runs its rules again on what a loader has made: `a.scss` comes back as `a.scss.css`, and
 * `a.module.scss` as `a.module.scss.module.css`. Gives the file on disk behind such a name.
 */
function compiledFrom(file: string): string | undefined {
  if (statOf(file)) return undefined
  for (let source = file; path.extname(source);) {
    source = source.slice(0, -path.extname(source).length)
    if (statOf(source)?.isFile()) return source
  }
  return undefined
}
