import { hash } from 'node:crypto'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { checkFolder, type FolderFacts } from './folder-check.ts'
import type { Build } from './plan-folder.ts'
import { digestIn, GAP, VALUES_SCRIPT } from '../plan.ts'
import { withAngularHashes, withRevisions } from './precache.ts'
import { type FilledFile, recordOf } from './record.ts'

/**
 * The new text of each file that changes, by its path in the folder, in the order in which to write them.
 * `values` has the text for each gap. It writes nothing, and throws rather than undo an edit.
 */
export function fillFiles(
  build: Build,
  values: ReadonlyMap<string, string>,
  force = false,
): Map<string, string> {
  const facts = checkFolder(build)
  const unrecorded = render(build, values, facts, '')
  // The script of a build of version 1 writes no record, and both fillers must give the same bytes.
  const files = build.plan.version === 1 ? unrecorded : render(build, values, facts, recordOf(unrecorded))
  const lost = [...facts.edited].filter(([file, content]) => files.get(file)!.text !== String(content))
  if (lost.length > 0 && !force) throw combine(lost.map(([file]) => wasEdited(`${build.name}/${file}`)))
  return new Map(Array.from(files, ([file, { text }]) => [file, text]))
}

export function wasEdited(file: string): Diagnostic {
  return fault(
    'unsupported',
    `${file} was changed after the build or the last fill, and filling would undo that`,
    {
      hint: 'Make the change within the build. To discard it, use --force.',
    },
  )
}

function render(
  { plan, templates }: Build,
  values: ReadonlyMap<string, string>,
  { copies, lists, old }: FolderFacts,
  record: string,
): Map<string, FilledFile> {
  const files = new Map<string, FilledFile>()
  const textOf = (file: string): string => files.get(file)!.text
  function gap(id: string): string {
    const digest = digestIn(plan.values[id]!)
    return digest ? hash(digest.algorithm, textOf(digest.of), 'base64') : values.get(id)!
  }
  for (const { path, values: ids } of plan.files) {
    const pieces = templates.get(path)!.split(GAP)
    const text = pieces.map((piece, index) => (index % 2 ? gap(piece) : piece)).join('')
    const hasDigests = ids.some((id) => digestIn(plan.values[id]!))
    files.set(path, { text: path === VALUES_SCRIPT ? text + record : text, hasDigests })
  }
  for (const [copy, original] of copies) files.set(copy, { ...files.get(original)!, original })

  for (const [list, found] of lists) {
    const text = files.get(list)?.text ?? found
    const revised = list.endsWith('.json')
      ? withAngularHashes(text, old, textOf)
      : withRevisions(text, old, textOf, plan.version === 1)
    files.set(list, { ...files.get(list), text: revised, hasDigests: true })
  }
  return files
}
