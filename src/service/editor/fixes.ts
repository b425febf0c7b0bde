import path from 'node:path'
import { likelyKey } from '../../core/environment/advice.ts'
import { variableFor } from '../../core/environment/relaxed-names.ts'
import { escapeOf, isKey } from '../../core/placeholder/syntax.ts'
import type { Range } from '../../core/text/range.ts'
import { diagnosticsOfProject, type PlacedDiagnostic } from './diagnostics.ts'
import type { EditedProject } from './edited-project.ts'
import { keysOfFile, type WrittenKey } from './keys.ts'
import type { FileEdit, Snapshot } from './snapshot.ts'

export interface QuickFix {
  title: string
  edits: FileEdit[]
}

/** The diagnostics that touch a range, each with its cures. */
export async function fixesIn(
  edited: EditedProject,
  file: string,
  range: Range,
): Promise<Array<[PlacedDiagnostic, QuickFix[]]>> {
  const snapshot = await edited.snapshot()
  const keys = await keysOfFile(snapshot, file)
  return (await diagnosticsOfProject(edited, snapshot))
    .filter((each) => each.file === file && each.start <= range.end && range.start <= each.end)
    .map((placed) => {
      const { start, end, diagnostic } = placed
      const written = keys.find((key) => key.name === diagnostic.key && start <= key.start && key.end <= end)
      const own = (diagnostic.fixes ?? []).map(({ title, edits }) => ({
        title,
        edits: edits.map((edit) => ({ ...edit, file })),
      }))
      return [placed, own.length > 0 ? own : curesFor(placed, written, snapshot)]
    })
}

/** Without `written`, the key is one that a value refers to, or that the config requires. */
function curesFor(
  { diagnostic }: PlacedDiagnostic,
  written: WrittenKey | undefined,
  snapshot: Snapshot,
): QuickFix[] {
  const { code, chain, key } = diagnostic
  if (code === 'ambiguous') return written ? takeNearest(written, snapshot) : []
  if (code !== 'unresolved' && code !== 'missing-required') return []
  const definition = addToDotenv(chain?.at(-1) ?? key ?? '', snapshot)
  if (!written) return definition

  const { syntax } = snapshot.settings
  const { file, end, placeholder } = written
  const withDefault = {
    title: 'Give it a default',
    edits: [{ file, start: end, end, text: syntax.separator! }],
  }
  const asText = {
    title: 'Keep it as text',
    edits: [{ file, start: placeholder!.start, end: placeholder!.start + 1, text: escapeOf(syntax) }],
  }
  return [
    ...takeNearest(written, snapshot),
    ...definition,
    ...(syntax.separator ? [withDefault] : []),
    asText,
  ]
}

function takeNearest({ file, start, end, name }: WrittenKey, { modes }: Snapshot): QuickFix[] {
  if (modes.some(({ resolver }) => resolver.has(name))) return []
  const text = modes.map(({ env }) => likelyKey(env.catalog.lookup, name)).find(Boolean)
  return text ? [{ title: `Change it to "${text}"`, edits: [{ file, start, end, text }] }] : []
}

function addToDotenv(key: string, snapshot: Snapshot): QuickFix[] {
  const { envDir } = snapshot.settings
  if (!envDir || !isKey(key)) return []
  const file = path.join(envDir, '.env')
  const before = snapshot.textOf(file)
  const lineEnd = /\r\n?|\n/.exec(before)?.[0] ?? '\n'
  const variable = variableFor(key)
  const text = `${/[^\r\n]$/.test(before) ? lineEnd : ''}${variable}=${lineEnd}`
  return [
    { title: `Add ${variable} to .env`, edits: [{ file, start: before.length, end: before.length, text }] },
  ]
}
