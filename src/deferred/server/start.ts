// The code that a server's chunks carry. The package's build bundles it alone, as dist/start.js.
// It runs on edge runtimes too, so it imports nothing of Node's.
import { LIMITS } from '../../core/text/limits.ts'
import { printDiagnostic } from '../../core/text/print.ts'
import { blockStartOf, scriptOfTables } from '../values-script.ts'
import { asciiJson, BUILD_LOG, type ServerPlan, type StartedServer } from './plan.ts'
import { standInFor } from './stand-ins.ts'
import { ServerValues } from './values.ts'

const NOTHING = { html: '', script: '' }
const AWAITS_BROWSER = `unsupported: this server calls valuesScript(), and was built without the browser's code
  Build both in the same project folder and mode, in either order.`
const NO_VARIABLES = `unsupported: this runtime does not put its variables into process.env
  On Cloudflare Workers, turn on the flags nodejs_compat and nodejs_compat_populate_process_env.`

/** Only workerd has it. */
declare const Cloudflare: { compatibilityFlags?: Record<string, boolean> } | undefined

/** Reads the variables and checks them. On a fault, the process ends. */
export function start(encodedPlan: string, variables?: NodeJS.ProcessEnv): StartedServer {
  const plan = JSON.parse(atob(encodedPlan.replace(/^\w+:/, ''))) as ServerPlan
  const log = globalThis.process?.env?.[BUILD_LOG]
  const server = log
    ? withStandIns(plan, log)
    : globalThis.__ph_isBuilding
      ? withoutValues(plan)
      : deployed(plan, variables)
  // For the entry `/server`, where the bundler has left it out.
  if (server.send || !globalThis.__ph_server) globalThis.__ph_server = () => server
  return server
}

function deployed(plan: ServerPlan, variables?: NodeJS.ProcessEnv): StartedServer {
  if (!variables || hidesVariables(variables)) stop(NO_VARIABLES)
  if (plan.awaitsBrowser) stop(AWAITS_BROWSER)
  const values = new ServerValues(plan, {
    variables: new Map(Object.entries(variables as Record<string, string>)),
    taken: new Set([...plan.keys.flatMap((key) => key.variables), ...plan.taken]),
    readFile,
  })
  if (values.faults.length > 0) stop(values.faults.map((each) => printDiagnostic(each)).join('\n\n'))

  const tables = Object.entries(plan.browsers ?? {}).map(([app, names]): [string, string] => [
    app,
    asciiJson(Object.fromEntries(names.map((name) => [name, values.table[name]]))),
  ])
  const html = tables.map(([app, table]) => `${blockStartOf(app)}${table}</script>`).join('')
  // A service worker imports the script, and so renews the pages that it has cached, also for a value that only the
  // server renders. Secrets are left out, since a digest would let anyone test a guess.
  const sent = { html, script: `${scriptOfTables(tables)}// ${digestOf(values.plainTexts)}\n` }
  const digest = (): string => digestOf(values.table)
  return { read: (name) => values.table[name]!, send: plan.browsers && (() => sent), digest }
}

/** FNV-1a. */
function digestOf(data: unknown): string {
  const text = JSON.stringify(data)
  let hash = 0x81_1c_9d_c5
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x1_00_01_93)
  return (hash >>> 0).toString(36)
}

/** A key with a default would otherwise pass for one that is not set. */
function hidesVariables(variables: NodeJS.ProcessEnv): boolean {
  const flags = typeof Cloudflare === 'object' ? Cloudflare.compatibilityFlags : undefined
  return flags?.nodejs_compat_populate_process_env === false && Object.keys(variables).length === 0
}

/** A page that is rendered now gets no values, and so asks the deployed server for them. */
function withStandIns(plan: ServerPlan, log: string): StartedServer {
  const logged = new Set<string>()
  const write = (line: string): void => fileSystem()?.appendFileSync(log, `${line}\n`)
  function read(name: string): ReturnType<StartedServer['read']> {
    if (!logged.has(name)) write(name)
    const standIn = standInFor(plan.lookups[name]!, plan)
    if (!logged.has(name)) write(JSON.stringify([standIn].flat()))
    logged.add(name)
    return standIn
  }
  return { read, send: () => NOTHING, note: (visit) => write(JSON.stringify(visit)) }
}

/** What an unknown tool renders now would keep the build machine's values. */
function withoutValues({ browsers = {} }: ServerPlan): StartedServer {
  let hasTold = false
  function read(name: string): never {
    const message = `unsupported: "${name.split('~')[0]}" is deferred, and was needed within the build
  Turn prerendering off, or start the server in a process of its own.`
    // A framework may keep the error to itself.
    if (!hasTold) console.error(`[unplugin-placeholders] ${message}`)
    hasTold = true
    throw new Error(message)
  }
  const [first] = Object.values(browsers).flat()
  return { read, send: () => (first ? read(first) : NOTHING) }
}

/** A framework would catch an error, stay up, and answer 500. */
function stop(faults: string): never {
  const message = `[unplugin-placeholders] The server cannot start.\n\n${faults}`
  console.error(message)
  try {
    process.exit(1)
  } catch {
    // An edge runtime has no process to end.
  }
  throw Object.assign(new Error(message), { stack: message })
}

/** Unlike an import, it leaves no trace for a bundler. */
function fileSystem(): typeof import('node:fs') | undefined {
  try {
    return process.getBuiltinModule('node:fs')
  } catch {
    return undefined
  }
}

function readFile(file: string): string {
  const fs = fileSystem()!
  const stats = fs.statSync(file)
  // A device or a pipe may never end.
  if (!stats.isFile() || stats.size > LIMITS.valueLength) throw new Error('It is no file of a fitting size.')
  const bytes = fs.readFileSync(file)
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8'
  const text = new TextDecoder(encoding, { fatal: true }).decode(bytes)
  if (text.includes('\0')) throw new Error('It is no text.')
  return text
}
