import type { Environment } from '../core/environment/environment.ts'
import { baseType } from '../core/placeholder/type-names.ts'
import { cannotDefer, type Deferral, HASHED, noDeferral, type Refusal } from '../core/rewrite/deferral.ts'
import { type FileKind, kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { findMarkerPlaces } from '../core/rewrite/marker-places.ts'
import { type Diagnostic, type ErrorCode, fault } from '../core/text/diagnostic.ts'
import { byStart } from '../core/text/range.ts'
import { type Output, readText } from '../files/output.ts'
import { nameIn } from '../files/paths.ts'
import type { FileFacts, Mode, Project, ResolvedFile } from '../workspace/project.ts'
import type { Report } from '../workspace/report.ts'
import { buildIdOf } from './build-id.ts'
import type { App, Delivery } from './delivery.ts'
import { KeyRules } from './key-rules.ts'
import { builtFiles, KnownFiles } from './known-files.ts'
import { partsOf, placeOf } from './parts.ts'
import { TEXT_PLACES } from './places.ts'
import { idOf, MARKER, type UrlPrefix, VALUES_SCRIPT } from './plan.ts'
import { type FileRefusal, INLINE_WORKER } from './refusals.ts'
import { Runtime } from './runtime.ts'
import { ServerDelivery } from './server/delivery.ts'
import { StaticDelivery } from './static/delivery.ts'
import { keysOf, type Role, type Site, type DeferredUse, Uses, usesIn } from './uses.ts'
import { UNFILLED_SCRIPT } from './values-script.ts'

const BUNDLED = {
  message: HASHED.message,
  hint: 'Move the placeholder to a script. In a stylesheet, use var(--name), and set that custom property in a component.',
}
const SERVED_AS_IT_IS = {
  message: 'the server sends this file as it was built',
  hint: 'Move the placeholder to a component or a script, or answer with this text from a route.',
}

/** The deferred keys of one run: what stands for them in its files, and where. Its deliveries do the rest. */
export class DeferredKeys {
  readonly project: Project
  readonly report: Report
  readonly app: App
  /** The code that a chunk needs if it looks a value up. */
  readonly runtime: Runtime
  readonly rules: KeyRules
  /** A new build replaces the plan of the old one with its id. */
  readonly buildId: string
  readonly isDeployed: boolean
  /** What a bundler emits at once, so that plugins which precache the output see it. Absent if nothing is filled. */
  readonly unfilled?: { name: string; text: string }
  readonly deliveries: Delivery[] = []
  /** The uses that stand in a resolved file, by their ids. */
  readonly uses: Map<string, DeferredUse> = new Map()
  /** The ids of those that stand in a worker's code. */
  readonly workerUses: Set<string> = new Set()
  /** The keys that stand in a file which becomes a page, even if only a server runs it. */
  readonly renderedKeys: Set<string> = new Set()
  readonly #env: Environment
  readonly #handedOut: Uses
  readonly #sites = new Map<string, Site[]>()
  readonly #known: KnownFiles

  constructor(mode: Mode, report: Report, given: App, siblings: () => DeferredKeys[]) {
    const { project, env, resolver } = mode
    const { syntax, options, publicPrefixes, facts } = project.settings
    const { converters, secrets, deferred } = options
    const { valuesUrl, isBaseOpen } = facts.server ?? {}
    const app = { ...given, refusal: given.refusal ?? facts.deferralRefusal }
    this.project = project
    this.report = report
    this.app = app
    this.#env = env
    this.isDeployed = !app.refusal && !app.onlyPrerenders
    if (this.isDeployed && !facts.server) this.unfilled = { name: VALUES_SCRIPT, text: UNFILLED_SCRIPT }
    // All the runs of a framework's app share one name, in whichever process they are.
    this.buildId = buildIdOf(mode, facts.server ? undefined : app.identity)
    // The runtime's text counts, as not every bundler hashes what a plugin adds to a chunk.
    const appId = idOf([this.buildId, deferred, new Runtime('', { valuesUrl, isBaseOpen }).code('')], 6)
    this.runtime = new Runtime(appId, { ...app, valuesUrl, isBaseOpen })
    this.rules = new KeyRules(env, resolver, { syntax, secrets, publicPrefixes, converters })
    this.#handedOut = new Uses(this.runtime)
    this.#known = new KnownFiles(this.runtime)
    if (this.isDeployed) this.deliveries.push(new ServerDelivery(this, siblings))
    // Without a framework, nobody knows yet whether the output will be filled, or get its values from a server.
    if (this.unfilled) this.deliveries.push(new StaticDelivery(this))
  }

  /** Nothing, if the file can never change and runs no code. */
  deferralFor(file: string, facts: FileFacts): Deferral | undefined {
    const language = facts.language ?? languageOf(file)
    const role = roleOf(kindOf(language), facts)
    const { refusal } = this.app
    if (refusal) return noDeferral(refusal)
    const {
      root,
      facts: { server },
    } = this.project.settings
    if (!role) return server && noDeferral(BUNDLED)
    // Vue derives a component's scope id from its text, so that must be the same on both sides.
    const isTraced =
      server && (kindOf(language) === 'component' || (facts.audience ?? 'browser') !== 'browser')
    const deferral = this.#handedOut.deferralFor(nameIn(root, file), language, role, isTraced)
    return {
      ...deferral,
      marker: server && deferral.marker ? () => cannotDefer(SERVED_AS_IT_IS) : deferral.marker,
      lookup: (pieces, type) => {
        if (!TEXT_PLACES.has(type)) this.#env.conversionService.checkType?.(baseType(type))
        if (server && !deferral.isBundled) cannotDefer(SERVED_AS_IT_IS)
        return deferral.lookup(pieces, type)
      },
    }
  }

  /** For a page that a server's code holds as text. It takes markers, until `lookUpMarkers` replaces them. */
  templateDeferralFor(file: string): Deferral {
    const { marker } = this.#handedOut.deferralFor(nameIn(this.project.settings.root, file), 'html', 'copy')
    return { ...noDeferral(SERVED_AS_IT_IS), isBundled: false, marker: (piece) => marker!(piece, false) }
  }

  /** Each marker of such a page, with a call that gives its value as it must be written there. */
  async lookUpMarkers(page: string): Promise<Array<[marker: string, call: string]>> {
    const { text, places } = await findMarkerPlaces(page, 'html', MARKER)
    return places.map(({ start, end, table }) => {
      const { id, pieces } = this.#handedOut.in(text.slice(start, end))[0]!
      const [keys, place] = [keysOf(pieces), placeOf(table)]
      const name = `${keys.join(' ')}~${id}`
      const inPage = { parts: partsOf(pieces, { id, place }), place }
      this.uses.set(id, { kind: 'lookup', id, pieces, type: 'string', name, inPage })
      for (const key of keys) this.renderedKeys.add(key)
      return [text.slice(start, end), this.runtime.call(name)]
    })
  }

  /** Notes where each use of a resolved file stands. */
  add(file: string, { source, text, edits, uses }: ResolvedFile): void {
    this.rules.note(uses)
    const waiting = uses.filter((use) => use.deferred)
    if (waiting.length === 0) return
    this.#handedOut.noteScripts(text, languageOf(file))
    const isRendered = this.project.settings.host.isRendered?.(source)
    // Both are in the order of the file, once sorted.
    const ranges = waiting.toSorted(byStart)
    let at = 0
    for (const edit of edits.toSorted(byStart)) {
      while (at < ranges.length && ranges[at]!.end <= edit.start) at++
      for (const use of this.#handedOut.in(edit.text)) {
        this.uses.set(use.id, use)
        if (isRendered) for (const key of keysOf(use.pieces)) this.renderedKeys.add(key)
        const site = { source, range: ranges[at] ?? edit }
        const sites = this.#sites.get(use.id)
        if (sites) sites.push(site)
        else this.#sites.set(use.id, [site])
      }
    }
  }

  /** Says what goes before the URL that starts with the first use in a text, if its value names a public file. */
  prefixUrl(text: string, urlPrefix: UrlPrefix): void {
    const [first] = this.#handedOut.in(text)
    if (first?.kind === 'marker') first.urlPrefix = urlPrefix
  }

  /** Takes over the uses of a run whose output is a part of this one's. */
  addAll(inner: DeferredKeys): void {
    this.rules.noteAll(inner.rules)
    for (const [id, use] of inner.uses) {
      if (inner.app.isWorker) this.workerUses.add(id)
      if (this.uses.has(id)) continue
      this.uses.set(id, use)
      this.#sites.set(id, inner.#sites.get(id)!)
    }
  }

  /** Whether a text holds a marker or a lookup. */
  isIn(text: string): boolean {
    return this.#handedOut.in(text).length > 0
  }

  /** For a file of the user's that has the name of ours. */
  refuseOwnScript(file: string): void {
    this.fail(file, {
      message: 'the values of deferred keys go to a file of this name',
      hint: 'Rename yours.',
    })
  }

  refuseInlineWorker(code: string): void {
    this.refuse(code, INLINE_WORKER)
  }

  /** Fails each use whose id stands in a text. */
  refuse(text: string, refusal: Refusal): void {
    this.report.add(this.faultsIn(text, refusal))
  }

  /** The same, for another run to report. */
  faultsIn(text: string, refusal: Refusal): Diagnostic[] {
    return [...this.uses.values()].flatMap((use) =>
      text.includes(use.id) ? this.#faultsOf(use, refusal) : [],
    )
  }

  refuseAll(refusals: Iterable<FileRefusal>): void {
    for (const { file, uses, code, message, hint } of refusals) {
      if (uses.length === 0 && file)
        this.fail(file.path, { message: `this build has a deferred key, and ${message}`, hint })
      for (const use of uses) this.report.add(this.#faultsOf(use, { message, hint }, code))
    }
  }

  /** Fails a file as a whole, so the message stands alone. */
  fail(file: string, { message, hint }: Refusal): void {
    this.report.add(fault('unsupported', message, { hint, location: { file } }))
  }

  /** The uses in a source file or in a built one, each with its places. */
  usesOf(file: string): Array<[DeferredUse, Site]> {
    const name = nameIn(this.project.settings.root, file)
    const placed = (use: DeferredUse): Array<[DeferredUse, Site]> =>
      this.#sites.get(use.id)!.map((site) => [use, site])
    const own = [...this.uses.values()].flatMap(placed).filter(([, site]) => site.source.name === name)
    return own.length > 0 ? own : usesIn(readText(file) ?? '', this.uses).flatMap(placed)
  }

  /** An adapter calls this before its bundler writes, and again once every plugin has written. */
  async finish(given: Output): Promise<void> {
    if (!this.isDeployed || this.report.hasFaults) return
    if (!given.isWritten) this.#known.add(given)
    const output = given.isWritten ? this.#known.onDisk(given, given.builtIn ?? given.folder) : given
    const files = builtFiles(output)
    for (const delivery of this.deliveries) await delivery.finish(output, files)
  }

  /** For an adapter that knows when every side of an app is built. */
  end(): void {
    for (const delivery of this.deliveries) delivery.end?.()
  }

  #faultsOf({ id, pieces }: DeferredUse, refusal: Refusal, code: ErrorCode = 'unsupported'): Diagnostic[] {
    const [key] = keysOf(pieces)
    const message = `cannot write the value of "${key}" here: it is deferred, and ${refusal.message}`
    return this.#sites
      .get(id)!
      .map(({ source, range }) => fault(code, message, { ...source.at(range), hint: refusal.hint, key }))
  }
}

function roleOf(
  kind: FileKind | undefined,
  { isEmitted, isHashed, isString, isParsedLater }: FileFacts,
): Role | undefined {
  if (isHashed || isString) return undefined
  // A page that is both written out and parsed is an entry, as in Vite. Any other that is not copied is a template.
  if (kind === 'page' && !isEmitted) return 'minified page'
  if (kind === 'page' && isParsedLater) return 'bundled page'
  if (isEmitted) return 'copy'
  return kind === 'script' || kind === 'component' ? 'module' : undefined
}
