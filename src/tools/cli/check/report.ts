import fs from 'node:fs'
import path from 'node:path'
import { formatFault, type PlaceholderError } from '../../../core/text/error.ts'
import { statOf } from '../../../files/inputs.ts'
import { nameIn } from '../../../files/paths.ts'
import { faultAsJson, printFault } from '../answer.ts'
import { type Arguments, json, type Result } from '../command.ts'
import { count, lines, paletteFor } from '../terminal.ts'

interface Entry {
  fault: PlaceholderError
  isWarning: boolean
  modes: Set<string>
}

/** The faults and warnings of several modes, each once. */
export class CheckReport {
  /** How many placeholders each file holds. */
  readonly counts: Map<string, number> = new Map()
  /** What the reader must know to judge the faults. */
  readonly notes: string[] = []
  readonly #entries = new Map<string, Entry>()
  readonly #root: string
  readonly #modes: readonly string[]

  constructor(root: string, modes: readonly string[]) {
    this.#root = root
    this.#modes = modes
  }

  addFaults(faults: readonly PlaceholderError[], modes: readonly string[] = this.#modes): this {
    for (const fault of faults) this.#add(fault, false, modes)
    return this
  }

  addWarnings(warnings: readonly PlaceholderError[], modes: readonly string[] = this.#modes): this {
    for (const warning of warnings) this.#add(warning, true, modes)
    return this
  }

  toResult(args: Arguments): Result {
    const entries = [...this.#entries.values()].toSorted(byPlace)
    const status = entries.some(({ isWarning }) => args.strict || !isWarning) ? 1 : 0
    const isOnGitHub = process.env.GITHUB_ACTIONS === 'true'
    const annotations = isOnGitHub ? entries.map((entry) => this.#annotation(entry)).join('') : ''
    if (!args.json) return { status, stdout: this.#print(entries, args) + annotations }

    const listed = (isWarning: boolean): object[] =>
      entries
        .filter((entry) => entry.isWarning === isWarning)
        .map(({ fault, modes }) => ({ ...faultAsJson(fault), modes: [...modes] }))
    const stdout = json({
      modes: this.#modes,
      ...this.#totals(),
      faults: listed(false),
      warnings: listed(true),
    })
    // GitHub reads both streams, and this one has to stay JSON.
    return { status, stdout, stderr: annotations }
  }

  #add(fault: PlaceholderError, isWarning: boolean, modes: readonly string[]): void {
    // The advice below the first line may differ from mode to mode.
    const identity = `${isWarning} ${formatFault(fault).split('\n', 1)[0]}`
    const entry = this.#entries.get(identity) ?? { fault, isWarning, modes: new Set() }
    for (const mode of modes) entry.modes.add(mode)
    this.#entries.set(identity, entry)
  }

  #totals(): { files: number; placeholders: number } {
    const placeholders = [...this.counts.values()].reduce((sum, each) => sum + each, 0)
    return { files: this.counts.size, placeholders }
  }

  #noteOn({ modes }: Entry): string {
    return this.#modes.length < 2 ? '' : `In mode${modes.size > 1 ? 's' : ''}: ${[...modes].join(', ')}`
  }

  #print(entries: Entry[], { strict }: Arguments): string {
    const palette = paletteFor(process.stdout)
    const { dim, green, red, yellow } = palette
    const warnings = entries.filter(({ isWarning }) => isWarning).length
    const faults = entries.length - warnings
    const tally = [faults > 0 ? red(count(faults, 'fault')) : green('No faults')]
    if (warnings > 0)
      tally.push(yellow(count(warnings, 'warning') + (strict ? ', and --strict allows none' : '')))
    const { files, placeholders } = this.#totals()
    const scope = `(${count(placeholders, 'placeholder')} in ${count(files, 'file')}; ${this.#modes.join(', ')})`
    return [
      ...entries.map((entry) => printFault(entry.fault, palette, { ...entry, note: this.#noteOn(entry) })),
      ...(this.notes.length > 0 ? [lines(this.notes.map(dim))] : []),
      `${tally.join(', ')}${this.#modes.length > 0 ? ` ${dim(scope)}` : ''}\n`,
    ].join('\n')
  }

  /** A workflow command that makes GitHub show a fault at its line in a pull request. */
  #annotation(entry: Entry): string {
    const { code, message, location } = entry.fault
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
    const text = `${message}\n${this.#noteOn(entry)}`.trimEnd().replace(/[%\r\n]/g, encodeURIComponent)
    return `::${entry.isWarning ? 'warning' : 'error'} ${properties.join(',')}::${text}\n`
  }
}

/** The faults of the setup, which have no column, come first: they may be the cause of others. */
function byPlace({ fault: { location: a } }: Entry, { fault: { location: b } }: Entry): number {
  if (!a?.column || !b?.column) return Number(Boolean(a?.column)) - Number(Boolean(b?.column))
  if (a.file !== b.file) return a.file < b.file ? -1 : 1
  return a.line! - b.line! || a.column - b.column
}
