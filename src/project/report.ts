import { adviseOnMissing } from '../environment/advice.ts'
import { combine, formatLocation, PlaceholderError } from '../placeholder/error.ts'
import type { Project, ResolvedFile, Ready } from './project.ts'
import type { FileFault } from './file-text.ts'

/** Further faults are counted, not printed. */
const MOST_PRINTED = 100

/** Gathers the faults of many files. Each is told once, however many ways its file took into the build. */
export class Report {
  readonly #build: Project
  readonly #seen = new Set<string>()
  #faults: FileFault[] = []
  #left: FileFault[] = []

  /** Whether a fault was ever added. */
  hasFaults = false

  constructor(build: Project) {
    this.#build = build
  }

  add({ faults, warnings: left = [] }: Partial<ResolvedFile> & Pick<ResolvedFile, 'faults'>): this {
    const isNew = ({ source, start, code, key }: FileFault): boolean => {
      const identity = `${source.name} ${start} ${code} ${key}`
      return !this.#seen.has(identity) && Boolean(this.#seen.add(identity))
    }
    for (const fault of faults) if (isNew(fault)) this.#faults.push(fault)
    this.hasFaults ||= faults.length > 0
    for (const fault of left) if (isNew(fault)) this.#left.push(fault)
    return this
  }

  /** One error for the faults that were added since the last call. */
  async takeError(): Promise<PlaceholderError | undefined> {
    const faults = this.#faults.toSorted(byPlace)
    this.#faults = []
    if (faults.length === 0) return undefined

    const ready = await this.#build.ready()
    const printed = faults.slice(0, MOST_PRINTED)
    const footer = [
      printed.some(({ code }) => code === 'unresolved') && `\n  ${ready.searched}`,
      faults.length > 1 && `\n\n${faults.length} faults`,
      faults.length > printed.length && `, of which the first ${printed.length} are shown`,
    ]
    return combine(describeFaults(printed, ready), footer.filter(Boolean).join(''))
  }

  /** One warning for what lenient mode has left since the last call. */
  takeWarning(): string | undefined {
    const left = this.#left.toSorted(byPlace)
    this.#left = []
    if (left.length === 0) return undefined
    const lines = left
      .slice(0, MOST_PRINTED)
      .map(({ source, start, message }) => `  ${formatLocation(source.locate(start))}  ${message}`)
    if (left.length > lines.length) lines.push(`  and ${left.length - lines.length} more`)
    return [
      `Lenient mode left ${left.length} unresolved placeholder${left.length > 1 ? 's' : ''} in place:`,
      ...lines,
    ].join('\n')
  }
}

/** Adds the place, the code frame and the advice. */
export function describeFaults(faults: readonly FileFault[], { env }: Ready): PlaceholderError[] {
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
    const { code, key, chain, source } = fault
    const [headline, ...cures] = fault.message.split('\n')
    if (code === 'unresolved' && key !== undefined && cures.length === 0) cures.push(advise(key))
    const message = [headline, source.frame(fault, redact), ...cures].join('\n')
    return new PlaceholderError(code, message, { key, chain, location: source.locate(fault.start) })
  })
}

function byPlace(a: FileFault, b: FileFault): number {
  if (a.source.name === b.source.name) return a.start - b.start
  return a.source.name < b.source.name ? -1 : 1
}
