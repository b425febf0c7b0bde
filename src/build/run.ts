import { MASK } from '../core/placeholder/resolver.ts'
import { reachable, type Trace } from '../core/placeholder/trace.ts'
import { leakToUsers } from '../core/rewrite/substitution.ts'
import type { FileText } from '../core/text/file-text.ts'
import { isFault } from '../core/text/diagnostic.ts'
import { deferredKeysFor, dropOldPlan } from '../deferred/choose.ts'
import type { DeferredKeys } from '../deferred/deferred-keys.ts'
import type { App } from '../deferred/delivery.ts'
import type { DtsUpdate } from '../service/keys/dts-option.ts'
import { checkOutput } from './output/check.ts'
import type { CheckedRun } from './output/checked-run.ts'
import { whyShipped } from './output/shipped.ts'
import { widenWrittenDeclarations } from './output/library-declarations.ts'
import { spellingsOf } from './output/spellings.ts'
import { type Output, writtenOutput } from '../files/output.ts'
import { isInside, slash, withoutQuery } from '../files/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../workspace/project.ts'
import { Report } from '../workspace/report.ts'

export interface Logger {
  warn: (text: string) => void
}

interface Finish {
  further?: readonly Output[]
  /** The runs whose output is a part of this one's, such as a worker's. */
  innerRuns?: Iterable<Run>
}

type FileList = () => Iterable<string> | Promise<Iterable<string>>

/** One run of a bundler, and all that an adapter needs: it resolves each file, and then finishes the output. */
export class Run implements CheckedRun {
  readonly project: Project
  readonly report: Report
  readonly startedAt: number = Date.now()
  readonly resolvedTexts: Map<string, string> = new Map()
  readonly placeholders: Set<string> = new Set()
  readonly valuesWritten: Set<string> = new Set()
  readonly secretsWritten: Set<string> = new Set()
  readonly #secretUses: Array<{ trace: Trace; place: ReturnType<FileText['at']> }> = []
  readonly #fileLists: FileList[] = []
  readonly #moduleLists: FileList[] = []
  /** Kept only where keys are deferred. */
  readonly #uses: Array<ResolvedFile['uses']> = []
  #hasCheckedDeferred = false
  readonly #siblings: () => readonly Run[]
  #app?: App
  #deferred?: DeferredKeys

  /** `siblings` gives the runs of the same build, such as a server's that prerenders this one's pages. */
  constructor(project: Project, siblings: () => readonly Run[] = () => []) {
    this.project = project
    this.report = new Report(project)
    this.#siblings = siblings
  }

  /** Absent unless this run leaves keys to a deployment. */
  get deferred(): DeferredKeys | undefined {
    return this.#deferred
  }

