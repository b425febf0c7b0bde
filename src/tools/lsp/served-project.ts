import path from 'node:path'
import { DiagnosticSeverity, Range } from 'vscode-languageserver/node'
import { formatOf } from '../../core/formats/index.ts'
import { messageOf } from '../../core/text/error.ts'
import { isConfigFile } from '../../files/own-names.ts'
import { mainFileOf } from '../../service/project-folder.ts'
import { type Diagnosed, type Questions, type Start, type ToProject, type Typed, uriOf } from './messages.ts'
import { ProjectProcess } from './project-process.ts'

/** A new process costs too much to start one for each letter that is typed into a config file. */
const TYPING_PAUSE = 200

/** Keeps a project's diagnostics up to date, and replaces its process when that is the cure. */
export class ServedProject {
  diagnostics: Diagnosed['diagnostics'] = {}
  readonly #start: Start
  readonly #open: ReadonlyMap<string, Typed>
  readonly #onDiagnosed: (isReloaded: boolean) => void
  #process?: ProjectProcess
  #pause?: NodeJS.Timeout
  #setsVariables = false
  #isDiagnosing = false
  #isOutdated = false

  constructor(start: Start, open: ReadonlyMap<string, Typed>, onDiagnosed: (isReloaded: boolean) => void) {
    this.#start = start
    this.#open = open
    this.#onDiagnosed = onDiagnosed
    void this.#diagnose()
  }

  /** Whether its diagnostics fit the texts. */
  get isCurrent(): boolean {
    return this.#process?.trouble !== undefined || (this.#process !== undefined && !this.#isDiagnosing)
  }

  noteTyped(typed: Typed): void {
    this.#pass({ typed }, this.#isConfig(typed.file))
  }

  noteChanged(files: string[]): void {
    const isCopied = (file: string): boolean => this.#setsVariables && formatOf(file) === 'dotenv'
    this.#pass(
      { changed: files },
      files.some((file) => this.#isConfig(file) || isCopied(file)),
    )
  }

  /** Not every editor watches files, and none watches a source outside its folder. */
  async poll(): Promise<void> {
    if (!this.#process || this.#isDiagnosing) return
    const shown = this.diagnostics
    const isStale = await this.#process.ask('isStale', undefined).catch(() => false)
    // An answer that came late has left a failure on show.
    if (isStale || (isStale === false && shown !== this.diagnostics)) await this.#diagnose()
  }

  ask<Name extends keyof Questions>(
    question: Name,
    params: Questions[Name][0],
  ): Promise<Questions[Name][1] | undefined> {
    return this.#running().ask(question, params)
  }

  end(): void {
    clearTimeout(this.#pause)
    this.#process?.end()
    this.#process = undefined
    this.#isOutdated = false
  }

  #pass(change: ToProject, needsNewProcess: boolean): void {
    if (needsNewProcess || this.#process?.trouble) return this.#replace()
    // During the pause there is no process, and the next will read everything anew.
    if (!this.#process) return
    this.#process.tell(change)
    void this.#diagnose()
  }

  #isConfig(file: string): boolean {
    return isConfigFile(file) && path.dirname(file) === this.#start.folder
  }

  /** A config file that runs again must not find what its last run left behind. */
  #replace(): void {
    this.end()
    this.#pause = setTimeout(() => void this.#diagnose(), TYPING_PAUSE)
  }

  #running(): ProjectProcess {
    if (this.#process) return this.#process
    this.#process = new ProjectProcess(this.#start, (trouble) => {
      this.#showFailure(trouble)
      // An edit that the process never came to read may have been the cure.
      if (this.#isOutdated) this.#replace()
    })
    for (const typed of this.#open.values()) this.#process.tell({ typed })
    return this.#process
  }

  /** Edits that come while it works are diagnosed together, and an answer that they have outdated is dropped. */
  async #diagnose(): Promise<void> {
    this.#isOutdated = true
    if (this.#isDiagnosing) return
    this.#isDiagnosing = true
    let isReloaded = false
    let result: Diagnosed | string | undefined
    while (this.#isOutdated) {
      this.#isOutdated = false
      result = await this.ask('diagnose', undefined).catch(messageOf)
      isReloaded ||= typeof result === 'object' && result.isReloaded
    }
    this.#isDiagnosing = false
    if (typeof result === 'string') this.#showFailure(result)
    if (typeof result !== 'object') return
    this.diagnostics = result.diagnostics
    this.#setsVariables = result.setsVariables
    this.#onDiagnosed(isReloaded)
  }

  #showFailure(message: string): void {
    const uri = uriOf(mainFileOf(this.#start.folder), this.#start, this.#open)
    const failure = { severity: DiagnosticSeverity.Error, code: 'invalid-option', source: 'placeholders' }
    this.diagnostics = { [uri]: [{ ...failure, range: Range.create(0, 0, 1, 0), message }] }
    this.#onDiagnosed(false)
  }
}
