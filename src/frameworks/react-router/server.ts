import type { Plugin, ResolvedConfig } from 'vite'
import { NAME } from '../../build/session.ts'
import { graphOf, unknownShape } from '../../bundlers/vite/server.ts'
import type { Target, ViteFramework } from '../../bundlers/vite/setup.ts'
import { VALUES_ROUTE, valuesUrlBelow } from '../../deferred/server/plan.ts'
import type { RouterPrerendering } from './prerendered.ts'
import type { RouterContext } from './types.ts'

const SERVER_BUILD = /virtual:react-router\/server-build/
const ENTRY = /import \* as entryServer from ("[^\n]+");[^]*export const entry = \{ module: entryServer \};/
const ROUTES = 'export const routes = {'
const PRERENDER = /export const prerender = (\[.*\]);/

/** What deferred keys need of an app that React Router renders on a server. */
export function routerServer(
  { logger }: ResolvedConfig,
  context: RouterContext,
): Pick<ViteFramework, 'plugins' | 'beforeCheck' | 'facts'> {
  const router = context.reactRouterConfig
  /** Set once a server is built, if it prerenders. Several may be built at the same time. */
  let started: Promise<RouterPrerendering> | undefined

  function serverPlugin({ inRun }: Target): Plugin {
    let [paths, entry]: [string[], string | undefined] = [[], undefined]
    return {
      name: `${NAME}:react-router`,
      transform: {
        filter: { id: SERVER_BUILD },
        async handler(code, id) {
          const run = await inRun(this, async (current) => current)
          if (!run.deferred || !SERVER_BUILD.test(id)) return undefined
          const [entryServer, listed] = [ENTRY.exec(code)?.[1], PRERENDER.exec(code)?.[1]]
          if (!entryServer || !listed || !code.includes(ROUTES))
            return void run.report.add(unknownShape('React Router'))
          paths = JSON.parse(listed) as string[]
          entry = (await this.resolve(JSON.parse(entryServer) as string, id))?.id
          return { code: withValues(code), map: null }
        },
      },
      async buildEnd(error) {
        if (error || paths.length === 0) return
        const run = await inRun(this, async (current) => current)
        const { RouterPrerendering } = await import('./prerendered.ts')
        const prerendering = await (started ??= RouterPrerendering.start(run.project.settings.root, router))
        prerendering.add({ keys: run.deferred!, graph: graphOf(this), entry: entry!, paths })
      },
    }
  }

  async function removeStaleFiles(): Promise<void> {
    const prerendering = await started
    started = undefined
    prerendering?.leaveToServer(logger)
  }

  // The app's own hook may upload what is prerendered. With this flag of version 7, it runs before there is any.
  if (router.buildEnd && !router.future?.unstable_previewServerPrerendering)
    context.reactRouterConfig = {
      ...router,
      buildEnd: (result) => removeStaleFiles().then(() => router.buildEnd!(result)),
    }

  return {
    facts: { server: { valuesUrl: valuesUrlBelow(router.basename) } },
    plugins: (target) => (target.environment.config.consumer === 'server' ? [serverPlugin(target)] : []),
    beforeCheck: removeStaleFiles,
  }
}

/** For the preview server through which version 8 prerenders. A loader may fetch another route from it. */
export function visitsPlugin(): Plugin {
  return {
    name: `${NAME}:react-router-visits`,
    configurePreviewServer({ middlewares }) {
      middlewares.use(({ url, headers }, response, next) => {
        const path = decodeURI(new URL(url!, 'http://localhost').pathname)
        const isFetched = !headers['x-react-router-prerender']
        response.on('close', () =>
          globalThis.__ph_server?.().note?.({ path, isFetched, status: response.statusCode }),
        )
        next()
      })
    },
  }
}

/** A route without a parent runs none of the app's middleware. */
function withValues(code: string): string {
  const route = `"_placeholders": { id: "_placeholders", path: "${VALUES_ROUTE}", module: { loader: __GET } },`
  const handler = 'async (...args) => __withValues(await entryServer.default(...args))'
  return `${code
    .replace('{ module: entryServer }', `{ module: { ...entryServer, default: ${handler} } }`)
    .replace(ROUTES, ROUTES + route)}
import { GET as __GET, withValues as __withValues } from "${NAME}/server";
__ph_server();
`
}
