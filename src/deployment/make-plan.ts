import type { KeyRules } from './key-rules.ts'
import { Parts } from './parts.ts'
import {
  allParts,
  type Check,
  GAP,
  keysIn,
  MARKER,
  type Plan,
  PLAN_VERSION,
  type PlannedFile,
  sha256,
  VALUES_SCRIPT,
} from './plan.ts'
import { withRevisions } from './precache.ts'
import {
  type BuiltFile,
  isPage,
  type Refusal,
  refuseHashedBlocks,
  refuseLookups,
  refuseMethodCalls,
} from './refusals.ts'
import { type Runtime, UNFILLED_SCRIPT, valuesScript } from './runtime.ts'
import { DIGESTS, digestsOf, Template } from './template.ts'
import { LOOKUP_IDS, type Lookup, type Marker, MARKERS, type Use } from './uses.ts'

/** What a plan is made from. */
export interface Built {
  /** Tells this build from others that write into the same folder. */
  id: string
  runtime: Runtime
  files: readonly BuiltFile[]
  uses: ReadonlyMap<string, Use>
  /** No browser gets its scripts. */
  isForServer: boolean
  /** No plugin will add files, so a marker that is absent now is lost. */
  isComplete: boolean
  rules: KeyRules
}

/** A plan, and the text of each template by the path of its file. */
export interface Planned {
  plan: Plan
  templates: Map<string, string>
}

const MANGLED =
  'a tool has rewritten or dropped the word that stands for it, as a minifier does when it folds a script\nKeep that tool away from this file, or move the placeholder to a bundled script.'
const CANNOT_CHANGE = 'is bundled or has a hash in its name, so it cannot change at deployment'

/** Works out from the built files what a deployment must change. `others` wrote into the same folder. */
export async function makePlan(built: Built, others?: Planned): Promise<Planned & { refusals: Refusal[] }> {
  const planner = new Planner(built, others)
  await planner.run()
  return { ...planner.planned(), refusals: planner.refusals }
}

class Planner {
  readonly refusals: Refusal[] = []
  readonly #built: Built
  readonly #others: Planned | undefined
  readonly #parts: Parts
  readonly #files: BuiltFile[]
  readonly #templates = new Map<BuiltFile, Template>()
  /** The files that hold lookups. */
  readonly #scripts: BuiltFile[]
  readonly #table: string | undefined