  /** Loads the Environment. With `app`, the deferred keys are left to a deployment. */
  async start(app?: App): Promise<void> {
    const { project, report } = this
    this.#app = app
    report.add((await this.#dts())?.warnings ?? [])
    if (await project.failure()) return
    report.add(await project.diagnostics())
    const { deferralRefusal, server } = project.settings.facts
    const siblings = (): DeferredKeys[] => this.#siblings().flatMap((run) => run.#deferred ?? [])
    if (app ?? deferralRefusal ?? server)
      this.#deferred = await deferredKeysFor(project, report, app ?? {}, siblings)
  }

  /** The files that the `dts` option's keys are read from, which are those of all modes. */
  async declaredFrom(): Promise<string[]> {
    return [...((await this.#dts())?.inputs ?? [])]
  }

  async #dts(): Promise<DtsUpdate | undefined> {
    if (!this.project.settings.options.dts) return undefined
    return (await import('../service/keys/dts-option.ts')).updateDts(this.project)
  }

  /** The facts of a file, with what it may write for a deferred key. */
  factsOf(file: string, facts: FileFacts = {}): FileFacts {
    return {
      deferral: this.#deferred?.deferralFor(file, facts),
      travels: this.#deferred?.isDeployed,
      ...facts,
    }
  }

  /** Resolves a file for the output, and reports its faults. Nothing means that the file is not ours to change. */
  async resolve(file: string, facts?: FileFacts): Promise<ResolvedFile | undefined> {
    const resolved = await this.project.resolve(file, this.factsOf(file, facts))
    if (resolved) this.add(file, resolved)
    return resolved
  }

  /**
   * Completes the run's own output, and checks it along with the `further` folders that a framework has written.
   * An adapter calls this before its bundler writes, and again once every plugin has written.
   */
  async finish(own: Output | undefined, { further = [], innerRuns = [] }: Finish = {}): Promise<void> {
    if (own?.isWritten) await widenWrittenDeclarations(own.files, this)
    const parts = [this, ...innerRuns]
    const runs = [...new Set([this, ...this.#siblings(), ...parts])]
    if (own && !own.isWritten) await this.checkDeferred(own, parts)
    if (own) await this.#deferred?.finish(own)
    if (own?.isWritten && this.#app && !this.#deferred) await dropOldPlan(this.project, this.#app, own.folder)
    // What is found on the disk later may be another build's.
    const outputs = own ? [own.isWritten ? own : await this.#asShipped(own, [this])] : []
    for (const output of further) outputs.push(await this.#asShipped(output, runs))
    await checkOutput(this, outputs, { runs })
  }

  /** A bundler knows only that Node runs an output. Whether users get it shows once its files have names. */
  async #asShipped(output: Output, runs: readonly Run[]): Promise<Output> {
    const { root, options } = this.project.settings
    const evidence =
      output.audience === 'server' && options.secrets !== false && (await whyShipped(output, root))
    if (!evidence) return output
    const uses = runs.flatMap((run) => run.#secretUses)
    this.report.add(uses.map(({ trace, place }) => ({ ...leakToUsers(trace, evidence), ...place })))
    // The search of the output would name the same secrets again.
    return uses.length > 0 ? output : { ...output, audience: 'package' }
  }

  /** `finish` does this once, before anything is written. It is for an adapter that sees only written files. */
  async checkDeferred(output: Output, parts: readonly Run[] = [this]): Promise<void> {
    if (!this.#deferred || this.#hasCheckedDeferred) return
    this.#hasCheckedDeferred = true
    const { checkDeferredBuild } = await import('./check-deferred.ts')
    const uses = [...new Set([...parts, ...this.#siblings()])].flatMap((run) => run.#uses.flat())
    const modules = await idsIn(parts.flatMap((run) => run.#moduleLists))
    this.report.add(await checkDeferredBuild(this.project, { uses, modules }, output))
  }

  /** Prints the new warnings, and throws the faults. */
  async tell(logger: Logger): Promise<void> {
    for (const warning of await this.report.takeWarnings()) logger.warn(warning)
    const error = await this.report.error()
    if (error) throw error
  }

  /** Counts a file that is resolved already as a part of the output. */
  add(file: string, resolved: ResolvedFile): void {
    this.resolvedTexts.set(slash(file), resolved.text)
    this.report.add(resolved.diagnostics)
    this.#deferred?.add(file, resolved)
    if (this.#deferred) this.#uses.push(resolved.uses)
    for (const { start, end, trace } of resolved.uses) {
      this.placeholders.add(resolved.source.text.slice(start, end))
      for (const { value } of trace?.references ?? []) if (value) this.valuesWritten.add(value)
      if (!trace?.secret) continue
      this.#secretUses.push({ trace, place: resolved.source.at({ start, end }) })
      for (const reference of reachable(trace.references))
        if (reference.trace.secret && reference.value) this.secretsWritten.add(reference.value)
    }
  }

  /** Takes the ids of what the bundler read. They are asked for only if the output holds a placeholder. */
  addFilesRead(list: FileList): void {
    this.#fileLists.push(list)
  }

  /** Takes the ids of the modules and pages that it has compiled, in which it may have replaced variables. */
  addModules(list: FileList): void {
    this.#moduleLists.push(list)
  }

  async filesRead(): Promise<string[]> {
    return (await idsIn([...this.#fileLists, ...this.#moduleLists])).map(withoutQuery)
  }

  /** What has been written to a folder during this run. In a folder that also holds the sources, nobody can tell. */
  newFilesIn(folder: string, audience: Output['audience'], except?: readonly string[]): Output {
    if (isInside(folder, this.project.settings.root)) return { folder, audience, files: [] }
    return writtenOutput(folder, audience, { since: this.startedAt, except })
  }

  /** After the bundler has rejected some file: reads these closely, to tell the cause in our own terms. */
  async findSyntaxFaults(files: Iterable<string>): Promise<void> {
    for (const file of files) {
      const resolved = await this.project.resolve(file, { audience: 'trusted' })
      const faults = resolved?.diagnostics
        .filter(isFault)
        .filter(({ code }) => code === 'malformed' || !this.resolvedTexts.has(slash(file)))
      this.report.add(faults ?? [])
    }
  }

  /** A bundler's own messages quote resolved code, and with it the secrets of a server's. */
  maskSecrets(text: string): string {
    return [...this.secretsWritten]
      .flatMap((value) => value.toWellFormed().match(/[^]{4,400}/gu) ?? [])
      .toSorted((a, b) => b.length - a.length)
      .reduce((masked, part) => masked.replace(new RegExp(spellingsOf(part), 'gu'), MASK), text)
  }
}

async function idsIn(lists: readonly FileList[]): Promise<string[]> {
  return (await Promise.all(lists.map(async (list) => [...(await list())]))).flat()
}
