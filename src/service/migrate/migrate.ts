import { languageOf } from '../../core/rewrite/file-types.ts'
import { type Diagnostic, isFault } from '../../core/text/diagnostic.ts'
import { FileText } from '../../core/text/file-text.ts'
import { applyEdits, type Range } from '../../core/text/range.ts'
import { mayRead } from '../../deferred/checks/other-reads.ts'
import { decode } from '../../files/content.ts'
import { nameIn } from '../../files/paths.ts'
import type { Workspace } from '../../workspace/workspace.ts'
import { findFiles } from '../keys/files.ts'
import { type Change, isObstacle, type LeftRead, type Obstacle, type OldRead } from './facts.ts'
import { NOT_RECOGNIZED, NOT_UTF_8, stopsBuild } from './obstacles.ts'
import { OldApp } from './old-app.ts'
import { rewriteReads } from './rewrite-file.ts'
import { stepsLeft } from './steps.ts'

/** It also finds them in UTF-16 that was decoded as UTF-8. */
const MAY_READ = /e\0?n\0?v|%\0?[A-Z]/

export interface MigratedFile {
  path: string
  source: FileText
  /** Its new text. */
  text: string
  moved: OldRead[]
  left: LeftRead[]
}

export interface MigratedApp {
  /** Those that have a read to move or to list. */
  files: MigratedFile[]
  /** What the user must do next, a sentence or two each. */
  steps: string[]
  /** Paths that cannot be read. */
  faults: Diagnostic[]
}

/** Works out the move to placeholders, and writes nothing. `paths` start at `base`. */
export async function planMigration(
  workspace: Workspace,
  { paths, base, modes }: { paths: readonly string[]; base?: string; modes: readonly string[] },
): Promise<MigratedApp> {
  const app = await OldApp.load(workspace, modes)
  const found = findFiles(app.modes[0]!.project, paths, base, (content) => MAY_READ.test(content))
  const files: MigratedFile[] = []
  for (const { path, content, isLinked } of found.files) {
    const file = isLinked ? undefined : await migrateFile(app, path, content)
    if (file && file.moved.length + file.left.length > 0) files.push(file)
  }
  return {
    files,
    steps: stepsLeft(
      app,
      files.flatMap(({ moved }) => moved),
    ),
    faults: found.faults,
  }
}

async function migrateFile(app: OldApp, path: string, content: string): Promise<MigratedFile | undefined> {
  const language = languageOf(path)
  const decoded = decode(path, content, true)
  if (!language || !decoded || !mayRead(path)) return undefined
  const source = new FileText(nameIn(app.settings.root, path), decoded.text)
  const facts = app.factsFor(source)

  // The build has the last word. A read whose placeholder it refuses stays, and the file is rewritten without it.
  const refused = new Map<number, Obstacle>()
  function about(read: OldRead): ReturnType<typeof facts.about> {
    const known = facts.about(read)
    return known && !isObstacle(known) && !decoded!.isUtf8 ? NOT_UTF_8 : (refused.get(read.start) ?? known)
  }
  for (;;) {
    const { changes, left } = await rewriteReads(source.text, language, { ...facts, about })
    const text = applyEdits(source.text, changes)
    const refusals = changes.length > 0 ? await refusalsOf(app, path, text, changes) : []
    if (refusals.length === 0)
      return { path, source, text, left, moved: changes.flatMap(({ moved = [] }) => moved) }
    for (const [start, obstacle] of refusals) refused.set(start, obstacle)
  }
}

/** The new placeholders that the build of some mode would not resolve, by the offsets of their reads. */
async function refusalsOf(
  app: OldApp,
  path: string,
  text: string,
  changes: readonly Change[],
): Promise<Array<[start: number, Obstacle]>> {
  const placeholders = placeholdersIn(changes)
  for (const { project } of app.modes) {
    const { uses = [], diagnostics = [] } = (await project.inspect(path, text, { audience: 'either' })) ?? {}
    const ends = new Map(uses.map(({ start, end }) => [start, end]))
    const faults = new Map(diagnostics.filter(isFault).map((fault) => [fault.range?.start, fault]))
    const refusals = placeholders.flatMap(({ start, end, read }): Array<[number, Obstacle]> => {
      const fault = faults.get(start)
      if (fault) return [[read.start, stopsBuild(fault, project.mode)]]
      return ends.get(start) === end ? [] : [[read.start, NOT_RECOGNIZED]]
    })
    if (refusals.length > 0) return refusals
  }
  return []
}

/** Where each placeholder stands in the new text. */
function placeholdersIn(changes: readonly Change[]): Array<Range & { read: OldRead }> {
  let growth = 0
  return changes.flatMap(({ start, end, text, moved = [] }) => {
    const offset = start + growth
    growth += text.length - (end - start)
    return moved.map((read) => {
      const at = offset + text.indexOf(read.placeholder)
      return { start: at, end: at + read.placeholder.length, read }
    })
  })
}
