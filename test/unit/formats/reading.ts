import type { Entry, ReadContext } from '../../../src/core/formats/format.ts'
import { readEntries, type FormatName } from '../../../src/core/formats/index.ts'
import { combine, PlaceholderError } from '../../../src/core/text/error.ts'
import { printDiagnostic } from '../../../src/core/text/print.ts'
import type { Diagnostic } from '../../../src/core/text/diagnostic.ts'
import { syntaxFrom } from '../../../src/core/placeholder/syntax.ts'

type Content = string | Uint8Array
type Settings = Partial<ReadContext> & { encoding?: string }

/** Reads files of one format, named `app`, while the profile `prod` is active. */
export function reading(format: FormatName) {
  async function entries(content: Content, { encoding, ...settings }: Settings = {}): Promise<Entry[]> {
    const faults: Diagnostic[] = []
    const context: ReadContext = {
      report: (fault) => faults.push(fault),
      file: 'app',
      syntax: syntaxFrom(),
      acceptsProfiles: (...expressions) => expressions.includes('prod'),
      ...settings,
    }
    const all = await readEntries(Buffer.from(content), format, context, encoding)
    if (faults.length > 0) throw combine(faults)
    return all.filter(({ array }) => array?.hasText !== false)
  }

  async function values(content: Content, settings?: Settings): Promise<Record<string, string>> {
    return Object.fromEntries((await entries(content, settings)).map(({ key, value }) => [key, value]))
  }

  async function lines(content: Content): Promise<Record<string, number>> {
    return Object.fromEntries((await entries(content)).map(({ key, line }) => [key, line]))
  }

  /** The message of the `PlaceholderError` that reading gives, or nothing. Any other error is thrown. */
  async function fault(content: Content, settings?: Settings): Promise<string> {
    try {
      await entries(content, settings)
      return ''
    } catch (error) {
      if (error instanceof PlaceholderError) return printDiagnostic(error)
      throw error
    }
  }

  return { entries, values, lines, fault }
}

export function repeated(count: number, part: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => part(index)).join('')
}
