import { createRequire } from 'node:module'
import type { Plugin, ResolvedConfig } from 'vite'

import type { Run } from '../../build/run.ts'
import type { Options } from '../../workspace/options.ts'
import { mayHoldPlaceholders } from '../../files/content.ts'
import { withoutQuery } from '../../files/paths.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import { watchInputs } from '../rollup/build.ts'
import { NAME } from '../../build/session.ts'
import { isSamePlugin } from '../same-plugin.ts'
import { lastCheckLost, requireVersion } from '../versions.ts'
import { lastPlugin, register, shareSession } from './app.ts'
import { buildRuns, throwPlain, withPlainErrors } from './build.ts'
import { resolveServedFiles } from './dev-files.ts'
import { reloadOnChange } from './dev-reload.ts'
import { assetPlugin, modulePlugin, pagePlugin } from './modules.ts'
import { pageQueryPlugin, restoreQueriesInDev } from './page-queries.ts'
import { setServerVariables } from './preview.ts'
import { copyPreprocessorOptions, referencePlugins } from './references.ts'
import { type ViteFramework, type Target, type ViteEnvironment, ViteSetup } from './setup.ts'
import { workerRuns } from './workers.ts'

/** What Vitest hands to `configureVitest`. */
interface VitestContext {
  project: { vite: { config: ResolvedConfig } }
  experimental_defineCacheKeyGenerator?: (
    generate: (module: { id: string; sourceCode: string }) => false | undefined,
  ) => void
  defineCacheKeyGenerator?: VitestContext['experimental_defineCacheKeyGenerator']
}

/** `frameworksIn` tells the frameworks that take part in a config. It may refuse the config. */
export function vitePlugin(
  options: Options | undefined,
  frameworksIn: (config: ResolvedConfig) => ViteFramework[],
): Plugin {
  // One plugin object can serve several builds at once, each with a config of its own.
  const setups = new WeakMap<ResolvedConfig, ViteSetup>()
  const prepared = new WeakSet<ResolvedConfig>()

  function setupOf(config: ResolvedConfig): ViteSetup {
    const { mainConfig } = config as { mainConfig?: ResolvedConfig | null }
    if (mainConfig) return setupOf(mainConfig)
    if (!setups.has(config)) {
      const rank = config.plugins.filter(({ name }) => name === NAME).indexOf(plugin)
      setups.set(config, new ViteSetup(options, config, frameworksIn(config), rank))
    }
    return setups.get(config)!
  }

  const applyToEnvironment = (environment: ViteEnvironment): Promise<Plugin[]> =>
    pluginsFor(setupOf(environment.getTopLevelConfig()), environment)

  // A build bundles its workers with plugins of their own.
  const forWorkers: Plugin = {
    name: NAME,
    enforce: 'pre',
    api: { options: options ?? {}, isForWorkers: true },
    applyToEnvironment,
    configResolved: (config) => void removeRepeats(config, forWorkers),
  }

  const plugin: Plugin & { configureVitest: (context: VitestContext) => void } = {
    name: NAME,
    enforce: 'pre',
    api: { options: options ?? {} },
    applyToEnvironment,
    config: () => ({ worker: { plugins: () => [forWorkers] } }),
    configResolved(config) {
      requireVersion('Vite', this?.meta?.viteVersion ?? olderVersionOf(config))
      if (!removeRepeats(config, plugin) || prepared.has(config)) return
      prepared.add(config)

      copyPreprocessorOptions(config)
      // Vite has sorted the plugins by now, so these keep their places.
      const [setup, plugins] = [setupOf(config), config.plugins as Plugin[]]
      if (!setup.frameworks.some(({ hasOwnPages }) => hasOwnPages)) plugins.unshift(pagePlugin(setup))
      plugins.unshift(...setup.frameworks.flatMap(({ appPlugin }) => appPlugin?.(setup) ?? []))
      plugins.push(lastPlugin(setup))
    },
    buildApp: {
      order: 'pre',
      async handler(builder) {
        const setup = setupOf(builder.config)
        shareSession(setup, builder)
        withPlainErrors(builder, setup)
      },
    },
    async configureServer(server) {
      const setup = setupOf(server.config)
      restoreQueriesInDev(server)
      await reloadOnChange(server, setup.session)
      for (const each of setup.frameworks) each.configureServer?.(server, setup)
      return () => resolveServedFiles(server, setup)
    },
    // A framework starts its server in this hook.
    configurePreviewServer: ({ config }) => setServerVariables(setupOf(config)).catch(throwPlain),
    // Vitest's cache on disk knows only a file's text, so it would keep an old value and forget a fault.
    configureVitest({
      project,
      experimental_defineCacheKeyGenerator: experimental,
      defineCacheKeyGenerator = experimental,
    }) {
      const { session } = setupOf(project.vite.config)
      defineCacheKeyGenerator?.(({ id, sourceCode }) => {
        const settings = session.runs[0]?.project.settings
        const file = withoutQuery(id)
        if (settings?.files.statusOf(file) === 'dependency') return undefined
        // A stylesheet or an asset may take its values from other files.
        const isPlain =
          settings &&
          id === file &&
          isScript(languageOf(file)) &&
          !mayHoldPlaceholders(sourceCode, settings.syntax)
        return isPlain ? undefined : false
      })
    },
  }
  return plugin
}

