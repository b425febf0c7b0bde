import { activeEntries, legacyConditions, profileConditions } from './activation.ts'
import { Budget } from './budget.ts'
import { type Entry, type Format, overLimit, sourceFault, SourceText } from './format.ts'
import { flatten } from './tree.ts'
import { parseDocuments } from './yaml-documents.ts'
import { YamlTreeBuilder } from './yaml-tree.ts'

/** Lower than for other formats: the library can fill a 512 MB heap on 8 MiB. */
const MAX_YAML_LENGTH = 2 * 1024 * 1024

const UNCONDITIONAL =
  'a further YAML document starts here, and names no profile. ' +
  'Give it spring.config.activate.on-profile, join it to the first, or move it to a file of its own.'

/** The documents of active profiles apply in order, later over earlier. */
export const read: Format = (source, context) => {
  const { file } = context
  const conditionsOf = (entries: Entry[]): Entry[] => [
    ...profileConditions(entries, file),
    ...legacyConditions(entries),
  ]
  const documents = documentsOf(source, file)
  const stray = documents.slice(1).find(({ entries }) => conditionsOf(entries).length === 0)
  if (stray) throw sourceFault('invalid-source', { file, line: stray.line }, UNCONDITIONAL)
  return activeEntries(
    documents.map(({ entries }) => entries),
    conditionsOf,
    context,
  )
}

/** The documents that are not empty, each with the line where it starts. */
export function documentsOf(
  source: string,
  file: string,
  isBoot = false,
): Array<{ entries: Entry[]; line: number }> {
  if (source.length > MAX_YAML_LENGTH)
    throw overLimit(
      { file },
      MAX_YAML_LENGTH,
      'characters in one YAML source',
      'Split the file, or use JSON.',
    )
  const text = new SourceText(source, file)
  const builder = new YamlTreeBuilder(text, isBoot)
  const budget = new Budget(file)
  return Array.from(parseDocuments(text), (document) => ({
    entries: flatten(builder.rootOf(document), file, budget),
    line: text.lineAt(document.range[0]),
  })).filter(({ entries }) => entries.length > 0)
}
