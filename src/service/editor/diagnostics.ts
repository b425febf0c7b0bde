import { asWarning, type Diagnostic, identityOf, isFault, withHint } from '../../core/text/diagnostic.ts'
import { Lines } from '../../core/text/lines.ts'
import type { Range } from '../../core/text/range.ts'
import type { Mode } from '../../workspace/project.ts'
import { diagnose, diagnoseDeferredValues, filesOfMode, isMissingValue } from '../check.ts'
import type { InspectedFile } from '../keys/files.ts'
import type { EditedProject } from './edited-project.ts'
import { mentionsOf } from './mentions.ts'
import type { FileRange, Snapshot } from './snapshot.ts'

export interface PlacedDiagnostic extends FileRange {
  diagnostic: Diagnostic
}

/** What `check` says of the open files, the config and the sources, in all modes. */
export async function diagnosticsOfProject(
  edited: EditedProject,
  snapshot: Snapshot,
): Promise<PlacedDiagnostic[]> {
  const place = (diagnostic: Diagnostic, files: readonly InspectedFile[] = []): PlacedDiagnostic =>
    placed(diagnostic, snapshot, edited, files)
  if (snapshot.isBroken) return snapshot.project.brokenSettings.map((each) => place(each))

  const { closedFiles } = edited
  const { importers } = snapshot
  const open = edited.openFiles()
  const found = open.flatMap((file) => snapshot.find(file))
  if (open.length > 0) await closedFiles.update(snapshot, open, (file) => edited.owns(file))

  const findings = new Map<string, PlacedDiagnostic & { modes: Set<Mode> }>()
  for (const mode of snapshot.modes) {
    const inMode = filesOfMode(mode.project, found)
    const inspected = await Promise.all(inMode.map((file) => snapshot.inspect(file, mode)))
    const files = inspected.filter((file) => file !== undefined)
    const others = open.length > 0 ? filesOfMode(mode.project, closedFiles.firstUses(mode)) : []
    const diagnostics = await diagnose(mode.project, files, { others, importers })
    const ofDeferred = diagnostics.some(isFault)
      ? []
      : await diagnoseDeferredValues(snapshot.workspace, mode.project, inMode, { wantsAll: true, importers })
    for (const diagnostic of [...diagnostics, ...ofDeferred]) {
      const file = diagnostic.location && snapshot.pathOf(diagnostic.location)
      if (diagnostic.isSyntaxError || (file && closedFiles.has(file) && !open.includes(file))) continue
      // Each mode may add its own references, or the place of its own definition, in brackets.
      const gist = { ...diagnostic, message: diagnostic.message.replace(/ \(.*?\)/g, '') }
      const id = identityOf(isMissingValue(diagnostic) || !isFault(diagnostic) ? gist : diagnostic)
      if (!findings.has(id)) findings.set(id, { ...place(diagnostic, files), modes: new Set() })
      findings.get(id)!.modes.add(mode)
    }
  }
  const modesOf = (path: string): Mode[] =>
    snapshot.modes.filter(({ project }) => filesOfMode(project, [{ path }]).length > 0)
  return Array.from(findings.values(), ({ modes, diagnostic, ...range }) => ({
    ...range,
    diagnostic: namingModes(diagnostic, modes, modesOf(range.file)),
  }))
}

/** A key that only some modes lack is a warning, since CI may supply it. */
function namingModes(diagnostic: Diagnostic, modes: ReadonlySet<Mode>, all: readonly Mode[]): Diagnostic {
  if (modes.size === all.length) return diagnostic
  const names = Array.from(modes, ({ project }) => project.mode).join(', ')
  const named = withHint(diagnostic, `In mode${modes.size > 1 ? 's' : ''}: ${names}`)
  // A mode with a broken source reports no missing key.
  const isSetElsewhere = all.some((mode) => !modes.has(mode) && !mode.diagnostics.some(isFault))
  return isMissingValue(diagnostic) && isSetElsewhere ? asWarning(named) : named
}

function placed(
  diagnostic: Diagnostic,
  snapshot: Snapshot,
  edited: EditedProject,
  files: readonly InspectedFile[],
): PlacedDiagnostic {
  const { location, message } = diagnostic
  const named = location && snapshot.pathOf(location)
  const inspected = files.find(({ path }) => path === named)
  if (inspected)
    return { file: inspected.path, ...rangeIn(inspected.source.text, diagnostic, inspected.uses), diagnostic }

  const isThere = named !== undefined && snapshot.project.inputs.files.stat(named)?.kind === 'file'
  const file = isThere ? named : edited.mainFile()
  const range = rangeIn(snapshot.textOf(file), isThere ? diagnostic : { key: diagnostic.key })
  // What a config file throws is not ours, and may quote a secret.
  const shown = snapshot.isBroken ? snapshot.redact(message) : message
  return {
    file,
    ...range,
    diagnostic: { ...diagnostic, message: location && !isThere ? `${location.file}: ${shown}` : shown },
  }
}

/** The diagnostic's own range, else the placeholder at its column, its line, its key, or the first line. */
function rangeIn(
  text: string,
  { range, location, key }: Partial<Diagnostic>,
  uses: readonly Range[] = [],
): Range {
  if (range) return range
  const [mention] = key && !location?.line ? mentionsOf(key, text) : []
  if (mention) return mention
  const start = new Lines(text).startOf(location?.line ?? 1) + (location?.column ?? 1) - 1
  const end = uses.find((use) => use.start === start)?.end ?? start + /^.*/.exec(text.slice(start))![0].length
  return { start, end }
}
