import { Lines } from '../placeholder/lines.ts'
import { isActive, profileConditions } from './activation.ts'
import { Budget } from './budget.ts'
import { overLimit, sourceFault } from './fault.ts'
import type { Entry, Format } from './format.ts'
import { withLineFeeds } from './line-ends.ts'
import { flatten } from './tree.ts'
import { parseDocuments } from './yaml-documents.ts'
import { YamlTreeBuilder } from './yaml-tree.ts'

/** Lower than for other formats: the library can fill a 512 MB heap on 8 MiB. */
const MAX_YAML_LENGTH = 2 * 1024 * 1024

/** How Spring Boot tied a document to profiles before version 2.4. */
const LEGACY_CONDITION = /^spring\.profiles(?:\[\d+\])?$/

const UNCONDITIONAL =
  'a further YAML document starts here, and names no profile. ' +
  'Give it spring.config.activate.on-profile, join it to the first, or move it to a file of its own.'

/** Spring Boot's YAML: the documents of active profiles apply in order, later over earlier. */
export const read: Format = (source, context) => {
  const { file } = context
  if (source.length > MAX_YAML_LENGTH) {
    throw overLimit(
      { file },
      MAX_YAML_LENGTH,
      'characters in one YAML source',
      'Split the file, or use JSON.',
    )
  }
  const text = withLineFeeds(source)
  const lines = new Lines(text)
  const builder = new YamlTreeBuilder(file, lines)
  const budget = new Budget(file)
  const applied: Entry[][] = []
  let isFirst = true
  for (const document of parseDocuments(text, file, lines)) {
    const entries = flatten(builder.rootOf(document), file, budget)
    if (entries.length === 0) continue
    const legacy = entries.filter(({ key, value }) => LEGACY_CONDITION.test(key) && value.trim() !== '')
    const conditions = [...profileConditions(entries, file), ...legacy]
    if (!isFirst && conditions.length === 0) {
      throw sourceFault('invalid-source', { file, line: lines.lineAt(document.range[0]) }, UNCONDITIONAL)
    }
    if (isActive(conditions, context)) applied.push(entries)
    isFirst = false
  }
  return applied.flat()
}
