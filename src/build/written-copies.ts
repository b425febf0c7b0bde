import path from 'node:path'
import { isFault } from '../core/text/diagnostic.ts'
import { mayHoldPlaceholders } from '../files/content.ts'
import { statOf } from '../files/files.ts'
import { readText } from '../files/output.ts'
import { isInside } from '../files/paths.ts'
import type { Project } from '../workspace/project.ts'
import type { Run } from './run.ts'
import { filesIn } from '../files/walk.ts'
import { writeFile } from '../files/write-file.ts'

/**
 * Resolves the files that a framework has copied into its output by itself. A file is taken only while it has
 * the very bytes of its original, so none is resolved twice. `from` is where originals are looked for, and
 * `except` are the output folders of other builds.
 */
export async function resolveWrittenCopies(
  run: Run,
  folder: string,
  { from, except = [] }: { from?: string; except?: string[] } = {},
): Promise<void> {
  for (const copy of filesIn(folder, (inner) => !except.includes(inner))) {
    const content =
      mayHoldPlaceholders(readText(copy) ?? '', run.project.settings.syntax) && run.project.read(copy)
    if (!content) continue
    const original = originalsOf(run.project, path.basename(copy), content, from).find(
      (file) => ![folder, ...except].some((each) => isInside(each, file)),
    )
    const resolved = original && (await run.resolve(original, { content, isEmitted: true }))
    if (resolved && resolved.edits.length > 0 && !resolved.diagnostics.some(isFault))
      writeFile(copy, resolved.text)
  }
}

/** The files of the project that have this name and content, if that holds a placeholder. */
export function originalsOf(
  project: Project,
  name: string,
  content: Buffer,
  from = project.settings.root,
): string[] {
  if (!mayHoldPlaceholders(content, project.settings.syntax)) return []
  const enters = (folder: string): boolean => !/^(node_modules|\.git)$/.test(path.basename(folder))
  return [...filesIn(from, enters)].filter(
    (file) =>
      path.basename(file) === name &&
      statOf(file)?.size === content.length &&
      project.read(file).equals(content),
  )
}
