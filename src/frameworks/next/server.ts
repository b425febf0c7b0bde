// What a build with deferred keys does to the server that Next.js has compiled.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import { unknownShape } from '../../bundlers/vite/server.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { serverFunctionOf } from '../../deferred/runtime.ts'
import type { DeferredVariables } from '../../deferred/server/own-reads.ts'
import { Prerendering, refuseStaleRoutes } from '../../deferred/server/prerendering.ts'
import { statOf } from '../../files/files.ts'
import { contentOf, readText, writtenOutput } from '../../files/output.ts'
import { ownFile } from '../../files/own-package.ts'
import { writeFile } from '../../files/write-file.ts'
import { type BuildConfig, type NextApp, whyNothingIsDeferred } from './facts.ts'
import {
  type BuiltRoute,
  hasFixedPaths,
  logVariablesIn,
  manifestOf,
  renderOnRequest,
  routesIn,
  startWith,
} from './routes.ts'

/** Next.js loads this file when its server starts, whether or not the app has one. */
export const INSTRUMENTATION = 'server/instrumentation.js'
const LOWEST_VERSION = '16.5'
/** The private names that the server relies on, by the files of Next.js that read them. */
const RELIED_ON = {
  'image-optimizer.js': '_extractetag.getHash',
  'lib/router-utils/instrumentation-globals.external.js': 'INSTRUMENTATION_HOOK_FILENAME',
  'lib/incremental-cache/index.js': '@next/cache-handlers',
  'lib/incremental-cache/file-system-cache.js': 'flushToDisk',
  'render.js': 'origGetInitialProps',
}
const NOT_IN_CONFIG = `Read it in the app's code. Rewrites, redirects and headers can move to your proxy. If the build's value is meant, put a placeholders-ignore-next-line comment above it.`
const IN_AN_EFFECT = 'Read it only in an effect or an event handler.'

/** The two sides of a build. */
export interface Compiled {
  browser: Run
  server: Run
  /** Absent unless the server reads deferred keys. */
  variables?: DeferredVariables
}

export async function prepareServer(
  { browser, server, variables }: Compiled,
  distDir: string,
  app: NextApp,
): Promise<void> {
  const keys = server.deferred!
  const routes = routesIn(distDir)
  const unfit = whyUnfit(distDir, routes)
  if (unfit) return void server.report.add(unfit)

  const startCode = fs.readFileSync(ownFile('dist/next-start.js'), 'utf8').trim()
  const valuesUrl = JSON.stringify(app.facts.server!.valuesUrl)
  const start = `(()=>{${startCode}__ph_next.start(require,()=>__ph_server(),${valuesUrl})})();`
  const instrumentation = path.join(distDir, INSTRUMENTATION)
  writeFile(instrumentation, startWith(start, readText(instrumentation) ?? ''))

  const scripts = writtenOutput(path.join(distDir, 'static'), 'browser')
  await browser.checkDeferred(scripts)
  // For `new URL('./a.js', import.meta.url)`, Turbopack publishes the server's copy too. No browser can run that.
  const files = scripts.files.filter(
    (file) => !contentOf(file)?.includes(serverFunctionOf(keys.runtime.name)),
  )
  await browser.deferred!.finish({ ...scripts, files })
  await keys.finish(writtenOutput(path.join(distDir, 'server'), 'server'))

  const chunks = [...new Set(routes.flatMap((route) => route.files))]
  const withKeys = new Set(chunks.filter((file) => keys.isIn(readText(file) ?? '')))
  const chosen: BuiltRoute[] = []
  for (const route of routes) {
    const hasVariables = variables!.namedIn(route.files).length > 0
    if (!hasVariables && !route.files.some((file) => withKeys.has(file))) continue
    if (!cureIfPrerendered(route, keys.project.settings.root, app)) chosen.push(route)
    else if (hasVariables) logVariablesIn(route)
  }
  renderOnRequest(chosen, routes)
}

