import { fileURLToPath } from 'node:url'
import type { Plugin, UserConfig } from 'vite'
import { NAME, Session } from '../../build/session.ts'
import type { ViteFramework } from '../../bundlers/vite/setup.ts'
import { combine, PlaceholderError } from '../../core/text/error.ts'
import { VALUES_ROUTE, valuesUrlBelow } from '../../deferred/server/plan.ts'
import { writeFile } from '../../files/write-file.ts'
import { ASTRO } from '../../hosts/astro.ts'
import type { Options } from '../../workspace/options.ts'
import type { AstroConfig, AstroRoute, SetupContext } from './types.ts'

/** It is both the first middleware and the route of the values, which the app's own middleware must not keep back. */
const SERVER_CODE = `import { GET, withValues } from '${NAME}/server'
export { GET }
// A rewrite runs the middleware again, within the same request.
const running = new WeakSet()
export async function onRequest({ routePattern, isPrerendered, locals }, next) {
  if (routePattern === '/${VALUES_ROUTE}') return GET()
  if (isPrerendered) return next().catch((error) => noteLostRewrite(routePattern, error))
  if (running.has(locals)) return next()
  running.add(locals)
  try {
    return withValues(await next())
  } finally {
    running.delete(locals)
  }
}
function noteLostRewrite(path, error) {
  const route = /component instance for route (.+)/.exec(error?.message)?.[1]
  if (route) __ph_server().note?.({ path, route })
  throw error
}
`

/** Lets an adapter's server read the deferred keys. Nothing, if the project has none. */
export async function deferringServer(
  options: Options | undefined,
  context: SetupContext,
): Promise<ViteFramework | undefined> {
  const { config, logger } = context
  const root = fileURLToPath(config.root)
  // Astro tells no hook its mode. It matters here only for a guess, at the keys that refer to a deferred one.
  const mode = /--mode[ =](\S+)/.exec(process.argv.join(' '))?.[1] ?? 'production'
  const { envDir } = config.vite
  const project = await new Session(options, { host: ASTRO, root, mode, envDir, canDefer: true }).project()
  if (!project.settings.isDeferred) return undefined
  refuseLastingCache(config)

  const entrypoint = new URL('server.mjs', context.createCodegenDir())
  writeFile(fileURLToPath(entrypoint), SERVER_CODE)
  context.addMiddleware({ entrypoint, order: 'pre' })
  context.injectRoute({ pattern: `/${VALUES_ROUTE}`, entrypoint, prerender: false })

  const routes = new (await import('./routes.ts')).AstroRoutes(project, config)
  const hooks = {
    'astro:route:setup': ({ route }: { route: AstroRoute }) => routes.choose(route),
    'astro:build:setup'({ vite }: { vite: UserConfig }) {
      const faults = routes.refuseRewrites()
      if (faults.length > 0) throw combine(faults)
      const moved = routes.moved.join(', ')
      if (moved) logger.info(`Because of deferred keys, these routes will be rendered on request: ${moved}`)
      keepScriptsInFiles(vite)
    },
  }
  context.updateConfig({ integrations: [{ name: NAME, hooks }] })
  return {
    facts: { server: { valuesUrl: valuesUrlBelow(config.base), hasModules: true } },
    plugins(target) {
      const { name } = target.environment
      return name === 'ssr' ? [START] : name === 'prerender' ? [routes.plugin(target)] : []
    },
    beforeCheck: async (run) => void run.report.add(routes.end()),
  }
}

/** Middleware loads only at the first request. */
const START: Plugin = {
  name: `${NAME}:astro-start`,
  apply: 'build',
  intro: ({ isEntry }) => (isEntry ? '__ph_server();' : ''),
}

/** Astro would move a small script from the browser's output into its pages, and so out of the plan. */
function keepScriptsInFiles(vite: UserConfig): void {
  const { assetsInlineLimit: limit = 4096 } = (vite.build ??= {})
  vite.build.assetsInlineLimit = (file, content) =>
    !content.includes('__ph_') &&
    (typeof limit === 'function' ? limit(file, content) : content.length < limit)
}

/** Astro's own providers keep a response in memory, or in a CDN that each deployment purges. */
function refuseLastingCache({ cache }: AstroConfig): void {
  const provider = cache?.provider?.entrypoint
  if (!provider || /(^|\/)(astro|@astrojs)\//.test(String(provider))) return
  const message = 'this cache provider could answer with the deferred values of another deployment'
  const hint = "Set cache.provider to memoryCache(), or to your adapter's provider."
  throw new PlaceholderError('unsupported', message, { hint })
}
