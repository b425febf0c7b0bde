import { MASK } from '../core/placeholder/resolver.ts'
import { reachable } from '../core/placeholder/trace.ts'
import { asWarning, isFault } from '../core/text/diagnostic.ts'
import { type Content, readIfPresent } from '../files/content.ts'
import type { App, DeferredKeys } from '../deferred/static/deferred-keys.ts'
import { spellingsOf } from './output/spellings.ts'
import { type Output, writtenOutput } from '../files/output.ts'
import { isInside, slash, withoutQuery } from '../files/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../workspace/project.ts'
import { Report } from './report.ts'

type FileList = () => Iterable<string> | Promise<Iterable<string>>

/** One run of a bundler: what it has resolved, read and found wrong. Runs share nothing but their project. */
export class Run {
  readonly project: Project
  readonly report: Report
  readonly startedAt: number = Date.now()
  readonly #resolvedTexts = new Map<string, string>()
  readonly #placeholders = new Set<string>()
  readonly #valuesWritten = new Set<string>()
  readonly #secretsWritten = new Set<string>()
  readonly #fileLists: FileList[] = []
  #deferred?: DeferredKeys

  /** `warned` holds the warnings that other runs of the same build have printed. */
  constructor(project: Project, warned?: Set<string>) {
    this.project = project
    this.report = new Report(project, warned)
  }

  /** The resolved text of each file, by its path with forward slashes. */
  get resolvedTexts(): ReadonlyMap<string, string> {
    return this.#resolvedTexts
  }

  /** Each placeholder that has been resolved, as it is written. */
  get placeholders(): ReadonlySet<string> {
    return this.#placeholders
  }

  /** The value of each key that a placeholder has named. */
  get valuesWritten(): ReadonlySet<string> {
    return this.#valuesWritten
  }

  /** The secret values that server code was given. */
  get secretsWritten(): ReadonlySet<string> {
    return this.#secretsWritten
  }

  /** Loads the Environment, and notes what may be wrong with its files. */
  async start(): Promise<void> {
    if (await this.project.failure()) return
    this.report.add((await this.project.ready()).warnings.map(asWarning))
    if (this.project.settings.facts.deferralRefusal) await this.defer({ facts: undefined })
  }

  /** Absent unless this run leaves keys to a deployment. */
  get deferred(): DeferredKeys | undefined {
    return this.#deferred
  }

  /** A host that can write a plan calls this before the first file. Without deferred keys, it loads nothing. */
  async defer(app: App): Promise<void> {
    const { project } = this
    const { isDeferred } = project.settings
    if (!isDeferred || (await project.failure())) return
    const { DeferredKeys } = await import('../deferred/static/deferred-keys.ts')
    this.#deferred = new DeferredKeys(project, await project.ready(), this.report, app)
  }

  /** The facts of a file, with what it may write for a deferred key. */
  factsOf(file: string, facts: FileFacts = {}): FileFacts {
    return { deferral: this.#deferred?.deferralFor(file, facts), ...facts }
  }

  /** Resolves a file for the output, and reports its faults. Nothing means that the file is not ours to change. */
  async resolve(file: string, content: Content, facts?: FileFacts): Promise<ResolvedFile | undefined> {
    const resolved = await this.project.resolve(file, content, this.factsOf(file, facts))
    if (resolved) this.add(file, resolved)
    return resolved
  }

  /** Counts a file that is resolved already as a part of the output. */
  add(file: string, resolved: ResolvedFile): void {
    this.#resolvedTexts.set(slash(file), resolved.text)
    this.report.add(resolved.diagnostics)
    this.#deferred?.add(file, resolved)
    for (const { start, end, trace } of resolved.uses) {
      this.#placeholders.add(resolved.source.text.slice(start, end))
      for (const { value } of trace?.references ?? []) if (value) this.#valuesWritten.add(value)
      if (!trace?.secret) continue
      for (const reference of reachable(trace.references))
        if (reference.trace.secret && reference.value) this.#secretsWritten.add(reference.value)
    }
  }

  /** Takes the ids of what the bundler read. They are asked for only if the output holds a placeholder. */
  addFilesRead(list: FileList): void {
    this.#fileLists.push(list)
  }

  async filesRead(): Promise<string[]> {
    const lists = await Promise.all(this.#fileLists.map(async (list) => list()))
    return lists.flatMap((ids) => Array.from(ids, withoutQuery))
  }

  /** What has been written to a folder during this run. In a folder that also holds the sources, nobody can tell. */
  newFilesIn(folder: string, audience: Output['audience'], except?: readonly string[]): Output {
    if (isInside(folder, this.project.settings.root)) return { folder, audience, files: [] }
    return writtenOutput(folder, audience, { since: this.startedAt, except })
  }

  /** After the bundler has rejected some file: reads these closely, to tell the cause in our own terms. */
  async findSyntaxFaults(files: Iterable<string>): Promise<void> {
    for (const file of files) {
      const content = readIfPresent(file)
      const resolved = content && (await this.project.resolve(file, content, { audience: 'trusted' }))
      const faults = resolved?.diagnostics
        .filter(isFault)
        .filter(({ code }) => code === 'malformed' || !this.#resolvedTexts.has(slash(file)))
      this.report.add(faults ?? [])
    }
  }

  /** A bundler's own messages quote resolved code, and with it the secrets of a server's. */
  maskSecrets(text: string): string {
    return [...this.#secretsWritten]
      .flatMap((value) => value.toWellFormed().match(/[^]{4,400}/gu) ?? [])
      .toSorted((a, b) => b.length - a.length)
      .reduce((masked, part) => masked.replace(new RegExp(spellingsOf(part), 'gu'), MASK), text)
  }
}
