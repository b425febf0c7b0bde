import type { Refusal } from '../../core/rewrite/deferral.ts'
import { isScript, languageOf } from '../../core/rewrite/file-types.ts'
import type { Parts } from '../parts.ts'
import { gapFor, MARKER, VALUES_SCRIPT } from '../plan.ts'
import { hashOf, isPrecacheList, type OldFiles, REVISION } from './precache.ts'
import { type BuiltFile, type FileRefusal, isPage, refuseLookups, refuseMethodCalls } from '../refusals.ts'
import type { Runtime } from '../runtime.ts'
import { scriptOfTables, UNFILLED_SCRIPT } from '../values-script.ts'
import { refuseHashedBlocks } from './hashed-blocks.ts'
import { DIGESTS, digestsOf, Template } from './template.ts'
import { type DeferredUse, type LookupUse, type Marker, MARKERS, usesIn } from '../uses.ts'

/** What a build has written, and the uses that it has handed out. */
export interface Built {
  runtime: Runtime
  files: readonly BuiltFile[]
  uses: ReadonlyMap<string, DeferredUse>
  /** No browser gets its scripts. */
  isForServer: boolean
  /** No plugin will add files, so a marker that is absent now is lost. */
  isComplete: boolean
  /** The files that other builds have planned in the same folder. */
  theirs: readonly string[]
  /** What an earlier plan of this run has found in each file, by its path. A large file takes time to read. */
  opened: Map<string, OpenedFile>
}

/** A built file whose markers have become gaps. */
export interface OpenedFile {
  built: string
  template: string
  strays: Marker[]
  parts: Parts
}

const MAY_HOLD_MARKER = new RegExp(MARKER.prefix, 'i')

const MANGLED = {
  message:
    'a tool has rewritten or dropped the word that stands for it, as a minifier does when it folds a script',
  hint: 'Keep that tool away from this file, or move the placeholder to a bundled script.',
}
const CANNOT_CHANGE = 'is bundled or has a hash in its name, so it cannot change at deployment'

/** Finds the built files that a deployment must change, and those that would have to change and cannot. */
export class Changes {
  readonly refusals: FileRefusal[] = []
  /** The files that hold lookups. */
  readonly scripts: BuiltFile[]
  /** The id of the value that lists what they look up. */
  readonly table: string | undefined
  readonly #built: Built
  readonly #parts: Parts
  readonly #files: BuiltFile[]
  readonly #usesByText = new Map<string, DeferredUse[]>()
  readonly #templates = new Map<BuiltFile, Template>()

  /** The values of the templates' gaps are added to `parts`. */
  static async find(built: Built, parts: Parts): Promise<Changes> {
    const changes = new Changes(built, parts)
    await changes.#find()
    return changes
  }