/** Merged configs may list the plugin twice, and users add it to `worker.plugins`. Tells whether this one stays. */
function removeRepeats(config: ResolvedConfig, plugin: Plugin): boolean {
  const { mainConfig } = config as { mainConfig?: ResolvedConfig | null }
  const plugins = config.plugins as Plugin[]
  const isSame = (other: Plugin): boolean => isSamePlugin(other, NAME, plugin.api)
  const kept = mainConfig?.plugins.some(isSame) ? -1 : plugins.findIndex(isSame)
  const wasListed = plugins.includes(plugin)
  plugins.splice(0, plugins.length, ...plugins.filter((other, index) => index === kept || !isSame(other)))
  return !wasListed || plugins.includes(plugin)
}

/** Plugins are made for each environment, so that their filters can follow a prefix in the config file. */
async function pluginsFor(setup: ViteSetup, environment: ViteEnvironment): Promise<Plugin[]> {
  const { command, isWorker, build } = environment.config
  const runs =
    command === 'serve' ? undefined : await (isWorker ? workerRuns(setup) : buildRuns(setup, environment))
  let written: Run | undefined
  const noteWriting: Plugin = {
    name: `${NAME}:written`,
    renderStart() {
      if (!isWorker && !target.hasLastPlugin) throw lastCheckLost('Vite')
    },
    writeBundle: () => void (written = runs?.current()),
  }
  const target: Target = {
    setup,
    environment,
    hasSourceMaps: command === 'serve' || Boolean(build.sourcemap),
    writingRun: () => (written === runs?.current() ? written : undefined),
    async inRun(context, work) {
      if (!runs) return setup.serve(work)
      const run = runs.current()
      const before = run.resolvedTexts.size
      const result = await work(run)
      // A resource joins the inputs only when a module asks for it.
      if (setup.config.build.watch && run.resolvedTexts.size > before) watchInputs(context, run.project)
      return result
    },
  }
  register(target)
  const { syntax } = (await setup.session.project()).settings
  // References are followed in text that is resolved, since they may hold placeholders too.
  return [
    ...setup.frameworks.flatMap(({ plugins }) => plugins?.(target) ?? []),
    modulePlugin(target, syntax),
    assetPlugin(target),
    ...referencePlugins(target),
    pageQueryPlugin(target),
    ...(runs ? [noteWriting, ...runs.plugins] : []),
  ]
}

/** Vite tells its version from 7 on. Environments came with 6. */
function olderVersionOf(config: ResolvedConfig): string {
  if (!config.environments) return '5 or older'
  try {
    const { version } = createRequire(`${config.root}/`)('vite/package.json') as { version: string }
    if (version.startsWith('6.')) return version
  } catch {
    // A framework has brought its own Vite.
  }
  return '6.4'
}
