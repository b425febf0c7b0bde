import { PlaceholderError } from '../../placeholder/error.ts'
import { Project } from '../../project/project.ts'
import type { LoaderOptions, Options } from '../../project/options.ts'
import { Report } from '../../project/report.ts'
import {
  type Context,
  dependOnInputs,
  type Loaded,
  loadModule,
  needsWork,
  plainError,
  watchInputs,
} from './module.ts'
import { compiledFrom, isNext, staysOnServer, variablesOfNext } from './next.ts'

/** How the webpack and Rspack plugins run their modules through this loader. */
export interface Delegation {
  /** Outlives a trip through JSON, which the function does not. */
  isDelegated: true
  load?: (context: Context, content: Buffer) => Promise<Loaded> | undefined
}

export function loader(this: Context, content: Buffer, map?: string): void {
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
  context: Context & { loadPlaceholders?: Delegation['load'] },
  content: Buffer,
  options: Delegation,
): Promise<Loaded> | undefined {
  const { load = context.loadPlaceholders } = options
  if (load) return load(context, content)
  const message = `the plugin cannot reach modules that load in another thread\nDrop thread-loader, or use 'unplugin-placeholders/loader' in place of the plugin.`
  throw new PlaceholderError('unsupported', message)
}

interface Known {
  build: Project
  /** The process env that it was made from. */
  variables: string
}

/** A loader has no start of a build to wait for, so a build lasts until one of its inputs changes. */
const builds = new Map<string, Promise<Known>>()

async function loadAlone(
  context: Context,
  content: Buffer,
  { server = false, ...options }: LoaderOptions,
): Promise<Loaded> {
  const file = context.resourcePath
  const build = await currentBuild(context, options)
  // Before the file is looked at: under a broken config file, even the prefix is unknown.
  const failure = await build.failure()
  if (failure) {
    dependOnInputs(context, build)
    throw plainError(failure.message)
  }
  const source = isNext() ? compiledFrom(file) : undefined
  const isResolved = source !== undefined && build.settings.files.includes(source)
  if (isResolved || !needsWork(build, file, content)) {
    // The config file may yet include it.
    watchInputs(context, build)
    return [content]
  }

  const report = new Report(build)
  const isServer = server && (!isNext() || staysOnServer(file))
  const loaded = await loadModule(context, content, { build, report, isServer })
  const warning = report.takeWarning()
  if (warning) context.emitWarning(plainError(warning))
  return loaded
}

async function currentBuild(context: Context, options: Options): Promise<Project> {
  const host = { root: context.rootContext, mode: context.mode === 'none' ? undefined : context.mode }
  const identity = JSON.stringify([options, host], (_, value) =>
    value instanceof RegExp || typeof value === 'function' ? String(value) : value,
  )
  const processEnv = isNext() ? variablesOfNext(context) : undefined
  const variables = JSON.stringify(processEnv ?? process.env)

  async function create(): Promise<Known> {
    const build = await Project.create(options, host)
    // Only the loaded settings tell whether the config file has a `processEnv` of its own.
    if (!processEnv || build.settings.options.processEnv !== undefined) return { build, variables }
    return { build: await Project.create({ ...options, processEnv }, host), variables }
  }

  const pending = builds.get(identity)
  const known = await pending
  const isCurrent = known?.variables === variables && !known.build.inputs.haveChanged()
  if (!isCurrent && builds.get(identity) === pending) builds.set(identity, create())
  return (await builds.get(identity)!).build
}
