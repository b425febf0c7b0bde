import fs from 'node:fs'
import path from 'node:path'
import { NAME, type Session } from '../../build/session.ts'
import { graphOf, type ModuleGraph, modulesBelow } from '../../bundlers/vite/server.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import { VALUES_ROUTE, valuesUrlBelow } from '../../deferred/server/plan.ts'
import { peek } from '../../files/content.ts'
import type { ProjectFacts, ServerFacts } from '../../workspace/settings.ts'
import type { Nitro, NitroHandler, NitroRoute, Nuxt } from './types.ts'

const WITHOUT_A_SERVER = {
  message: 'these pages are prerendered, and have no server that could read it',
  hint: 'Run nuxt build, and start its server. Or set ssr: false, run nuxt generate, and fill the site.',
}
const ON_REQUEST = 'Render the routes that read it on request, with the route rule { prerender: false }.'
const OF_NUXT = /\/node_modules\/(nuxt|nitropack|@nuxt\/nitro-server)\/dist\//
const ASKS = /\b(import\.meta|process(\.env)?)\.prerender\b/
/** A module may name its handler without one. */
const ENDINGS = ['', '.js', '.mjs', '.ts']
/** A payload without data, after which a page fetches its own. */
const EMPTY_PAYLOAD = '[{"data":1},{}]'

/** A server reads the deferred keys when it starts. A single-page app without one is filled. */
export function deliveryOf({ options }: Nuxt): Pick<ProjectFacts, 'server' | 'deferralRefusal'> {
  if (options.nitro.static) return options.ssr ? { deferralRefusal: WITHOUT_A_SERVER } : {}
  const server = {
    // The base may hold a placeholder, which is not resolved yet.
    get valuesUrl() {
      return valuesUrlBelow(options.app.baseURL)
    },
    isBaseOpen: !options.app.cdnURL,
    hasModules: true,
  }
  return { server }
}

export async function serveDeferredKeys(
  nuxt: Nuxt,
  nitro: Nitro,
  session: Session,
  facts: ServerFacts,
): Promise<void> {
  const { options } = nitro
  if (options.static) {
    const message = `the preset "${options.preset}" has no server that could read deferred keys`
    const hint = 'Choose a preset with a server. Or set ssr: false, run nuxt generate, and fill the site.'
    throw new PlaceholderError('unsupported', message, { hint })
  }
  const id = `#${NAME}/plugin`
  options.virtual[id] = pluginCode(facts)
  options.plugins.unshift(id)
  await watchPrerendering(nuxt, nitro, session)
}

/**
 * The request for the values is answered ahead of the app's middleware and route rules. An entry of Nitro's cache
 * may outlive a deployment, and counts only under the values that it was made with.
 */
function pluginCode({ valuesUrl }: ServerFacts): string {
  return `import { useRuntimeConfig, useStorage } from 'nitropack/runtime'
import { GET, valuesScript } from '${NAME}/server'

export default ({ hooks, h3App }) => {
  const values = __ph_server().digest()
  hooks.hook('render:html', ({ head }) => void head.push(valuesScript()))
  const belowBase = useRuntimeConfig().app.baseURL.replace(/\\/?$/, '/${VALUES_ROUTE}')
  for (const route of [${JSON.stringify(valuesUrl)}, belowBase]) h3App.stack.unshift({ route, handler: GET })

  const storage = useStorage()
  const { getItem, setItem } = storage
  const isCached = (key, item) => key.endsWith('.json') && item?.integrity && item.mtime && 'value' in item
  storage.setItem = (key, item, options) => setItem(key, isCached(key, item) ? { ...item, values } : item, options)
  storage.getItem = async (key, options) => {
    const item = await getItem(key, options)
    return isCached(key, item) && item.values !== values ? null : item
  }
}
`
}

/**
 * All routes share one app, its modules' state and each other's responses. So once a key is read, no prerendered
 * route can be trusted, and the server renders them all on request.
 */
