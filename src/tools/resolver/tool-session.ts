import path from 'node:path'
import { Run } from '../../build/run.ts'
import { sourceMapOf } from '../../build/source-map.ts'
import { DEVELOPMENT_MODES } from '../../core/environment/mistakes.ts'
import type { Audience } from '../../core/rewrite/audience.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { applyEdits, type Edit } from '../../core/text/range.ts'
import { mayHoldPlaceholders } from '../../files/content.ts'
import type { Options } from '../../workspace/options.ts'
import type { Project, ResolvedFile } from '../../workspace/project.ts'
import { Report } from '../../workspace/report.ts'
import { Workspace } from '../../workspace/workspace.ts'

/** A file with its placeholders resolved. */
export interface ResolvedText {
  text: string
  /** A source map from `text` back to the source. It is `null` if nothing has changed. */
  map: { version: number; sources: string[]; names: string[]; mappings: string } | null
}

interface ToolFacts {
  root: string
  mode?: string
  /** The results are only tested, so deferred keys resolve in any mode, and the `dts` option is left to builds. */
  isTest?: boolean
}

const NO_PLAN = {
  message: 'a tool that uses createResolver() writes no plan for a deployment to fill',
  hint: 'Stop deferring the key, or build this file with a bundler and its entry of this package.',
}

const logger = { warn: (text: string): void => console.warn(`[placeholders] warning: ${text}`) }

/** Serves a tool that hands over one file at a time, for as long as its process lives, and has no end of a build. */
export class ToolSession {
  readonly #workspace: Workspace
  readonly #isTest: boolean
  /** What the option `processEnv` held at the last load. Its owner may change it. */
  #variables: string
  #started?: Promise<Run>
  /** The project that was loaded last, sound or not. */
  #project?: Project
  #isStale = false

  constructor(options: Options, { isTest = false, ...facts }: ToolFacts) {
    this.#workspace = new Workspace(options, isTest ? facts : { ...facts, canDefer: true })
    this.#isTest = isTest
    this.#variables = variablesIn(options)
  }

  get inputs(): string[] {
    const inputs = this.#project?.inputs
    return inputs ? [...new Set([...inputs.watchable(), ...inputs.folders()])] : []
  }

  isCurrent(project: Project): boolean {
    this.#refresh()
    return project === this.#project && !this.#isStale
  }

  /** The run for the files and the variables as they are now. It throws if they have a fault. */
  async start(): Promise<Run> {
    this.#refresh()
    try {
      return await (this.#started ??= this.#start())
    } catch (error) {
      // The cause may lie in nothing that we can watch, such as a vault that did not answer.
      this.#forget()
      throw error
    }
  }

  /** Nothing means that the file stays as it is. Warnings are printed, and faults are thrown. */
  async resolve(
    run: Run,
    name: string,
    content: string,
    audience: Audience,
  ): Promise<ResolvedFile | undefined> {
    const { project } = run
    const file = path.resolve(project.settings.root, name)
    const resolved = await project.resolve(file, run.factsOf(file, { content, audience }))
    const diagnostics = resolved?.diagnostics ?? (this.#isTest ? [] : await leftOut(project, file, content))
    // A report of its own, since the faults of one file must not fail the next.
    const report = new Report(project).add(diagnostics)
    for (const warning of await report.takeWarnings()) logger.warn(warning)
    const error = await report.error()
    if (error) throw error
    return resolved?.edits.length ? resolved : undefined
  }

  async #start(): Promise<Run> {
    const usual = await this.#workspace.project()
    const isServed = DEVELOPMENT_MODES.includes(usual.mode)
    const run = new Run(await this.#workspace.project(undefined, { isServed }))
    this.#project = run.project
    this.#isStale = false
    await run.project.ready()
    if (this.#isTest) run.report.add(await run.project.diagnostics())
    else await run.start({ refusal: NO_PLAN })
    await run.tell(logger)
    return run
  }

  #refresh(): void {
    const before = this.#variables
    this.#variables = variablesIn(this.#workspace.options)
    if (this.#workspace.refresh() || this.#variables !== before) this.#forget()
  }

  #forget(): void {
    this.#workspace.forget()
    this.#started = undefined
    this.#isStale = true
  }
}

function variablesIn({ processEnv }: Options): string {
  return JSON.stringify(processEnv instanceof Map ? [...processEnv] : (processEnv ?? null))
}

/** No check of the output follows, so a defined key in a file that is not included must fail here. */
async function leftOut(project: Project, file: string, content: string): Promise<Diagnostic[]> {
  const { files, syntax } = project.settings
  if (!['left out', 'unknown type'].includes(files.statusOf(file)) || !mayHoldPlaceholders(content, syntax))
    return []
  const inspected = await project.inspect(file, content, { audience: 'trusted' })
  const use = inspected?.uses.find(({ trace }) => trace?.references.size && trace.missing.length === 0)
  if (!use) return []
  const hint = 'Add it to "include". To keep the text as it is, add it to "exclude".'
  return [
    fault('unresolved', 'this file holds a placeholder, and is not included', {
      ...inspected!.source.at(use),
      hint,
    }),
  ]
}

export async function withMap(file: string, source: string, edits: readonly Edit[]): Promise<ResolvedText> {
  const map: ResolvedText['map'] = JSON.parse((await sourceMapOf(file, source, edits)).toString())
  return { text: applyEdits(source, edits), map }
}
