import { Lines } from '../placeholder/lines.ts'
import { isActive, profileConditions } from './activation.ts'
import { Budget } from './budget.ts'
import { sourceFault } from './fault.ts'
import type { Entry, Format } from './format.ts'
import { withLineFeeds } from './line-ends.ts'
import { flatten } from './tree.ts'
import { parseDocuments } from './yaml-documents.ts'
import { YamlTreeBuilder } from './yaml-tree.ts'

/** How Spring Boot tied a document to profiles before version 2.4. */
const LEGACY_CONDITION = /^spring\.profiles(?:\[\d+\])?$/

const UNCONDITIONAL =
  'a further YAML document starts here, and names no profile. ' +
  'Give it spring.config.activate.on-profile, join it to the first, or move it to a file of its own.'

/** Spring Boot's YAML: the documents of active profiles apply in order, later over earlier. */
export const read: Format = (source, context) => {
  const { file } = context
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
