import { PlaceholderError } from '../../placeholder/error.ts'
import { Build } from '../../project/build.ts'
import type { LoaderOptions } from '../../project/options.ts'
import { Report } from '../../project/report.ts'
import { type Context, type Loaded, loadModule, needsWork, plainError } from './module.ts'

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

/** A loader has no start of a build to wait for, so a build lasts until one of its inputs changes. */
const builds = new Map<string, Promise<Build>>()

async function loadAlone(
  context: Context,
  content: Buffer,
  { server = false, ...options }: LoaderOptions,
): Promise<Loaded> {
  const host = { root: context.rootContext, mode: context.mode === 'none' ? undefined : context.mode }
  const identity = JSON.stringify([options, host], (_, value) =>
    value instanceof RegExp || typeof value === 'function' ? String(value) : value,
  )
  const known = builds.get(identity)
  const isFresh = known && isCurrent(await known)
  if (!isFresh && builds.get(identity) === known) builds.set(identity, Build.create(options, host))
  const build = await builds.get(identity)!
  if (!needsWork(build, context.resourcePath, content)) return [content]

  const report = new Report(build)
  const loaded = await loadModule(context, content, { build, report, isServer: server })
  const warning = report.takeWarning()
  if (warning) context.emitWarning(plainError(warning))
  return loaded
}

function isCurrent({ inputs, settings }: Build): boolean {
  if (inputs.haveChanged()) return false
  if (settings.options.processEnv !== undefined) return true
  const now = Object.entries(process.env)
  return (
    now.length === settings.variables.size &&
    now.every(([name, value]) => settings.variables.get(name) === value)
  )
}