async function watchPrerendering(nuxt: Nuxt, nitro: Nitro, session: Session): Promise<void> {
  const { Prerendering, refuseStaleRoutes, renderedOnRequest } =
    await import('../../deferred/server/prerendering.ts')
  let prerendering: InstanceType<typeof Prerendering>
  let prerenderer: Nitro
  let graph: ModuleGraph
  nitro.hooks.hook('prerender:init', (created) => {
    prerenderer = created
    prerendering = new Prerendering()
    created.hooks.hook('rollup:before', (_, { plugins }) => {
      plugins.push({
        name: `${NAME}:graph`,
        buildEnd() {
          graph = graphOf(this)
        },
      })
    })
  })
  nitro.hooks.hook('prerender:done', async ({ prerenderedRoutes, failedRoutes }) => {
    const runs = session.runs.filter(({ deferred }) => deferred?.app.isServer)
    const files = new Set(runs.flatMap(({ resolvedTexts }) => [...resolvedTexts.keys()]))
    const routes = [...prerenderedRoutes, ...failedRoutes].map(({ route }) => ({ route, files }))
    const stale = prerendering.end(
      routes,
      runs.map(({ deferred }) => deferred!),
    )
    if (stale.length === 0) return

    const lost = [...prerenderedRoutes, ...failedRoutes].find((route) =>
      needsBuild(route, nuxt, nitro, prerenderer, graph),
    )
    if (lost) {
      const run = await session.untrackedRun()
      const reason = `The server cannot take over, since ${lost.route} may answer only within the build.`
      run.report.add(refuseStaleRoutes(stale, `${reason} ${ON_REQUEST}`))
      await run.tell(nitro.logger)
    }
    // Nuxt hides any lesser message.
    nitro.logger.warn(renderedOnRequest(stale))
    // Nitro and its presets take the static routes from this list.
    for (const route of prerenderedRoutes.splice(0)) withdraw(nitro, route)
    // A route may have failed over a stand-in.
    nitro.options.prerender.failOnError = false
  })
}

/** Whether the code that has answered for a route is missing from the server, or asks if it is prerendering. */
function needsBuild(
  { route, contentType, error }: NitroRoute,
  nuxt: Nuxt,
  nitro: Nitro,
  prerenderer: Nitro,
  graph: ModuleGraph,
): boolean {
  const handlers = handlersOf(prerenderer)
  const own = handlers.filter((handler) => !handler.middleware && matches(handler.route, route))
  const isPage = contentType?.includes('html') || route.includes('/_payload.json')
  if (own.length === 0 && (isPage || error)) return Boolean(nuxt.options.experimental.noVueServer)
  // Middleware often steps aside while pages are prerendered, so it counts only where nothing else answers.
  const answering = own.length > 0 ? own : handlers.filter((each) => each.middleware || !each.route)
  return answering.some(
    ({ handler, env }) =>
      String(env) === 'prerender' ||
      !handlersOf(nitro).some((each) => each.handler === handler) ||
      asksIfPrerendering(handler, graph),
  )
}

/** Nuxt's own code works either way, and its virtual modules lead to every other handler. */
function asksIfPrerendering(handler: string, graph: ModuleGraph): boolean {
  const isApart = (id: string): boolean => !path.isAbsolute(id) || OF_NUXT.test(id)
  const ids = OF_NUXT.test(handler) ? [] : ENDINGS.map((ending) => handler + ending)
  return modulesBelow(graph, ids, isApart).some((file) => ASKS.test(peek(file)?.toString() ?? ''))
}

function handlersOf({ scannedHandlers, options }: Nitro): NitroHandler[] {
  return [...scannedHandlers, ...options.handlers]
}

/** A pattern with parameters counts for all that is below its start. */
function matches(pattern: string | undefined, route: string): boolean {
  const [start, parameter] = pattern?.split(/[:*]/) ?? []
  return parameter === undefined ? start === route : route.startsWith(start!)
}

/** A browser goes by the route rules, and still asks for the payload. */
function withdraw({ options }: Nitro, { fileName }: NitroRoute): void {
  const file = path.join(options.output.publicDir, fileName)
  if (path.basename(file) === '_payload.json') fs.writeFileSync(file, EMPTY_PAYLOAD)
  else fs.rmSync(file, { force: true })
}