  constructor(built: Built, others: Planned | undefined) {
    this.#built = built
    this.#others = others
    this.#parts = new Parts((type) => built.rules.isConverter(type))
    // A source map quotes the built text, and nothing runs it.
    this.#files = built.files.filter(
      (file) => !file.path.endsWith('.map') && file.path !== VALUES_SCRIPT && !this.#isTheirs(file),
    )
    this.#scripts = this.#files.filter(({ text }) => this.#lookupsIn(text).length > 0)
    const lookups = [...new Set(this.#scripts.flatMap(({ text }) => this.#lookupsIn(text)))]
    const inOrder = lookups.toSorted((a, b) => (a.name < b.name ? -1 : 1))
    this.#table = inOrder.length > 0 ? this.#parts.add(this.#parts.table(inOrder)) : undefined
  }

  async run(): Promise<void> {
    const { runtime, isForServer, isComplete, uses } = this.#built
    for (const file of this.#files)
      if (file.text.toLowerCase().includes(MARKER.prefix)) await this.#addMarkers(file)
    if (isComplete) {
      const found = new Set(this.#files.flatMap(({ text }) => this.#markersIn(text)))
      const lost = [...uses.values()].filter((use) => use.kind === 'marker' && !found.has(use))
      if (lost.length > 0) this.refusals.push({ uses: lost, reason: MANGLED })
    }
    this.refusals.push(...refuseMethodCalls(this.#scripts, (text) => this.#lookupsIn(text), runtime))
    if (this.#table !== undefined && !isForServer) {
      this.refusals.push(...refuseLookups(this.#files, (text) => this.#lookupsIn(text), runtime))
      for (const page of this.#pagesWithScripts()) {
        const template = await this.#templateOf(page, 'needs the values of its scripts')
        template?.addBlock(runtime.blockStart, this.#table)
      }
    }
    this.#addValuesScript()
    await this.#addDigests()
    this.#refuseHashedPrecache()
  }

  planned(): Planned {
    const { id, runtime, rules, isForServer } = this.#built
    const others = this.#others?.plan
    const own = this.#inOrder()
    const paths = new Set(own.map(([{ path }]) => path))
    const kept = others?.files.filter(({ path }) => !paths.has(path)) ?? []
    const entries = own.map(([{ path, text }, template]): Omit<PlannedFile, 'template'> => {
      const sign = template.text.includes(runtime.blockStart) ? runtime.blockStart : undefined
      return { path, values: template.values, built: sha256(text), sign }
    })
    // Theirs may hold a digest of placeholders.js, which comes first.
    const files = [...entries, ...kept].map((file, index) => ({ ...file, template: `template-${index}` }))

    const known = { ...others?.values, ...this.#parts.values }
    const ids = [...new Set(files.flatMap((file) => file.values))]
    const values = Object.fromEntries(ids.map((each) => [each, known[each]!]))
    const parts = [...allParts(Object.values(values).flat())]
    const placeIds = new Set(parts.flatMap((part) => ('place' in part && part.place) || []))
    const places = Object.entries({ ...others?.places, ...this.#parts.places })

    const ownKeys = new Set(keysIn(Object.values(this.#parts.values).flat()))
    const marked = Object.entries(this.#parts.values).filter(([each]) => !isForServer || each !== this.#table)
    const published = new Set([
      ...keysIn(marked.flatMap(([, each]) => each)),
      ...(others?.keys.flatMap(({ key, isPublished }) => (isPublished ? key : [])) ?? []),
    ])
    const ownChecks = rules.checksOf(ownKeys)
    const isNew = ({ key }: Check): boolean => !ownChecks.some((check) => check.key === key)
    const checks = [...ownChecks, ...(others?.checks.filter(isNew) ?? [])]
    const keys = keysIn([...parts, ...checks.flatMap((check) => check.parts)]).toSorted()

    const scripts = this.#scripts.map(({ path }) => path)
    const build = { lookup: runtime.name, scripts, table: this.#table, files: [...paths].slice(1) }
    const workers = [...(others?.serviceWorkers ?? []), ...this.#serviceWorkers().map(({ path }) => path)]
    const plan: Plan = {
      version: PLAN_VERSION,
      options: rules.options,
      keys: keys.map((key) => rules.describe(key, published.has(key))),
      checks,
      files,
      serviceWorkers: [...new Set(workers)],
      builds: { ...others?.builds, [id]: build },
      values,
      places: Object.fromEntries(places.filter(([each]) => placeIds.has(each))),
    }
    const texts = own.map(([{ path }, { text }]) => [path, text] as const)
    return { plan, templates: new Map([...(this.#others?.templates ?? []), ...texts]) }
  }

  #isTheirs({ path, text, isLate }: BuiltFile): boolean {
    if (!isLate) return false
    const owners = Object.values(this.#others?.plan.builds ?? {})
    const hasOtherMarkers = [...text.matchAll(MARKERS)].length > this.#markersIn(text).length
    return hasOtherMarkers || owners.some(({ files }) => files.includes(path))
  }

  async #addMarkers(file: BuiltFile): Promise<void> {
    const markers = this.#markersIn(file.text)
    const count = file.text.toLowerCase().split(MARKER.prefix).length - 1
    if (markers.length < count) return void this.refusals.push({ file, uses: [], reason: MANGLED })
    const folded = markers.filter(({ script }) => script !== undefined && !file.text.includes(script))
    if (folded.length > 0 && !file.isChunk) this.refusals.push({ file, uses: folded, reason: MANGLED })
    else await this.#templateOf(file, 'holds it')
    if (isPage(file))
      this.refusals.push(...refuseHashedBlocks(file, this.#files, (text) => this.#markersIn(text)))
  }

  /** Nothing, if the file cannot change. `why` says what it has to do with a deferred key. */
  async #templateOf(file: BuiltFile, why: string): Promise<Template | undefined> {
    if (this.#templates.has(file)) return this.#templates.get(file)
    const uses = this.#markersIn(file.text)
    const refuse = (reason: string): undefined => void this.refusals.push({ file, uses, reason })
    if (file.isHashed || (file.isChunk && uses.length > 0))
      return refuse(
        `${file.path}, which ${why}, ${CANNOT_CHANGE}\nGive that file a name without a hash, or move the placeholder to a bundled script.`,
      )
    if (/[\0\uFFFD]/.test(file.text) || /[\n\r]/.test(file.path))
      return refuse(
        `${file.path}, which ${why}, is not plain UTF-8 text with a plain name\nSave it as UTF-8.`,
      )

    const template = new Template(file.text, this.#parts)
    const strays = await template.openMarkers(file.path, new Map(uses.map((use) => [use.id, use])))
    if (strays.length > 0) this.refusals.push({ file, uses: strays, reason: MANGLED })
    this.#templates.set(file, template)
    return template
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
    const builds = [
      ...Object.values(this.#others?.plan.builds ?? {}),
      { lookup: this.#built.runtime.name, table: this.#table },
    ].filter(({ table }) => table !== undefined)
    const template = new Template(
      valuesScript(
        builds.map(({ lookup }) => lookup),
        GAP,
      ),
      this.#parts,
    )
    template.values.push(...builds.map(({ table }) => table!))
    const file = {
      path: VALUES_SCRIPT,
      text: UNFILLED_SCRIPT,
      isHashed: false,
      isChunk: false,
      isCopy: false,
      isLate: false,
    }
    this.#templates.set(file, template)
  }

  /** A file that holds the digest of one that changes must change too, and so on. */
  async #addDigests(): Promise<void> {
    const holders = this.#files.filter(({ text }) => text.search(DIGESTS) >= 0)
    if (holders.length === 0) return
    for (const changing of this.#templates.keys()) {
      const digests = new Map(digestsOf(changing.text).map((digest) => [digest, changing.path]))
      for (const file of holders) {
        if (![...digests.keys()].some((digest) => file.text.includes(digest))) continue
        const template = await this.#templateOf(file, `holds the integrity hash of ${changing.path}`)
        template?.openDigests(digests)
      }
    }
  }

  #refuseHashedPrecache(): void {
    for (const file of this.#serviceWorkers().filter(({ isHashed }) => isHashed)) {
      const reason = `${file.path}, which precaches a file that is filled, ${CANNOT_CHANGE}\nGive the service worker a name without a hash.`
      this.refusals.push({ file, uses: [], reason })
    }
  }

  #serviceWorkers(): BuiltFile[] {
    const filled = new Map(Array.from(this.#templates.keys(), ({ path }) => [path, GAP]))
    const exists = (file: string): boolean => this.#files.some(({ path }) => path === file)
    return this.#files.filter(
      ({ path, text }) => /\.[cm]?js$/.test(path) && withRevisions(text, filled, exists) !== text,
    )
  }

  /** `placeholders.js`, and then each file after those whose digests it holds. */
  #inOrder(): Array<[BuiltFile, Template]> {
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

  #lookupsIn(text: string): Lookup[] {
    const uses = Array.from(text.matchAll(LOOKUP_IDS), ([, id]) => this.#built.uses.get(id!))
    return uses.filter((use) => use?.kind === 'lookup')
  }

  #markersIn(text: string): Marker[] {
    const uses = Array.from(text.matchAll(MARKERS), ([, id]) => this.#built.uses.get(id!))
    return uses.filter((use) => use?.kind === 'marker')
  }
}
