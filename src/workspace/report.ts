import { byPlace, type Diagnostic, identityOf, isFault } from '../core/text/diagnostic.ts'
import { combine, type PlaceholderError } from '../core/text/error.ts'
import { printDiagnostic } from '../core/text/print.ts'
import { formatLocation } from '../core/text/range.ts'
import type { Project } from './project.ts'

/** Further faults are counted, not printed. */
const MOST_PRINTED = 100

/** The faults and warnings of one run. Each is told once, however many ways its file took into the build. */
export class Report {
  /** A last line for the error. */
  footer?: string
  readonly #project: Project
  readonly #faults = new Map<string, Diagnostic>()

  readonly #warnings: Diagnostic[] = []

  constructor(project: Project) {
    this.#project = project
  }

  get hasFaults(): boolean {
    return this.#faults.size > 0
  }

  get faults(): Diagnostic[] {
    return [...this.#faults.values()].toSorted(byPlace)
  }

  /** Those that are not taken yet. */
  get warnings(): Diagnostic[] {
    return this.#warnings.toSorted(byPlace)
  }

  add(diagnostics: Diagnostic | readonly Diagnostic[]): this {
    const { warned } = this.#project
    for (const diagnostic of [diagnostics].flat()) {
      const identity = identityOf(diagnostic)
      if (isFault(diagnostic)) this.#faults.set(identity, diagnostic)
      else if (!warned.has(identity) && warned.add(identity)) this.#warnings.push(diagnostic)
    }
    return this
  }

  /** Takes over what a run within this one has found. */
  addAll(inner: Report): void {
    this.add(inner.faults)
    for (const warning of inner.#warnings.splice(0)) this.#warnings.push(warning)
  }

  /** One error for all faults. They stay in the report, so a run that has failed can never pass. */
  async error(): Promise<PlaceholderError | undefined> {
    if (!this.hasFaults) return undefined
    const { faults } = this
    const { env, searched } = await this.#project.load()
    const printed = faults.slice(0, MOST_PRINTED)
    const footer = [
      printed.some(({ code }) => code === 'unresolved') && `\n  ${searched}`,
      faults.length > 1 && `\n\n${faults.length} faults`,
      faults.length > printed.length && `, of which the first ${printed.length} are shown`,
      this.footer && `\n\n${this.footer}`,
    ]
    return combine(printed, footer.filter(Boolean).join(''), env.catalog.redactor())
  }

  /** The texts of the warnings that were added since the last call. */
  async takeWarnings(): Promise<string[]> {
    const warnings = this.#warnings.splice(0).toSorted(byPlace)
    if (warnings.length === 0) return []
    const redact = (await this.#project.load()).env.catalog.redactor()
    const left = warnings.filter(isLeftByLenient)
    const others = warnings.filter((warning) => !isLeftByLenient(warning)).slice(0, MOST_PRINTED)
    const texts = others.map((warning) => printDiagnostic(warning, redact))
    return left.length > 0 ? [...texts, describeLeft(left)] : texts
  }
}

function isLeftByLenient({ code, source }: Diagnostic): boolean {
  return code === 'unresolved' && source !== undefined
}

function describeLeft(left: readonly Diagnostic[]): string {
  const lines = left
    .slice(0, MOST_PRINTED)
    .map(({ location, message }) => `  ${formatLocation(location!)}  ${message}`)
  if (left.length > lines.length) lines.push(`  and ${left.length - lines.length} more`)
  return [
    `Lenient mode left ${left.length} unresolved placeholder${left.length > 1 ? 's' : ''} in place:`,
    ...lines,
  ].join('\n')
}
