import { adviseOnMissing } from '../core/environment/advice.ts'
import { combine, formatFault, PlaceholderError } from '../core/text/error.ts'
import { formatLocation } from '../core/text/range.ts'
import type { FileFault } from '../core/text/file-text.ts'
import type { Project, Ready } from '../workspace/project.ts'

/** One in a file gets a code frame. A `PlaceholderError` is printed as it is. */
type Entry = FileFault | PlaceholderError

export interface Found {
  faults?: readonly Entry[]
  warnings?: readonly Entry[]
}

/** Further faults are counted, not printed. */
const MOST_PRINTED = 100

/** The faults and warnings of one run. Each is told once, however many ways its file took into the build. */
export class Report {
  /** A last line for the error. */
  footer?: string
  readonly #project: Project
  readonly #faults = new Map<string, Entry>()
  readonly #warned: Set<string>
  #warnings: Entry[] = []

  constructor(project: Project, warned = new Set<string>()) {
    this.#project = project
    this.#warned = warned
  }

  get hasFaults(): boolean {
    return this.#faults.size > 0
  }

  get faults(): Entry[] {
    return [...this.#faults.values()].toSorted(byPlace)
  }

  /** Those that are not taken yet. */
  get warnings(): Entry[] {
    return this.#warnings.toSorted(byPlace)
  }

  add({ faults = [], warnings = [] }: Found): this {
    for (const fault of faults) this.#faults.set(identityOf(fault), fault)
    for (const warning of warnings) {
      // A warning about a value is the same at each use of that value.
      const identity = isLeftByLenient(warning) ? identityOf(warning) : warning.message
      if (!this.#warned.has(identity)) this.#warnings.push(warning)
      this.#warned.add(identity)
    }
    return this
  }

  /** Takes over what a run within this one has found. */
  addAll(inner: Report): void {
    this.add({ faults: inner.faults })
    this.#warnings.push(...inner.#warnings.splice(0))
  }

  /** One error for all faults. They stay in the report, so a run that has failed can never pass. */
  async error(): Promise<PlaceholderError | undefined> {
    if (!this.hasFaults) return undefined
    const { faults } = this
    const ready = await this.#project.ready()
    const printed = faults.slice(0, MOST_PRINTED)
    const footer = [
      printed.some(({ code }) => code === 'unresolved') && `\n  ${ready.searched}`,
      faults.length > 1 && `\n\n${faults.length} faults`,
      faults.length > printed.length && `, of which the first ${printed.length} are shown`,
      this.footer && `\n\n${this.footer}`,
    ]
    return combine(describeFaults(printed, ready), footer.filter(Boolean).join(''))
  }

  /** The texts of the warnings that were added since the last call. */
  async takeWarnings(): Promise<string[]> {
    const { warnings } = this
    this.#warnings = []
    const left = warnings.filter(isLeftByLenient)
    const others = warnings.filter((warning) => !isLeftByLenient(warning)).slice(0, MOST_PRINTED)
    const texts =
      others.length > 0 ? describeFaults(others, await this.#project.ready()).map(formatFault) : []
    return left.length > 0 ? [...texts, describeLeft(left)] : texts
  }
}

function isLeftByLenient(warning: Entry): warning is FileFault & { code: 'unresolved' } {
  return warning.code === 'unresolved' && 'source' in warning
}

function describeLeft(left: readonly FileFault[]): string {
  const lines = left
    .slice(0, MOST_PRINTED)
    .map(({ source, start, message }) => `  ${formatLocation(source.locate(start))}  ${message}`)
  if (left.length > lines.length) lines.push(`  and ${left.length - lines.length} more`)
  return [
    `Lenient mode left ${left.length} unresolved placeholder${left.length > 1 ? 's' : ''} in place:`,
    ...lines,
  ].join('\n')
}

function identityOf(entry: Entry): string {
  return 'source' in entry
    ? `${entry.source.name} ${entry.start} ${entry.code} ${entry.key}`
    : formatFault(entry)
}

/** Adds the place, the code frame and the advice. */
export function describeFaults(faults: readonly Entry[], { env }: Ready): PlaceholderError[] {
  const { catalog } = env
  const { prefix, suffix, separator } = catalog.syntax
  const redact = catalog.redactor()
  const advice = new Map<string, string>()

  function advise(key: string): string {
    const withDefault =
      separator === null ? '.' : `, or give a default: ${prefix}${key}${separator}…${suffix}`
    if (!advice.has(key)) advice.set(key, adviseOnMissing(catalog, key) + withDefault)
    return advice.get(key)!
  }

  return faults.map((fault) => {
    if (!('source' in fault)) return fault
    const { code, key, chain, source } = fault
    const [headline, ...cures] = fault.message.split('\n')
    if (code === 'unresolved' && key !== undefined && cures.length === 0) cures.push(advise(key))
    const message = [headline, source.frame(fault, redact), ...cures].join('\n')
    return new PlaceholderError(code, message, { key, chain, location: source.locate(fault.start) })
  })
}

function byPlace(a: Entry, b: Entry): number {
  if (!('source' in a && 'source' in b)) return Number('source' in a) - Number('source' in b)
  if (a.source.name === b.source.name) return a.start - b.start
  return a.source.name < b.source.name ? -1 : 1
}
