import { isScript, languageOf } from '../core/rewrite/file-types.ts'
import type { Host } from './host.ts'

const ROUTE_FILES =
  'route|page|layout|template|default|loading|(global-)?not-found|forbidden|unauthorized|sitemap|robots|manifest|icon|\\w+-(image|icon)'
const SERVER_FILE = new RegExp(
  `^(src/)?(app/(.+/)?(${ROUTE_FILES})|pages/api/.+|middleware|proxy|instrumentation)\\.\\w+$|\\.server\\.\\w+$`,
)
const SERVER_IMPORT = /^\s*(?:\/\*.*?\*\/\s*)?(?:import|require\()\s*["']server-only["']/m
/** Comments and other directives may stand before a directive. */
const PROLOGUE = String.raw`^(?:\s|//.*\r?\n|/\*(?:[^*]|\*(?!/))*\*/|["']use (?!client|server)[\w ]+["'];?)*`
const USE_CLIENT = new RegExp(`${PROLOGUE}["']use client["']`)
const USE_SERVER = new RegExp(`${PROLOGUE}["']use server["']`)

export const NEXT: Host = {
  title: 'Next.js',
  packages: ['next'],
  config: 'next.config',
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
  isStubbed: ({ name, text }) => isScript(languageOf(name)) && USE_SERVER.test(text),
  // An image or a stylesheet is published even where only a server component imports it.
  isRendered: ({ name }) => !isScript(languageOf(name)) && !name.endsWith('.json'),
  secretCure: `Move it to a module that has import 'server-only', or whose name ends in .server.js or .server.ts.`,
}
