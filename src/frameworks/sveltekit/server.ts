import type { Plugin, ResolvedConfig } from 'vite'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import { graphOf, serviceWorkerPlugin, unknownShape } from '../../bundlers/vite/server.ts'
import type { Target, ViteFramework } from '../../bundlers/vite/setup.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { STAND_IN_DOMAIN, valuesUrlBelow } from '../../deferred/server/plan.ts'
import type { KitPrerendering } from './prerendered.ts'
import type { KitBuilder, KitOptions, RouteChoice } from './types.ts'

const SERVER_MODULE = /\/generated\/(build\/server|server\/internal)\.js$/
const HOOKS = 'export async function get_hooks('

/** What deferred keys need of an app that SvelteKit renders on a server. */
export function kitServer(
  { logger }: ResolvedConfig,
  kit: KitOptions,
): Pick<ViteFramework, 'plugins' | 'beforeCheck' | 'facts'> {
  const { adapter } = kit
  const valuesUrl = valuesUrlBelow(kit.paths.base)
  /** Set once the server is built, if keys are deferred. */
  let built: { run: Run; prerendering: KitPrerendering } | undefined

  function serverPlugin({ inRun }: Target): Plugin {
    let isWrapped = false
    return {
      name: `${NAME}:sveltekit-server`,
      // SvelteKit has no option that adds a hook, so this wraps the module that loads the app's own.
      transform: {
        filter: { id: SERVER_MODULE },
        async handler(code, id) {
          const { deferred } = await inRun(this, async (run) => run)
          if (!deferred || !SERVER_MODULE.test(id) || !code.includes(HOOKS)) return undefined
          isWrapped = true
          return { code: withValues(code, valuesUrl), map: null }
        },
      },
      async buildEnd(error) {
        const run = await inRun(this, async (current) => current)
        if (error || !run.deferred) return
        if (!isWrapped) return void run.report.add(unknownShape('SvelteKit'))
        const { KitPrerendering } = await import('./prerendered.ts')
        built = { run, prerendering: new KitPrerendering(run, graphOf(this), kit) }
      },
    }
  }

  if (adapter) {
    const { adapt } = adapter
    adapter.adapt = async (builder) => {
      if (!built) return adapt.call(adapter, builder)
      const { run, prerendering } = built
      const { renderedOnRequest } = await import('../../deferred/server/prerendering.ts')
      const stale = prerendering.leaveToServer(builder)
      if (stale.length > 0) logger.info(renderedOnRequest(stale))
      const hasServer = keepRoutes(builder)
      await adapt.call(adapter, builder)
      if (hasServer()) return
      const hint = 'Take an adapter for a server, such as adapter-node, or take adapter-static.'
      run.report.add(
        fault('unsupported', `${adapter.name} writes no server that could read deferred keys`, { hint }),
      )
    }
  }

  return {
    facts: { server: { valuesUrl, hasModules: true } },
    plugins(target) {
      const { name } = target.environment
      if (name === 'serviceWorker') return [serviceWorkerPlugin(target, valuesUrl)]
      return name === 'ssr' ? [serverPlugin(target)] : []
    },
    async beforeCheck() {
      built?.prerendering.end()
      built = undefined
    },
  }
}

/**
 * The block goes into the template. So error pages have it, and a page's ETag follows its values.
 * SvelteKit fails the build over a dead link, so one that holds a stand-in is answered as not to be prerendered.
 * If the stand-in is in its fragment, that becomes a query. Such a page is stale, and so is never served.
 */
function withValues(code: string, valuesUrl: string): string {
  return `${code.replace(HOOKS, 'async function __get_hooks(')}
import { GET as __GET, valuesScript as __valuesScript } from "${NAME}/server";
const __app = options.templates.app;
options.templates.app = (parts) => __app({ ...parts, head: parts.head + __valuesScript() });
export async function get_hooks() {
  const { note } = __ph_server();
  const hooks = await __get_hooks();
  const handle = hooks.handle || (({ event, resolve }) => resolve(event));
  const handleFetch = hooks.handleFetch || (({ request, fetch }) => fetch(request));
  const isForValues = ({ event }) => event.url.pathname.startsWith(${JSON.stringify(valuesUrl)});
  if (!note) return { ...hooks, handle: (input) => (isForValues(input) ? __GET() : handle(input)) };

  const pathOf = ({ url }) => decodeURI(new URL(url).pathname);
  return {
    ...hooks,
    async handle(input) {
      let response;
      try {
        response = await handle(input);
        const isMadeUp = response.status === 404 && input.event.url.pathname.includes("${STAND_IN_DOMAIN}");
        if (isMadeUp) return (response = new Response(null, { status: 204 }));
        const page = response.headers.get("content-type")?.startsWith("text/html") ? await response.clone().text() : "";
        const mended = page.replace(/#(?=[^\\s"#]*${STAND_IN_DOMAIN})/g, "?");
        return mended === page ? response : new Response(mended, response);
      } finally {
        const { request, route, params } = input.event;
        note({ path: pathOf(request), route: route.id, params, status: response?.status ?? 500 });
      }
    },
    handleFetch(input) {
      if (input.request.url.startsWith(input.event.url.origin)) note({ path: pathOf(input.request), isFetched: true });
      return handleFetch(input);
    },
  };
}
`
}

/**
 * SvelteKit leaves out what it has prerendered, unless it is given the routes. The result tells whether the adapter
 * has asked for a server.
 */
function keepRoutes(builder: KitBuilder): () => boolean {
  const { generateServerInstance, generateManifest, getServerDirectory } = builder
  const kept = builder.routes.filter(({ prerender }) => prerender !== true)
  let wasAsked = false
  function chosen(choice?: RouteChoice): RouteChoice {
    wasAsked = true
    return { ...choice, routes: choice?.routes ?? kept }
  }
  if (generateServerInstance)
    builder.generateServerInstance = (file, choice) =>
      generateServerInstance.call(builder, file, chosen(choice))
  builder.generateManifest = (choice) => generateManifest.call(builder, chosen(choice))
  builder.getServerDirectory = () => {
    wasAsked = true
    return getServerDirectory.call(builder)
  }
  return () => wasAsked
}
