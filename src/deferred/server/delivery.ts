import path from 'node:path'
import { fault } from '../../core/text/diagnostic.ts'
import { statOf } from '../../files/files.ts'
import { type Output, readText } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { writeFile } from '../../files/write-file.ts'
import type { DeferredKeys } from '../deferred-keys.ts'
import type { Delivery } from '../delivery.ts'
import { partsOf } from '../parts.ts'
import { TEXT_PLACES } from '../places.ts'
import { keysIn, type PlannedKey } from '../plan.ts'
import { type BuiltFile, isPage, refuseLookups, refuseMethodCalls, withImports } from '../refusals.ts'
import { keysOf, type LookupUse, type DeferredUse, usesIn } from '../uses.ts'
import { importOf } from '../values-script.ts'
import { FILE_ENDING } from '../variables.ts'
import { sendsValues, ServerChunks } from './chunks.ts'
import type { ServerPlan } from './plan.ts'
import { type BrowserSide, planOf, type ServerSide, type Side, SideNotes } from './sides.ts'

const SCRIPT = /\.[cm]?js$/
/** Some frameworks put a small script into its page. */
const MAY_RUN = /\.([cm]?js|html)$/

const NAMES_SCRIPT = /\bplaceholders\.js["'`?\\]/

const NOT_SENT = {
  message: 'this app renders its pages on a server, which does not send the value to the browser',
  hint: 'In code that the bundler builds, pass each page through withValues() from "unplugin-placeholders/server", or put valuesScript() into its head.',
}
const NO_CONVERTER = {
  message: 'a server cannot run a converter of the config file',
  hint: 'Read it with a built-in type, and convert it in your own code.',
}

/**
 * Puts a plan into the server's code. It is made of both sides of the build, in whichever order they come: each side
 * that is finished writes the plan anew.
 */
export class ServerDelivery implements Delivery {
  readonly #keys: DeferredKeys
  readonly #siblings: () => DeferredKeys[]
  readonly #notes: SideNotes
  /** By their folders. */
  readonly #browsers = new Map<string, BrowserSide>()
  readonly #servers = new Map<string, ServerSide>()

  constructor(keys: DeferredKeys, siblings: () => DeferredKeys[]) {
    this.#keys = keys
    this.#siblings = siblings
    this.#notes = new SideNotes(keys.project)
  }

  finish(output: Output, files: readonly BuiltFile[]): void {
    const code = files.filter((file) => MAY_RUN.test(file.path) || file.isChunk)
    if (output.audience === 'browser' && !this.#keys.runtime.isServer) this.#finishBrowser(output, code)
    else this.#finishServer(output, code)
  }

  end(): void {
    const servers = this.#all().flatMap((each) => [...each.#servers.values()])
    if (this.#isServed || this.#servers.size === 0 || servers.some((side) => side.sends || side.namesScript))
      return
    const built = this.#builtBrowsers()
    const used = new Set(servers.flatMap(({ lookups }) => Object.keys(lookups)))
    // What another command has built belongs to this server only if the two share code.
    const shared = ({ lookups }: Side): boolean => Object.keys(lookups).some((name) => used.has(name))
    for (const { lookups, hasPages } of built.length > 0
      ? built
      : this.#notes.read('browser').filter(shared)) {
      if (hasPages) continue
      const names = Object.keys(lookups).join()
      for (const keys of this.#everyKeys()) this.#keys.report.add(keys.faultsIn(names, NOT_SENT))
    }
  }

  #finishBrowser({ folder, isWritten }: Output, files: readonly BuiltFile[]): void {
    const { runtime, rules, uses, workerUses } = this.#keys
    const { side, found } = this.#sideOf(folder, files, true)
    const markers = [...uses.values()].filter((use) => use.kind === 'marker')
    const [toFill] = [...markers, ...found.filter(({ id }) => workerUses.has(id))]
    const browser: BrowserSide = {
      ...side,
      guards: rules.guardsOf(side.keys.map(({ key }) => key)),
      hasPages: files.some((file) => isPage(file) && !file.isCopy && /<script/i.test(file.text)),
      toFill: this.#isServed ? undefined : toFill && keysOf(toFill.pieces)[0],
    }
    this.#browsers.set(folder, browser)
    if (this.#isServed) {
      const lookupsIn = (text: string): DeferredUse[] => usesIn(text, uses)
      const scripts = files.filter(({ text }) => lookupsIn(text).length > 0)
      this.#keys.refuseAll(refuseMethodCalls(scripts, lookupsIn, runtime))
      // An adapter has given these their values by an import.
      const imported = importOf(this.#keys.project.settings.facts.server!.valuesUrl)
      const others = files.filter(({ text }) => !text.includes(imported))
      this.#keys.refuseAll(refuseLookups(others, lookupsIn, runtime))
    }
    if (!isWritten || this.#keys.report.hasFaults) return

    this.#notes.write('browser', browser)
    // A server that was built with another folder of this app belongs to that earlier build.
    const isOurs = ({ builtWith }: ServerSide): boolean => (builtWith?.[side.app] ?? folder) === folder
    const built = this.#builtServers()
    const servers = built.length > 0 ? built : this.#notes.read('server').filter(isOurs)
    if (servers.some(({ sends }) => sends)) this.#writePlans(servers)
  }

  #finishServer(output: Output, files: readonly BuiltFile[]): void {
    const { folder, isWritten } = output
    const { rules, app } = this.#keys
    const { side } = this.#sideOf(folder, files, false)
    const scripts = files.filter((file) => file.isChunk || SCRIPT.test(file.path))
    const checks = rules.checksOf()
    const checked = keysIn(checks.flatMap(({ parts }) => parts))
    const chunks = this.#chunksOf(side)
    const holders = scripts.filter(({ text }) => chunks.needsPlan(text))
    const entries = this.#isServed ? [] : entriesToStart(output, scripts, holders, checks.length > 0)
    const changing = [...new Set([...holders, ...entries])]
    const server: ServerSide = {
      ...side,
      files: changing.map((file) => path.join(folder, file.path)),
      keys: [...side.keys, ...checked.map((key) => this.#describe(key, false))],
      checks,
      sends: this.#isServed || holders.some(({ text }) => sendsValues(text)),
      namesScript: scripts.some(({ text }) => NAMES_SCRIPT.test(text)),
      isWritten,
    }
    this.#servers.set(folder, server)
    if (app.mayPrerender && !this.#isServed) globalThis.__ph_isBuilding = true
    if (isWritten) return this.#writePlans(this.#builtServers())

    const plan = this.#planFor([server])
    for (const file of changing) {
      const code = chunks.withPlan(file.text, plan, entries.includes(file))
      output.files.find((each) => nameIn(folder, each.path) === file.path)!.replace?.(code)
    }
  }

  /** The lookups that the files still hold. A framework may hand over files that another run has resolved. */
  #sideOf(
    folder: string,
    files: readonly BuiltFile[],
    isPublished: boolean,
  ): { side: Side; found: LookupUse[] } {
    const { runtime, rules } = this.#keys
    const known = this.#isServed
      ? new Map(this.#everyKeys().flatMap(({ uses }) => [...uses]))
      : this.#keys.uses
    const lookupsIn = ({ text }: BuiltFile): LookupUse[] =>
      usesIn(text, known).filter((use) => use.kind === 'lookup')
    const byFile = files.map(lookupsIn)
    const found = [...new Set(byFile.flat())].toSorted((a, b) => (a.name < b.name ? -1 : 1))
    const lookups = found.map(({ name, pieces, type, inPage }) => {
      const needsConfig = (!TEXT_PLACES.has(type) && rules.isConverter(type)) || undefined
      return [name, { parts: partsOf(pieces), type, needsConfig, ...inPage }] as const
    })
    const side = {
      app: runtime.name,
      folder,
      files: files
        .filter((_, index) => byFile[index]!.length > 0)
        .map((file) => path.join(folder, file.path)),
      taken: rules.knownVariables().filter((name) => name.endsWith(FILE_ENDING)),
      lookups: Object.fromEntries(lookups),
      keys: keysIn(lookups.flatMap(([, { parts }]) => parts)).map((key) => this.#describe(key, isPublished)),
    }
    return { side, found }
  }

  #describe(key: string, isPublished: boolean): PlannedKey {
    const isRendered = this.#everyKeys().some(({ renderedKeys }) => renderedKeys.has(key))
    // A server must know the kind of every name, to keep secrets out of what it tells a browser.
    return { ...this.#keys.rules.describe(key, true), isPublished: isPublished || isRendered }
  }

  #writePlans(servers: readonly ServerSide[]): void {
    for (const server of servers) {
      // A framework's server is one process, whichever runs have built it.
      const plan = this.#planFor(this.#isServed ? servers : [server])
      if (this.#keys.report.hasFaults) return
      this.#writePlan(server, plan)
      const builtWith = Object.fromEntries(this.#browserSides().map(({ app, folder }) => [app, folder]))
      if (server.sends) this.#notes.write('server', { ...server, builtWith })
    }
  }

  #writePlan(server: ServerSide, plan: ServerPlan): void {
    const chunks = this.#chunksOf(server)
    const module = path.join(server.folder, `${server.app}.mjs`)
    const files = server.files.filter((file) => file !== module && statOf(file))
    const shares =
      this.#keys.project.settings.facts.server?.hasModules && (files.length > 1 || statOf(module))
    const shared = shares ? chunks.shared(plan) : undefined
    for (const file of files) {
      const before = readText(file)!
      const code = chunks.withPlan(before, plan)
      const after = shared?.importIn(code, `./${nameIn(path.dirname(file), module)}`) ?? code
      if (after !== before) writeFile(file, after)
    }
    if (shared) writeFile(module, shared.module)
  }

  #planFor(servers: readonly ServerSide[]): ServerPlan {
    const sends = servers.some((side) => side.sends)
    const browsers = sends ? this.#browserSides() : undefined
    const plan = planOf(servers, browsers)
    if (!sends) return plan

    this.#refuseWhatNeedsFill(plan, browsers!)
    return { ...plan, awaitsBrowser: (!this.#isServed && browsers!.length === 0) || undefined }
  }

  /** A server that sends values is never filled, so all must work without the config file. */
  #refuseWhatNeedsFill({ lookups, checks }: ServerPlan, browsers: readonly BrowserSide[]): void {
    const { report, rules } = this.#keys
    const converted = Object.keys(lookups).filter((name) => lookups[name]!.needsConfig)
    for (const keys of this.#everyKeys()) report.add(keys.faultsIn(converted.join(), NO_CONVERTER))
    for (const { key } of checks.filter(({ needsConfig }) => needsConfig)) {
      const hint =
        'Give it a built-in type or oneOf in "schema", and check the rest in the server\'s own code.'
      report.add(
        fault('unsupported', `"${key}" is deferred, and a server cannot run its schema`, { key, hint }),
      )
    }
    for (const { toFill: key } of browsers.filter(({ toFill }) => toFill)) {
      const message = `"${key}" is deferred, and stands in a page, a public file or a worker, which valuesScript() cannot reach`
      const hint = 'Render that text on the server, or send it to the worker in a message.'
      report.add(fault('unsupported', message, { key, hint }))
    }
    const stored = [...Object.values(lookups), ...checks].flatMap(({ parts }) => parts)
    if (this.#isServed) report.add([...rules.secretsIn(stored, "the server's code, which is shipped")])
  }

  #browserSides(): BrowserSide[] {
    const built = this.#builtBrowsers()
    return built.length > 0 ? built : this.#notes.read('browser')
  }

  #builtBrowsers(): BrowserSide[] {
    return this.#all().flatMap((each) => [...each.#browsers.values()])
  }

  #builtServers(): ServerSide[] {
    return this.#all().flatMap((each) => [...each.#servers.values()].filter(({ isWritten }) => isWritten))
  }

  #everyKeys(): DeferredKeys[] {
    return [...new Set([this.#keys, ...this.#siblings()])]
  }

  #all(): ServerDelivery[] {
    return this.#everyKeys().flatMap(({ deliveries }) =>
      deliveries.filter((each) => each instanceof ServerDelivery),
    )
  }

  /** A framework's adapter starts the server, and sends the values. */
  get #isServed(): boolean {
    return this.#keys.project.settings.facts.server !== undefined
  }

  #chunksOf({ app }: Side): ServerChunks {
    return new ServerChunks(app, this.#keys.project.settings.facts.server)
  }
}

/** Of several programs in one build, one that reads no key needs no variable. */
function entriesToStart(
  { folder, files }: Output,
  scripts: readonly BuiltFile[],
  holders: readonly BuiltFile[],
  hasChecks: boolean,
): BuiltFile[] {
  const names = new Set(files.flatMap((file) => (file.isEntry ? nameIn(folder, file.path) : [])))
  const entries = scripts.filter((file) => names.has(file.path))
  if (entries.length === 1) return holders.length > 0 || hasChecks ? entries : []
  return entries.filter((entry) => holders.some((file) => withImports(entry, scripts).has(file)))
}
