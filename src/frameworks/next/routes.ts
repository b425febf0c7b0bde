// Next.js decides what to prerender by loading each route's built entry. No setting or hook reaches that decision.
import path from 'node:path'
import { BUILD_LOG } from '../../deferred/server/plan.ts'
import { readText } from '../../files/output.ts'
import { namesIn, statOf } from '../../files/files.ts'
import { writeFile } from '../../files/write-file.ts'

/** A route that Next.js may prerender: no API route of the Pages Router, and none that runs outside Node. */
export interface BuiltRoute {
  router: 'app' | 'pages'
  /** As its manifest has it, such as `/blog/[slug]/page`. */
  page: string
  entry: string
  /** The entry, and the chunks that it may load. */
  files: string[]
}

/** `/_global-error` loads the app's global-error file, but always shows Next.js's own page. */
const LEFT_ALONE = { app: /^\/_global-error\/page$/, pages: /^\/(api(\/|$)|_document$)/ }
const IN_BUILD = 'process.env.NEXT_PHASE==="phase-production-build"'
const APP_ON_REQUEST =
  '{patchFetch(){},routeModule:{definition:{kind:"APP_ROUTE",page:"/route",pathname:"/"},ensureUserland(){},userland:{dynamic:"force-dynamic"}}}'
const PAGE_ON_REQUEST = '{default(){},getServerSideProps(){}}'
/** These pages may have no props. They are rendered on request only if `_app` has `getInitialProps`, as all pages then are. */
const ERROR_PAGE = /^\/(404|500|_error)$/
const APP_WITH_PROPS = '{default:{getInitialProps(){}}}'
/** A page without props waits for its query until it knows that it was prerendered. With an `_app` of its own it has it at once. */
const GIVES_QUERY =
  '\n;Promise.resolve(module.exports).then((page)=>{page.routeModule.components.App.origGetInitialProps=null},()=>{})\n'
/** Next.js would let a CDN keep a page with `getStaticProps` for a year, and so beyond its deployment. */
const KEEPS_FROM_CDN = `;module.exports=Promise.resolve(module.exports).then((page)=>page.getStaticProps?{...page,handler(request,response,context){
  if(!response.getHeader("cache-control"))response.setHeader("cache-control","private, no-cache")
  return page.handler(request,response,context)
}}:page)\n`
/** Within the build, this logs the name of each variable that is read. */
const LOGS_VARIABLES = [
  `if(${IN_BUILD}&&process.env.${BUILD_LOG})globalThis.__ph_env??=process.env=new Proxy(process.env,{`,
  'seen:new Set,set:(env,name,text)=>Reflect.set(env,name,text),get(env,name){if(!this.seen.has(name))',
  `this.seen.add(name),require("fs").appendFileSync(env.${BUILD_LOG},"="+String(name)+"\\n");return env[name]}});`,
].join('')

export function manifestOf<Manifest = Record<string, string>>(folder: string, name: string): Manifest {
  return JSON.parse(readText(path.join(folder, `${name}.json`)) ?? '{}') as Manifest
}

export function routesIn(distDir: string): BuiltRoute[] {
  const folder = path.join(distDir, 'server')
  const { functions = {} } = manifestOf<{ functions?: object }>(folder, 'middleware-manifest')
  const manifests = {
    app: manifestOf(folder, 'app-paths-manifest'),
    pages: manifestOf(folder, 'pages-manifest'),
  }
  return (['app', 'pages'] as const).flatMap((router) =>
    Object.entries(manifests[router]).flatMap(([page, name]) => {
      if (page in functions || name.endsWith('.json') || LEFT_ALONE[router].test(page)) return []
      const entry = path.join(folder, name.replace(/\.html$/, '.js'))
      const { files = [] } = manifestOf<{ files?: string[] }>(
        path.dirname(entry),
        `${path.basename(entry)}.nft`,
      )
      const chunks = files
        .map((file) => path.join(entry, '..', file))
        .filter((file) => file.startsWith(folder))
      return { router, page, entry, files: [entry, ...chunks.filter((file) => file.endsWith('.js'))] }
    }),
  )
}

/** Within the build, each of these entries then exports what a route that is rendered on request would, and runs no code. */
export function renderOnRequest(chosen: readonly BuiltRoute[], all: readonly BuiltRoute[]): void {
  const isErrorPage = ({ router, page }: BuiltRoute): boolean => router === 'pages' && ERROR_PAGE.test(page)
  const takesAllPages = chosen.some(isErrorPage)
  for (const route of all) {
    const { router, page, entry } = route
    const code = readText(entry)
    if (code === undefined) continue
    if (router === 'app') {
      if (chosen.includes(route)) writeFile(entry, withinBuild(APP_ON_REQUEST, code))
    } else if (page === '/_app') {
      if (takesAllPages) writeFile(entry, withinBuild(APP_WITH_PROPS, code))
    } else if (chosen.includes(route)) {
      const exports = isErrorPage(route) ? '{default(){}}' : PAGE_ON_REQUEST
      writeFile(entry, withinBuild(exports, code) + GIVES_QUERY + KEEPS_FROM_CDN)
    } else if (takesAllPages) writeFile(entry, code + GIVES_QUERY)
  }
}

export function logVariablesIn({ entry }: BuiltRoute): void {
  writeFile(entry, startWith(LOGS_VARIABLES, readText(entry) ?? ''))
}

function withinBuild(exports: string, code: string): string {
  return startWith(`if(${IN_BUILD})return module.exports=${exports};`, code)
}

/** No line moves, and strict code stays so. */
export function startWith(statement: string, code: string): string {
  return code.replace(/^(["']use strict["'];)?/, (directive) => directive + statement)
}

/** Whether only the paths that the build lists may exist. Rendered on request, the route would answer any path. */
export function hasFixedPaths({ router, page }: BuiltRoute, root: string): boolean {
  if (!page.includes('[')) return false
  const folder = [router, `src/${router}`].map((name) => path.join(root, name)).find(statOf) ?? root
  if (router === 'pages') {
    const source = sourcesOf(path.join(folder, page)) + sourcesOf(path.join(folder, page, 'index'))
    const fallbacks = source.match(/(?<=\bfallback["']?\s*:\s*)(true|false|["'`]blocking)/g) ?? ['false']
    return source.includes('getStaticPaths') && fallbacks.some((each) => each === 'false')
  }
  const layouts = Array.from(page.matchAll(/\//g), ({ index }) => `${page.slice(0, index)}/layout`)
  const source = [...layouts, page].map((name) => sourcesOf(path.join(folder, name))).join('\n')
  return /^[^/\n]*\bdynamicParams\b[^=\n]*=\s*false/m.test(source)
}

/** The text of a file, whatever its ending. */
function sourcesOf(file: string): string {
  const folder = path.dirname(file)
  const own = namesIn(folder).filter((name) => name.startsWith(`${path.basename(file)}.`))
  return own.map((name) => readText(path.join(folder, name)) ?? '').join('\n')
}
