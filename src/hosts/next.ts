import path from 'node:path'
import { isScript, languageOf } from '../core/rewrite/file-types.ts'
import type { Host } from './host.ts'

const ROUTE_FILES =
  'route|page|layout|template|default|loading|(global-)?not-found|forbidden|unauthorized|sitemap|robots|manifest|icon|\\w+-(image|icon)'
const SERVER_FILE = new RegExp(
  `^(src/)?(app/(.+/)?(${ROUTE_FILES})|pages/api/.+|middleware|proxy|instrumentation)\\.\\w+$|\\.server\\.\\w+$`,
)
const METADATA_FILE =
  /^(robots\.txt|sitemap\.xml|manifest\.(json|webmanifest)|icon\d?\.svg|\w+-image\d?\.alt\.txt)$/
const SERVER_IMPORT = /^\s*(?:\/\*.*?\*\/\s*)?(?:import|require\()\s*["']server-only["']/m
/** Comments and other directives may stand before a directive. */
const PROLOGUE = String.raw`^(?:\s|//.*\r?\n|/\*(?:[^*]|\*(?!/))*\*/|["']use (?!client|server)[\w ]+["'];?)*`
const USE_CLIENT = new RegExp(`${PROLOGUE}["']use client["']`)
const USE_SERVER = new RegExp(`${PROLOGUE}["']use server["']`)

export const NEXT: Host = {
  title: 'Next.js',
  packages: ['next'],
  configs: ['next.config'],
  // The server's build also holds client components and all that they import.
  setupIn: () => ({ goesByName: true }),
  entry: 'next',
  dotenvFiles: (mode) => [
    `.env.${mode}.local`,
    ...(mode === 'test' ? [] : ['.env.local']),
    `.env.${mode}`,
    '.env',
  ],
  publicPrefixes: ['NEXT_PUBLIC_'],
  publicFolders: ['public'],
  isServerFile: ({ name, text }) =>
    (SERVER_FILE.test(name) || SERVER_IMPORT.test(text)) && !USE_CLIENT.test(text),
  isClientFile: ({ text }) => USE_CLIENT.test(text),
  isStubbed: ({ name, text }) => isScript(languageOf(name)) && USE_SERVER.test(text),
  getsNoStubs: ({ name }) => /^(src\/)?pages\/(?!api\/)/.test(name),
  serverExports: ['getServerSideProps', 'getStaticProps', 'getStaticPaths'],
  cureIfServedAsIs(name) {
    const base = path.posix.basename(name)
    if (name.startsWith('public/'))
      return `Return its text from a route handler, such as app/${base}/route.js, or write it with "placeholders render".`
    const isMetadata = /^(src\/)?app\//.test(name) && METADATA_FILE.test(base)
    return isMetadata ? `Generate it from code, in ${base.replace(/\..*/, '.js')}.` : undefined
  },
  // An image or a stylesheet is published even where only a server component imports it.
  isRendered: ({ name }) => !isScript(languageOf(name)) && !name.endsWith('.json'),
  secretCure: `Move it to a module that has import 'server-only', or whose name ends in .server.js or .server.ts.`,
}
