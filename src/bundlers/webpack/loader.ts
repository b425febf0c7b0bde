import { PlaceholderError } from '../../placeholder/error.ts'
import { Project } from '../../project/project.ts'
import type { LoaderOptions, Options } from '../../project/options.ts'
import { Run } from '../../project/run.ts'
import {
  type LoaderContext,
  dependOnInputs,
  type Loaded,
  loadModule,
  needsWork,
  watchInputs,
} from './module.ts'
import { compiledFrom, isNext, staysOnServer, variablesOfNext } from './next.ts'

/** How the webpack and Rspack plugins run their modules through this loader. */
export interface Delegation {
  /** Outlives a trip through JSON, which the function does not. */
  isDelegated: true
  load?: (context: LoaderContext, content: Buffer) => Promise<Loaded> | undefined
  pitch?: (context: LoaderContext) => void
}

/** Runs before the loaders behind this one have begun. */
export function pitch(this: LoaderContext): void {
  ;(this.getOptions() as Partial<Delegation>).pitch?.(this)
}

export function loader(this: LoaderContext, content: Buffer, map?: string): void {
  const options = this.getOptions() as LoaderOptions | Delegation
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
): Promise<Loaded> | undefined {
  const { load = context.loadPlaceholders } = options
  if (load) return load(context, content)
  const message = `the plugin cannot reach modules that load in another thread\nDrop thread-loader, or use 'unplugin-placeholders/loader' in place of the plugin.`
  throw new PlaceholderError('unsupported', message)
}

interface Known {
  project: Project
  /** The process env that it was made from. */
  variables: string
}

/** A loader has no start of a build to wait for, so a build lasts until one of its inputs changes. */
const projects = new Map<string, Promise<Known>>()

async function loadAlone(
  context: LoaderContext,
  content: Buffer,
  { server = false, ...options }: LoaderOptions,
): Promise<Loaded> {
  const file = context.resourcePath
  const project = await currentProject(context, options)
  // Before the file is looked at: under a broken config file, even the prefix is unknown.
  const failure = await project.failure()
  if (failure) {
    dependOnInputs(context, project)
    throw plainError(failure.message)
  }
  const source = isNext() ? compiledFrom(file) : undefined
  const isResolved = source !== undefined && project.settings.files.includes(source)
  if (isResolved || !needsWork(project, file, content)) {
    // The config file may yet include it.
    watchInputs(context, project)
    return [content]
  }

  const run = new Run(project)
  const isEmitted = isNext() && !staysOnServer(file)
  const loaded = await loadModule(context, content, {
    run,
    destination: {
      audience: server ? 'server' : 'browser',
      ...(isEmitted && { isEmitted }),
    },
  })
  for (const warning of await run.report.takeWarnings()) context.emitWarning(plainError(warning))
  const error = await run.report.error()
  // Not thrown: the modules that this one imports may have faults too.
  if (error) context.emitError(plainError(error.message))
  return loaded
}

async function currentProject(context: LoaderContext, options: Options): Promise<Project> {
  const host = { root: context.rootContext, mode: context.mode === 'none' ? undefined : context.mode }
  const identity = JSON.stringify([options, host], (_, value) =>
    value instanceof RegExp || typeof value === 'function' ? String(value) : value,
  )
  const processEnv = isNext() ? variablesOfNext(context) : undefined
  const variables = JSON.stringify(processEnv ?? process.env)

  async function create(): Promise<Known> {
    const project = await Project.create(options, host)
    // Only the loaded settings tell whether the config file has a `processEnv` of its own.
    if (!processEnv || project.settings.options.processEnv !== undefined) return { project, variables }
    return { project: await Project.create({ ...options, processEnv }, host), variables }
  }

  const pending = projects.get(identity)
  const known = await pending
  const isCurrent = known?.variables === variables && !known.project.inputs.haveChanged()
  if (!isCurrent && projects.get(identity) === pending) projects.set(identity, create())
  return (await projects.get(identity)!).project
}

/** webpack's disk cache cannot store a subclass of Error, and its reports print the stack. */
function plainError(message: string): Error {
  return Object.assign(new Error(message), { stack: '' })
}
