import { Catalog } from '../../core/environment/catalog.ts'
import { type Diagnostic, isFault } from '../../core/text/diagnostic.ts'
import { NO_FRAMEWORK } from '../../hosts/host.ts'
import { diagnose, diagnoseDeferredValues, filesOfMode, isMissingValue } from '../../service/check.ts'
import { inspectAsBuild } from '../../service/inspect.ts'
import { findFiles } from '../../service/keys/files.ts'
import { CheckReport } from './check/report.ts'
import type { Command } from './command.ts'
import { hintOnDoubts } from './doubts.ts'
import { workspaceOf } from './mode.ts'

export const check: Command = async (args) => {
  const workspace = workspaceOf(args, { canDefer: true })
  const names = args.modes.length > 0 ? args.modes : [undefined]
  const projects = await Promise.all(names.map((name) => workspace.project(name)))
  const { settings, brokenSettings } = projects[0]!
  if (brokenSettings.length > 0)
    return new CheckReport(settings.root, args.modes).add(brokenSettings).toResult(args)

  const loaded = await Promise.all(projects.map((project) => project.load()))
  const redact = Catalog.redactorOf(loaded.map(({ env }) => env.catalog))
  const found = findFiles(projects[0]!, args.operands, args.root)
  const modes = projects.map(({ mode }) => mode)
  const report = new CheckReport(settings.root, modes, redact).add(found.faults)
  let faults: Diagnostic[] = []
  for (const project of projects) {
    const { mode } = project
    const inMode = filesOfMode(project, found.files)
    const files = await inspectAsBuild(project, inMode, args.server)
    for (const { source, uses } of files) if (uses.length > 0) report.counts.set(source.name, uses.length)
    const diagnostics = await diagnose(project, files)
    report.add(diagnostics, [mode])
    const { searched, diagnostics: ofSources } = await project.load()
    const note = ofSources.some(isFault)
      ? 'Keys without a value are not reported until every source loads.'
      : diagnostics.some(isMissingValue) && searched
    if (note) report.notes.push(modes.length > 1 ? `[${mode}] ${note}` : note)
    if (diagnostics.some(isFault)) faults = faults.concat(diagnostics.filter(isFault))
    else {
      const asked = { isServer: args.server, wantsAll: args.modes.includes(mode) }
      report.add(await diagnoseDeferredValues(workspace, project, inMode, asked), [mode])
    }
  }
  if (settings.host === NO_FRAMEWORK && !args.server && faults.some(({ code }) => code === 'secret'))
    report.notes.push('If the whole project is a server, pass --server.')
  const hint = faults.length > 0 && hintOnDoubts(settings)
  if (hint) report.notes.push(hint)
  return report.toResult(args)
}
