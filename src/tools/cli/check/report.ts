import fs from 'node:fs'
import path from 'node:path'
import { byPlace, type Diagnostic, identityOf, isFault } from '../../../core/text/diagnostic.ts'
import { printBody, type Redact } from '../../../core/text/print.ts'
import { statOf } from '../../../files/files.ts'
import { nameIn } from '../../../files/paths.ts'
import { diagnosticAsJson, printInColour } from '../answer.ts'
import { type Arguments, json, type Result } from '../command.ts'
import { count, lines, paletteFor } from '../terminal.ts'

interface Finding {
  diagnostic: Diagnostic
  modes: Set<string>
}

/** The faults and warnings of several modes, each once. */
export class CheckReport {
  /** How many placeholders each file holds. */
  readonly counts: Map<string, number> = new Map()
  /** What the reader must know to judge the faults. */
  readonly notes: string[] = []
  readonly #entries = new Map<string, Finding>()
  readonly #root: string
  readonly #modes: readonly string[]

  readonly #redact?: Redact

  constructor(root: string, modes: readonly string[], redact?: Redact) {
    this.#root = root
    this.#modes = modes
    this.#redact = redact
  }

  add(diagnostics: readonly Diagnostic[], modes: readonly string[] = this.#modes): this {
    for (const diagnostic of diagnostics) {
      const entry = this.#entries.get(identityOf(diagnostic)) ?? { diagnostic, modes: new Set() }
      for (const mode of modes) entry.modes.add(mode)
      this.#entries.set(identityOf(diagnostic), entry)
    }
    return this
  }

  toResult(args: Arguments): Result {
    const entries = [...this.#entries.values()].toSorted((a, b) => byPlace(a.diagnostic, b.diagnostic))
    const status = entries.some(({ diagnostic }) => args.strict || isFault(diagnostic)) ? 1 : 0
    const isOnGitHub = process.env.GITHUB_ACTIONS === 'true'
    const annotations = isOnGitHub ? entries.map((entry) => this.#annotation(entry)).join('') : ''
    if (!args.json) return { status, stdout: this.#print(entries, args) + annotations }

    const listed = (isWarning: boolean): object[] =>
      entries
        .filter((entry) => isFault(entry.diagnostic) !== isWarning)
        .map(({ diagnostic, modes }) => ({
          ...diagnosticAsJson(diagnostic, this.#redact),
          modes: [...modes],
        }))
    const stdout = json({
      modes: this.#modes,
      ...this.#totals(),
      faults: listed(false),
      warnings: listed(true),
    })
    // GitHub reads both streams, and this one has to stay JSON.
    return { status, stdout, stderr: annotations }
  }

  #totals(): { files: number; placeholders: number } {
    const placeholders = [...this.counts.values()].reduce((sum, each) => sum + each, 0)
    return { files: this.counts.size, placeholders }
  }

  #noteOn({ modes }: Finding): string {
    return this.#modes.length < 2 ? '' : `In mode${modes.size > 1 ? 's' : ''}: ${[...modes].join(', ')}`
  }

  #print(entries: Finding[], { strict }: Arguments): string {
    const palette = paletteFor(process.stdout)
    const { dim, green, red, yellow } = palette
    const warnings = entries.filter(({ diagnostic }) => !isFault(diagnostic)).length
    const faults = entries.length - warnings
    const tally = [faults > 0 ? red(count(faults, 'fault')) : green('No faults')]
    if (warnings > 0)
      tally.push(yellow(count(warnings, 'warning') + (strict ? ', and --strict allows none' : '')))
    const { files, placeholders } = this.#totals()
    const scope = `(${count(placeholders, 'placeholder')} in ${count(files, 'file')}; ${this.#modes.join(', ')})`
    return [
      ...entries.map((entry) => printInColour(entry.diagnostic, palette, this.#redact, this.#noteOn(entry))),
      ...(this.notes.length > 0 ? [lines(this.notes.map(dim))] : []),
      `${tally.join(', ')}${this.#modes.length > 0 ? ` ${dim(scope)}` : ''}\n`,
    ].join('\n')
  }

  /** A workflow command that makes GitHub show a fault at its line in a pull request. */
  #annotation(entry: Finding): string {
    const { code, location } = entry.diagnostic
    const { GITHUB_WORKSPACE = '' } = process.env
    const workspace = fs.realpathSync(statOf(GITHUB_WORKSPACE) ? GITHUB_WORKSPACE : '.')
    const properties = Object.entries({
      file: location && nameIn(workspace, path.resolve(this.#root, location.file)),
      line: location?.line,
      col: location?.column,
      title: code,
    })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => `${name}=${String(value).replace(/[%\r\n:,]/g, encodeURIComponent)}`)
    const text = `${printBody(entry.diagnostic, this.#redact)}\n${this.#noteOn(entry)}`
      .trimEnd()
      .replace(/[%\r\n]/g, encodeURIComponent)
    return `::${isFault(entry.diagnostic) ? 'error' : 'warning'} ${properties.join(',')}::${text}\n`
  }
}
