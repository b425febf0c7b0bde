import { formatFault, type PlaceholderError } from '../placeholder/error.ts'

export interface Finding {
  fault: PlaceholderError
  /** Lenient mode left it in place. */
  isWarning: boolean
  modes: string[]
}

/** The faults of several modes, each once. */
export class Findings {
  readonly #found = new Map<string, Finding>()

  add(faults: readonly PlaceholderError[], modes: readonly string[], { isWarning = false } = {}): undefined {
    for (const fault of faults) {
      // The advice below the first line may differ from mode to mode.
      const identity = formatFault(fault).split('\n', 1)[0]!
      const finding = this.#found.get(identity) ?? { fault, isWarning, modes: [] }
      finding.modes = [...new Set([...finding.modes, ...modes])]
      this.#found.set(identity, finding)
    }
  }

  /** The faults of the setup, which have no column, come first: they may be the cause of others. */
  inOrder(): Finding[] {
    return [...this.#found.values()].toSorted(({ fault: { location: a } }, { fault: { location: b } }) => {
      if (!a?.column || !b?.column) return Number(Boolean(a?.column)) - Number(Boolean(b?.column))
      if (a.file !== b.file) return a.file < b.file ? -1 : 1
      return a.line! - b.line! || a.column - b.column
    })
  }
}