export function whyUnfit(distDir: string, routes: readonly BuiltRoute[]): Diagnostic | undefined {
  const next = path.dirname(createRequire(path.join(distDir, 'package.json')).resolve('next/package.json'))
  const { version } = manifestOf<{ version: string }>(next, 'package')
  if (version.localeCompare(LOWEST_VERSION, 'en', { numeric: true }) < 0) {
    const message = `deferred keys need Next.js ${LOWEST_VERSION} or later, and this is ${version}`
    return fault('unsupported', message, { hint: 'Upgrade Next.js.' })
  }
  const isGone = ([file, name]: [string, string]): boolean =>
    !readText(path.join(next, 'dist/server', file))?.includes(name)
  if (Object.entries(RELIED_ON).some(isGone)) return unknownShape('Next.js')
  const untraced = routes.find(({ entry }) => !statOf(`${entry}.nft.json`))
  const message = `Next.js ${version} has not listed the code of ${untraced?.page}, which deferred keys need`
  return untraced && fault('unsupported', message, { hint: `Update ${NAME}.` })
}

/** Nothing, if the route can be rendered on request. */
function cureIfPrerendered(route: BuiltRoute, root: string, { hasShells }: NextApp): string | undefined {
  const { router, page } = route
  if (hasShells && router === 'app' && page.endsWith('/page'))
    return 'With cacheComponents, read it within a function, after "await connection()". Hand it to a client component as a prop.'
  if (!hasFixedPaths(route, root)) return undefined
  return router === 'app'
    ? 'Remove "dynamicParams = false", and call notFound() for a parameter that does not exist.'
    : `Return fallback: 'blocking' from getStaticPaths, in the page's own file, and notFound: true for a path that does not exist.`
}

/** The routes that were prerendered after all, and have read a key. */
export function refuseWhatWasPrerendered(
  { server, variables }: Compiled,
  distDir: string,
  app: NextApp,
  hasFailed: boolean,
): Diagnostic[] {
  const keys = server.deferred!
  const names = manifestOf(distDir, 'app-path-routes-manifest')
  const prerendered = prerenderedIn(distDir)
  const routes = routesIn(distDir).flatMap((built) => {
    const route = (built.router === 'app' && names[built.page]) || built.page
    const cure = cureIfPrerendered(built, keys.project.settings.root, app)
    // A build that has failed does not say what it was to prerender.
    return (hasFailed ? cure : prerendered.has(route)) ? { ...built, route, cure: cure ?? IN_AN_EFFECT } : []
  })
  const prerendering = new Prerendering()
  return [...new Set(routes.map(({ cure }) => cure))].flatMap((cure) => {
    const alike = routes.filter((route) => route.cure === cure)
    return [
      ...refuseStaleRoutes(prerendering.staleOf(alike, [keys]), cure),
      ...variables!.refusePrerendered(prerendering.variables, alike, cure),
    ]
  })
}

/** A wrapper around ours may have changed the config that the loaders were told of. */
export async function refuseFinalConfig(
  { server, variables }: Compiled,
  distDir: string,
): Promise<Diagnostic[]> {
  const { config = {}, appDir = '' } = manifestOf<{ config?: BuildConfig; appDir?: string }>(
    distDir,
    'required-server-files',
  )
  const refusal = whyNothingIsDeferred(config)
  const keys = server.deferred!
  if (refusal) return keys.faultsIn([...keys.uses.keys()].join(), refusal)

  const reads = await variables!.refuseReadsIn(path.join(appDir, config.configFileName ?? ''))
  if (reads.length > 0) return reads.map((each) => ({ ...each, hint: NOT_IN_CONFIG }))
  const fixed = Object.keys(config.env ?? {}).filter((name) => variables!.has(name))
  const hint =
    'Take it out of "env". A server has it in process.env anyway, and a browser needs a placeholder.'
  return fixed.map((key) =>
    fault('unsupported', `${key} is deferred, but "env" in Next.js's config fixes its value`, { key, hint }),
  )
}

function prerenderedIn(distDir: string): Set<string> {
  type Routes = Record<string, { srcRoute?: string | null }>
  const { routes, dynamicRoutes } = manifestOf<Record<string, Routes | undefined>>(
    distDir,
    'prerender-manifest',
  )
  const pages = Object.entries(manifestOf(distDir, 'server/pages-manifest'))
  return new Set([
    ...Object.entries({ ...routes, ...dynamicRoutes }).map(([route, { srcRoute }]) => srcRoute ?? route),
    ...pages.filter(([, file]) => file.endsWith('.html')).map(([page]) => page),
  ])
}
