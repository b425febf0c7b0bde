import { asFaults } from '../placeholder/error.ts'
import { findFiles, inspectFiles } from '../project/keys/files.ts'
import type { ResolvedFile } from '../project/project.ts'
import { describeFaults } from '../project/report.ts'
import { CheckReport } from './check/report.ts'
import type { Command } from './command.ts'
import { loadModes, type Mode, validationFaults, warningsOf } from './mode.ts'

export const check: Command = async (args) => {
  let modes: [Mode, ...Mode[]]
  try {
    modes = await loadModes(args)
  } catch (error) {
    return new CheckReport(args.root ?? '', args.modes).addFaults(asFaults(error)).toResult(args)
  }

  const { project } = modes[0]
  const found = findFiles(project, args.operands, args.root)
  const report = new CheckReport(project.settings.root, modes.map(nameOf)).addFaults(found.faults)
  for (const mode of modes) {
    const files = await inspectFiles(mode.project, found, args.server ? 'operator' : 'browser')
    for (const { source, uses } of files) if (uses.length > 0) report.counts.set(source.name, uses.length)
    const note = await checkMode(mode, files, report)
    if (note) report.notes.push(modes.length > 1 ? `[${nameOf(mode)}] ${note}` : note)
  }
  return report.toResult(args)
}

/** Returns a note on the faults, if they need one. */
async function checkMode(
  mode: Mode,
  files: ResolvedFile[],
  report: CheckReport,
): Promise<string | undefined> {
  const names = [nameOf(mode)]
  const inFiles = describeFaults(
    files.flatMap((file) => file.faults),
    mode,
  )
  if (mode.broken.length > 0) {
    // The broken source may well define them, and a hundred false faults would bury the true one.
    report.addFaults([...mode.broken, ...inFiles.filter(({ code }) => code !== 'unresolved')], names)
    return 'Keys without a value are not reported until every source loads.'
  }
  const faults = [...(await validationFaults(mode)), ...inFiles]
  report.addFaults(faults, names).addWarnings(warningsOf(mode, files), names)
  const isMissing = faults.some(({ code }) => code === 'unresolved' || code === 'missing-required')
  return isMissing ? mode.searched : undefined
}

function nameOf({ project }: Mode): string {
  return project.settings.profiles[0]!
}