  private constructor(built: Built, parts: Parts) {
    this.#built = built
    this.#parts = parts
    const isTheirs = ({ path, text, isLate }: BuiltFile): boolean =>
      isLate &&
      (built.theirs.includes(path) || (text.match(MARKERS)?.length ?? 0) > this.#markersIn(text).length)
    // A source map quotes the built text, and nothing runs it.
    this.#files = built.files.filter(
      (file) => !file.path.endsWith('.map') && file.path !== VALUES_SCRIPT && !isTheirs(file),
    )
    const runs = (file: BuiltFile): boolean => file.isChunk || isPage(file) || isScript(languageOf(file.path))
    this.scripts = this.#files.filter((file) => runs(file) && this.#lookupsIn(file.text).length > 0)
    const lookups = [...new Set(this.scripts.flatMap(({ text }) => this.#lookupsIn(text)))]
    const inOrder = lookups.toSorted((a, b) => (a.name < b.name ? -1 : 1))
    this.table = inOrder.length > 0 ? this.#parts.add(this.#parts.table(inOrder)) : undefined
  }

  /** The scripts that precache a file which changes. */
  serviceWorkers(): BuiltFile[] {
    const scripts = this.#files.filter(({ path, text }) => /\.[cm]?js$/.test(path) && REVISION.test(text))
    if (scripts.length === 0) return []
    const paths = new Set(this.#files.map(({ path }) => path))
    const hashes = new Map(Array.from(this.#templates.keys(), ({ path, text }) => [path, hashOf(text)]))
    const old: OldFiles = { hashes, exists: (path) => paths.has(path) }
    return scripts.filter(({ text }) => isPrecacheList(text, old))
  }

  /** `placeholders.js`, and then each file after those whose digests it holds. */
  inOrder(): Array<[BuiltFile, Template]> {
    const byPath = new Map(Array.from(this.#templates, (entry) => [entry[0].path, entry]))
    const done = new Set<[BuiltFile, Template]>()
    function visit(path: string): void {
      const entry = byPath.get(path)!
      for (const needed of entry[1].needs) visit(needed)
      done.add(entry)
    }
    for (const path of [VALUES_SCRIPT, ...[...byPath.keys()].toSorted()]) visit(path)
    return [...done]
  }

  async #find(): Promise<void> {
    const { runtime, isForServer, isComplete, uses } = this.#built
    for (const file of this.#files) if (MAY_HOLD_MARKER.test(file.text)) await this.#addMarkers(file)
    if (isComplete) {
      const found = new Set(this.#files.flatMap(({ text }) => this.#markersIn(text)))
      const lost = [...uses.values()].filter((use) => use.kind === 'marker' && !found.has(use))
      if (lost.length > 0) this.refusals.push({ uses: lost, ...MANGLED })
    }
    this.refusals.push(...refuseMethodCalls(this.scripts, (text) => this.#lookupsIn(text), runtime))
    if (this.table !== undefined && !isForServer) {
      this.refusals.push(...refuseLookups(this.#files, (text) => this.#lookupsIn(text), runtime))
      for (const page of this.#pagesWithScripts()) {
        const template = await this.#templateOf(page, 'needs the values of its scripts')
        template?.addBlock(runtime.blockStart, this.table)
      }
    }
    this.#addValuesScript()
    await this.#addDigests()
    this.#refuseHashedPrecache()
    for (const [use, reason] of this.#parts.unfit)
      this.refusals.push({
        uses: [use],
        code: 'unsafe-value',
        message: `its default does not fit: ${reason}`,
        hint: 'Mend the default.',
      })
  }

  async #addMarkers(file: BuiltFile): Promise<void> {
    const markers = this.#markersIn(file.text)
    const count = file.text.toLowerCase().split(MARKER.prefix).length - 1
    if (markers.length < count) return void this.refusals.push({ file, uses: [], ...MANGLED })
    // Thousands of markers may stand in one script.
    const scripts = [...new Set(markers.map(({ script }) => script))]
    const changed = new Set(scripts.filter((script) => script && !file.text.includes(script)))
    const folded = markers.filter(({ script }) => changed.has(script))
    if (folded.length > 0 && !file.isChunk) this.refusals.push({ file, uses: folded, ...MANGLED })
    else await this.#templateOf(file, 'holds it')
    if (isPage(file))
      this.refusals.push(...refuseHashedBlocks(file, this.#files, (text) => this.#markersIn(text)))
  }

  /** Nothing, if the file cannot change. `why` says what it has to do with a deferred key. */
  async #templateOf(file: BuiltFile, why: string): Promise<Template | undefined> {
    if (this.#templates.has(file)) return this.#templates.get(file)
    const uses = this.#markersIn(file.text)
    const refuse = (refusal: Refusal): undefined => void this.refusals.push({ file, uses, ...refusal })
    if (file.isHashed || (file.isChunk && uses.length > 0))
      return refuse({
        message: `${file.path}, which ${why}, ${CANNOT_CHANGE}`,
        hint: 'Give that file a name without a hash, or move the placeholder to a bundled script.',
      })
    if (/[\0\uFFFD]/.test(file.text) || /[\n\r]/.test(file.path))
      return refuse({
        message: `${file.path}, which ${why}, is not plain UTF-8 text with a plain name`,
        hint: 'Save it as UTF-8.',
      })

    const { template: text, strays, parts } = await this.#open(file, uses)
    this.#parts.addAll(parts)
    const template = new Template(text, this.#parts)
    if (strays.length > 0) this.refusals.push({ file, uses: strays, ...MANGLED })
    this.#templates.set(file, template)
    return template
  }

  async #open({ path, text }: BuiltFile, markers: readonly Marker[]): Promise<OpenedFile> {
    const { opened } = this.#built
    if (opened.get(path)?.built !== text) {
      const parts = this.#parts.empty()
      const template = new Template(text, parts)
      const strays = await template.openMarkers(path, new Map(markers.map((use) => [use.id, use])))
      opened.set(path, { built: text, template: template.text, strays, parts })
    }
    return opened.get(path)!
  }

  /** A copied page counts only if it loads one of the build's scripts. */
  #pagesWithScripts(): BuiltFile[] {
    const names = new Set(this.#files.flatMap(({ path, isCopy }) => (isCopy ? [] : path.split('/').at(-1)!)))
    const loadsOne = ({ text }: BuiltFile): boolean =>
      (text.match(/(?<=["'/=])[^"'/=<>\n]+\.[cm]?js\b/g) ?? []).some((name) => names.has(name))
    return this.#files.filter(
      (file) => isPage(file) && /<script/i.test(file.text) && (!file.isCopy || loadsOne(file)),
    )
  }

  #addValuesScript(): void {
    const script = scriptOfTables(
      this.table === undefined ? [] : [[this.#built.runtime.name, gapFor(this.table)]],
    )
    const facts = { isHashed: false, isChunk: false, isCopy: false, isLate: false }
    const file = { path: VALUES_SCRIPT, text: UNFILLED_SCRIPT, ...facts }
    this.#templates.set(file, new Template(script, this.#parts))
  }

  /** A file that holds the digest of one that changes must change too, and so on. */
  async #addDigests(): Promise<void> {
    const withDigests = this.#files.filter(({ text }) => text.search(DIGESTS) >= 0)
    if (withDigests.length === 0) return
    const workers = this.serviceWorkers()
    for (const changing of this.#templates.keys()) {
      const digests = new Map(digestsOf(changing.text).map((digest) => [digest, changing.path]))
      for (const file of withDigests) {
        // A precache entry's integrity is renewed with its revision.
        if (workers.includes(file) || ![...digests.keys()].some((digest) => file.text.includes(digest)))
          continue
        const template = await this.#templateOf(file, `holds the integrity hash of ${changing.path}`)
        template?.openDigests(digests)
      }
    }
  }

  #refuseHashedPrecache(): void {
    for (const file of this.serviceWorkers().filter(({ isHashed }) => isHashed)) {
      const message = `${file.path}, which precaches a file that is filled, ${CANNOT_CHANGE}`
      const hint = 'Give the service worker a name without a hash.'
      this.refusals.push({ file, uses: [], message, hint })
    }
  }

  #lookupsIn(text: string): LookupUse[] {
    return this.#usesIn(text).filter((use) => use.kind === 'lookup')
  }

  #markersIn(text: string): Marker[] {
    return this.#usesIn(text).filter((use) => use.kind === 'marker')
  }

  #usesIn(text: string): DeferredUse[] {
    if (!this.#usesByText.has(text)) this.#usesByText.set(text, usesIn(text, this.#built.uses))
    return this.#usesByText.get(text)!
  }
}
