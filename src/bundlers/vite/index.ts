import type { Plugin, ResolvedConfig } from 'vite'
import type { Options } from '../../project/options.ts'
import { NAME } from '../session.ts'
import { assetPlugin } from './assets.ts'
import { buildPlugin, withoutStackTraces, workerPlugin } from './build.ts'
import { resolveServedFiles } from './dev-files.ts'
import { reloadOnChange } from './dev-reload.ts'
import { modulePlugin, PAGE_VARIABLE } from './modules.ts'
import { redirectPlugins } from './redirects.ts'
import { ViteSession } from './session.ts'

type Environment = Parameters<NonNullable<Plugin['applyToEnvironment']>>[0]

export function vitePlugin(options: Options | undefined): Plugin {
  // One plugin object can serve several builds at once, each with a config of its own.
  const sessions = new WeakMap<ResolvedConfig, Promise<ViteSession>>()

  function sessionOf(given: ResolvedConfig): Promise<ViteSession> {
    const { mainConfig } = given as { mainConfig?: ResolvedConfig | null }
    if (mainConfig) return sessionOf(mainConfig)
    if (!sessions.has(given)) sessions.set(given, new ViteSession(options, given).renew())
    return sessions.get(given)!
  }

  /** Plugins made for each environment, so that their filters can follow a prefix in the config file. */
  async function applyToEnvironment(environment: Environment): Promise<Plugin[]> {
    const { command, consumer, isWorker, build } = environment.config
    const session = await sessionOf(environment.getTopLevelConfig())
    const target = {
      isServer: consumer === 'server',
      hasSourceMaps: command === 'serve' || Boolean(build.sourcemap),
    }
    // References are followed in text that is resolved, since they may hold placeholders too.
    const plugins = [
      modulePlugin(session, target),
      assetPlugin(session, target),
      ...redirectPlugins(session, target),
    ]
    if (command === 'serve') return plugins
    return [...plugins, isWorker ? workerPlugin(session) : buildPlugin(session, build)]
  }

  return {
    name: NAME,
    enforce: 'pre',
    applyToEnvironment,
    // A build bundles its workers with these plugins alone.
    config: () => ({ worker: { plugins: () => [{ name: NAME, enforce: 'pre', applyToEnvironment }] } }),
    buildApp: { order: 'pre', handler: async (builder) => withoutStackTraces(builder) },
    async configureServer(server) {
      const session = await sessionOf(server.config)
      await reloadOnChange(server, session)
      return () => resolveServedFiles(server, session)
    },
    // In a build, a page is a module and passes through `transform`.
    transformIndexHtml: {
      order: 'pre',
      async handler(html, { server, filename }) {
        if (!server) return undefined
        const session = await sessionOf(server.config)
        await session.build.ready()
        // A server of the user's own may name the page by its route.
        const file = filename.endsWith('.html') ? filename : `${server.config.root}/index.html`
        const outcome = await session.build.rewrite(file, html, { reserved: PAGE_VARIABLE })
        await session.settle(outcome ? [outcome] : [])
        return outcome?.text
      },
    },
  }
}
