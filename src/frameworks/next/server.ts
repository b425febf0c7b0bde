// What a build with deferred keys does to the server that Next.js has compiled.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import type { Run } from '../../build/run.ts'
import { LOADER } from '../../bundlers/webpack/loader-path.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { DeferredKeys } from '../../deferred/deferred-keys.ts'
import { serverFunctionOf } from '../../deferred/runtime.ts'
import { Prerendering, refuseStaleRoutes } from '../../deferred/server/prerendering.ts'
import { statOf } from '../../files/files.ts'
import { contentOf, readText, writtenOutput } from '../../files/output.ts'
import { writeFile } from '../../files/write-file.ts'
import type { NextApp } from './facts.ts'
import { type BuiltRoute, hasFixedPaths, manifestOf, renderOnRequest, routesIn, startWith } from './routes.ts'

/** Next.js loads this file when its server starts, whether or not the app has one. */
const INSTRUMENTATION = 'server/instrumentation.js'
const LOWEST_VERSION = '16.5'

/** Next.js prerenders this page whatever its entry exports. */
const GLOBAL_ERROR = '/_global-error/page'

export async function prepareServer(browser: Run, server: Run, distDir: string, app: NextApp): Promise<void> {
  const { root } = server.project.settings
  const { version } = createRequire(path.join(distDir, 'package.json'))('next/package.json') as {
    version: string
  }
  if (version.localeCompare(LOWEST_VERSION, 'en', { numeric: true }) < 0) {
    const message = `deferred keys need Next.js ${LOWEST_VERSION} or later, and this is ${version}`
    return void server.report.add(fault('unsupported', message, { hint: 'Upgrade Next.js.' }))
  }

  const startCode = fs.readFileSync(path.join(LOADER, '../next-start.js'), 'utf8').trim()
  const valuesUrl = JSON.stringify(app.facts.server!.valuesUrl)
  const start = `(()=>{${startCode}__ph_next.start(require,()=>__ph_server(),${valuesUrl})})();`
  const instrumentation = path.join(distDir, INSTRUMENTATION)
  writeFile(instrumentation, startWith(start, readText(instrumentation) ?? ''))

  const scripts = writtenOutput(path.join(distDir, 'static'), 'browser')
  await browser.checkDeferred(scripts)
  // For `new URL('./a.js', import.meta.url)`, Turbopack publishes the server's copy too. No browser can run that.
  const serverFunction = serverFunctionOf(server.deferred!.runtime.name)
  const files = scripts.files.filter((file) => !contentOf(file)?.includes(serverFunction))
  await browser.deferred!.finish({ ...scripts, files })
  await server.deferred!.finish(writtenOutput(path.join(distDir, 'server'), 'server'))

  const routes = routesIn(distDir)
  const chunks = [...new Set(routes.flatMap(({ files }) => files))]
  const withKeys = new Set(chunks.filter((file) => server.deferred!.isIn(readText(file) ?? '')))
  const isFree = (route: BuiltRoute): boolean =>
    route.page !== GLOBAL_ERROR && !(app.hasShells && hasShell(route)) && !hasFixedPaths(route, root)
  const chosen = routes.filter((route) => route.files.some((file) => withKeys.has(file)) && isFree(route))
  renderOnRequest(chosen, routes)
}

const hasShell = ({ router, page }: BuiltRoute): boolean => router === 'app' && page.endsWith('/page')

/** The routes that could not be rendered on request, and have read a key. */
export function refuseWhatWasPrerendered(
  keys: DeferredKeys,
  distDir: string,
  hasFailed: boolean,
): Diagnostic[] {
  const { root } = keys.project.settings
  const names = manifestOf(distDir, 'app-path-routes-manifest')
  const nameOf = ({ router, page }: BuiltRoute): string => (router === 'app' && names[page]) || page
  const { config } = manifestOf<{ config?: { cacheComponents?: boolean } }>(distDir, 'required-server-files')
  function cureFor(route: BuiltRoute): string | undefined {
    if (config?.cacheComponents && hasShell(route))
      return 'With cacheComponents, read it within a function, after "await connection()". Hand it to a client component as a prop.'
    if (!hasFixedPaths(route, root)) return undefined
    return route.router === 'app'
      ? 'Remove "dynamicParams = false", and call notFound() for a parameter that does not exist.'
      : `Return fallback: 'blocking' from getStaticPaths, in the page's own file, and notFound: true for a path that does not exist.`
  }

  const prerendered = prerenderedIn(distDir)
  // A build that has failed does not say what it was to prerender.
  const routes = routesIn(distDir).filter((route) =>
    hasFailed ? cureFor(route) : prerendered.has(nameOf(route)),
  )
  const cures = new Map(
    routes.map((route) => [
      nameOf(route),
      cureFor(route) ?? 'Read it only in an effect or an event handler.',
    ]),
  )
  const stale = new Prerendering().staleOf(
    routes.map((route) => ({ route: nameOf(route), files: route.files })),
    [keys],
  )
  return [...new Set(cures.values())].flatMap((cure) =>
    refuseStaleRoutes(
      stale.filter(({ route }) => cures.get(route) === cure),
      cure,
    ),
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

/** Next.js copies the file only for an app that has one of its own. */
export function completeStandalone(distDir: string): void {
  const standalone = path.join(distDir, 'standalone')
  if (!statOf(standalone)) return
  const { relativeAppDir, config } = manifestOf<{ relativeAppDir: string; config: { distDir: string } }>(
    distDir,
    'required-server-files',
  )
  fs.copyFileSync(
    path.join(distDir, INSTRUMENTATION),
    path.join(standalone, relativeAppDir, config.distDir, INSTRUMENTATION),
  )
}
