import path from 'node:path'
import { fault } from '../../core/text/diagnostic.ts'
import { FileText } from '../../core/text/file-text.ts'
import type { App, Delivery } from '../delivery.ts'
import { byStart, type Range } from '../../core/text/range.ts'
import { KeyRules } from './key-rules.ts'
import { makePlan } from './make-plan.ts'
import { planFiles, writePlan } from './plan-folder.ts'
import { idOf, type Planned, type UrlPrefix, VALUES_SCRIPT } from './plan.ts'
import { INLINE_WORKER, type Refusal } from './refusals.ts'
import { Runtime, UNFILLED_SCRIPT } from './runtime.ts'
import { readOthers, withOthers } from './shared-folder.ts'
import { keysOf, type Role, type DeferredUse, Uses } from './uses.ts'
import { cannotDefer, type Deferral } from '../../core/rewrite/deferral.ts'
import { type FileKind, kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { Output } from '../../files/output.ts'
import { builtFiles, KnownFiles, onlyCompressed } from './known-files.ts'
import { nameIn } from '../../files/paths.ts'
import type { FileFacts, Project, Ready, ResolvedFile } from '../../workspace/project.ts'
import type { Report } from '../../workspace/report.ts'

const ONLY_COMPRESSED =
  'deferred keys cannot be found or filled in a compressed file\nKeep the original file beside it.'

/** Where a use is written. Its line is worked out only for a fault. */
type Site = { source: FileText; range: Range }

/** The deferred keys of one run: what stands for them in its files, and the plan that fills them in. */
export class DeferredKeys implements Delivery {
  readonly runtime: Runtime
  /** What a bundler emits at once, so that plugins which precache the output see it. Absent if nothing is planned. */
  readonly unfilled?: { name: string; text: string }
  readonly #project: Project
  readonly #ready: Ready
  readonly #report: Report
  readonly #refusal: string | undefined
  /** It stays the same when the list of deferred keys changes, so a new build replaces the old one's plan. */
  readonly #buildId: string
  readonly #rules: KeyRules
  readonly #uses: Uses
  readonly #sites = new Map<DeferredUse, Site[]>()
  readonly #known: KnownFiles

  constructor(project: Project, ready: Ready, report: Report, app: App) {
    const { syntax, options, publicPrefixes } = project.settings
    const { identity, refusal = project.settings.facts.deferralRefusal, onlyPrerenders } = app
    this.#project = project
    this.#ready = ready
    this.#report = report
    this.#refusal = refusal
    if (!refusal && !onlyPrerenders) this.unfilled = { name: VALUES_SCRIPT, text: UNFILLED_SCRIPT }
    this.#buildId = idOf(identityOf(project, ready, identity))
    // The runtime's text counts, as not every bundler hashes what a plugin adds to a chunk.
    const appId = idOf([this.#buildId, options.deferred, new Runtime('').code('')], 6)
    this.runtime = new Runtime(appId, onlyPrerenders)
    const { converters, secrets } = options
    this.#rules = new KeyRules(ready.env, ready.resolver, {
      syntax,
      secrets,
      publicPrefixes,
      converters,
    })
    this.#uses = new Uses(this.runtime)
    this.#known = new KnownFiles(this.runtime)
  }

  /** Nothing, if the file can never change and runs no code. */
  deferralFor(file: string, facts: FileFacts): Deferral | undefined {
    const language = facts.language ?? languageOf(file)
    const role = roleOf(kindOf(language), facts)
    const refusal = this.#refusal
    if (refusal)
      return { isBundled: true, marker: () => cannotDefer(refusal), lookup: () => cannotDefer(refusal) }
    if (!role) return undefined
    const deferral = this.#uses.deferralFor(nameIn(this.#project.settings.root, file), language, role)
    return {
      ...deferral,
      lookup: (pieces, type) => {
        if (type !== 'css-value') this.#ready.env.conversionService.checkType?.(type.replace(/\?$/, ''))
        return deferral.lookup(pieces, type)
      },
    }
  }

  /** Notes where each use of a resolved file stands. */
  add(file: string, { source, text, edits, uses }: ResolvedFile): void {
    this.#rules.note(uses)
    const waiting = uses.filter((use) => use.deferred)
    if (waiting.length === 0) return
    this.#uses.noteScripts(text, languageOf(file))
    // Both are in the order of the file, once sorted.
    const ranges = waiting.toSorted(byStart)
    let at = 0
    for (const edit of edits.toSorted(byStart)) {
      while (at < ranges.length && ranges[at]!.end <= edit.start) at++
      for (const use of this.#uses.in(edit.text)) {
        if (!this.#sites.has(use)) this.#sites.set(use, [])
        this.#sites.get(use)!.push({ source, range: ranges[at] ?? edit })
      }
    }
  }

  prefixUrl(text: string, urlPrefix: UrlPrefix): void {
    const [first] = this.#uses.in(text)
    if (first?.kind === 'marker') first.urlPrefix = urlPrefix
  }

  /** Takes over the uses of a run whose output is a part of this one's. */
  addAll(inner: DeferredKeys): void {
    this.#rules.noteAll(inner.#rules)
    const known = new Set(Array.from(this.#sites.keys(), ({ id }) => id))
    for (const [use, sites] of inner.#sites) if (!known.has(use.id)) this.#sites.set(use, sites)
  }

  /** Whether a text holds a marker or a lookup. */
  isIn(text: string): boolean {
    return this.#uses.in(text).length > 0
  }

  /** For a file of the user's that has the name of ours. */
  refuseOwnScript(file: string): void {
    this.#fail(file, 'the values of deferred keys go to a file of this name\nRename yours.')
  }

  refuseInlineWorker(code: string): void {
    this.refuse(code, INLINE_WORKER)
  }

  /** Fails each use whose id stands in a text. */
  refuse(text: string, reason: string): void {
    this.#refuse({ uses: [...this.#sites.keys()].filter(({ id }) => text.includes(id)), reason })
  }

  /**
   * Before the output is written, this finds what cannot be filled. Afterwards it plans again from the disk, where
   * plugins may have changed files and added others, and writes the plan.
   */
  async finish(output: Output): Promise<void> {
    if (!this.unfilled || this.#report.hasFaults) return
    if (output.isWritten) {
      const planned = await this.#plan(this.#known.onDisk(output, output.builtIn ?? output.folder), true)
      if (!this.#report.hasFaults) writePlan(output.folder, planned)
      return
    }
    this.#known.add(output)
    const planned = await this.#plan(output, output.isComplete ?? false)
    if (output.emit) for (const [name, text] of planFiles(planned)) output.emit(name, text)
  }

  async #plan(output: Output, isComplete: boolean): Promise<Planned> {
    const { folder, audience, isWritten } = output
    const files = builtFiles(output)
    const taken = files.find((file) => file.path === VALUES_SCRIPT && (file.isChunk || file.isCopy))
    if (taken) this.refuseOwnScript(taken.path)
    if (this.#sites.size > 0) for (const name of onlyCompressed(output)) this.#fail(name, ONLY_COMPRESSED)

    const others = isWritten ? readOthers(folder, this.#buildId, files) : undefined
    const { refusals, ...planned } = await makePlan({
      id: this.#buildId,
      runtime: this.runtime,
      files,
      theirs: others?.plan.files.map((file) => file.path) ?? [],
      uses: new Map(Array.from(this.#sites.keys(), (use) => [use.id, use])),
      isForServer: audience !== undefined && audience !== 'browser',
      isComplete,
      rules: this.#rules,
    })
    for (const refusal of refusals) this.#refuse(refusal)
    this.#report.add([...this.#rules.secretsIn(planned.plan)])
    return others ? withOthers(planned, others) : planned
  }

  /** `reason` has its cure on a line of its own. */
  #fail(file: string, reason: string): void {
    const [message, hint] = reason.split('\n')
    this.#report.add(fault('unsupported', message!, { hint, location: { file } }))
  }

  #refuse({ file, uses, code = 'unsupported', reason }: Refusal): void {
    if (uses.length === 0 && file) this.#fail(file.path, `this build has a deferred key, and ${reason}`)
    const [problem, hint] = reason.split('\n')
    for (const use of uses) {
      const [key] = keysOf(use.pieces)
      const message = `cannot write the value of "${key}" here: it is deferred, and ${problem}`
      for (const { source, range } of this.#sites.get(use)!)
        this.#report.add(fault(code, message, { ...source.at(range), hint, key }))
    }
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

/** It holds no path of this machine, so that a build gives the same bytes anywhere. */
function identityOf({ settings: { root } }: Project, { env }: Ready, facts: unknown): unknown {
  const builtIns = env.catalog.lookup.writtenIn('built-ins', 'package.name')
  const manifest = path.resolve(root, builtIns?.location?.file ?? 'package.json')
  // A base ends in a slash, and the path of an entry does not.
  const portable = (_: string, value: unknown): unknown =>
    typeof value === 'string' && path.isAbsolute(value) && !value.endsWith('/') ? nameIn(root, value) : value
  return [builtIns?.value, nameIn(path.dirname(manifest), root), JSON.stringify(facts, portable)]
}
