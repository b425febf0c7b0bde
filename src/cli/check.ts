import { asFaults, type PlaceholderError } from '../placeholder/error.ts'
import type { ResolvedFile } from '../project/project.ts'
import { validate } from '../project/load.ts'
import { describeFaults } from '../project/report.ts'
import { annotation } from './annotations.ts'
import { type Arguments, type Command, json } from './command.ts'
import { faultAsJson, printFault } from './faults.ts'
import { type Finding, Findings } from './findings.ts'
import { loadMode, loadSetup, type Mode } from './mode.ts'
import { inspectAll, survey } from './survey.ts'
import { count, lines, paletteFor } from './terminal.ts'

interface Verdict {
  root: string
  modes: string[]
  /** How many files hold placeholders, and how many those are. */
  files: number
  placeholders: number
  findings: Finding[]
  /** What the reader must know to judge the findings. */
  notes: string[]
}

export const check: Command = async (args) => {
  const verdict = await examine(args)
  const { root, modes, files, placeholders, findings } = verdict
  const status = findings.some(({ isWarning }) => !isWarning) ? 1 : 0
  const annotations = (process.env.GITHUB_ACTIONS === 'true' ? findings : [])
    .map((each) => annotation(each.fault, { root, isWarning: each.isWarning, note: modesOf(each, verdict) }))
    .join('')
  if (!args.json) return { status, stdout: print(verdict) + annotations }

  const listed = (isWarning: boolean): object[] =>
    findings
      .filter((each) => each.isWarning === isWarning)
      .map((each) => ({ ...faultAsJson(each.fault), modes: each.modes }))
  const stdout = json({ modes, files, placeholders, faults: listed(false), warnings: listed(true) })
  // GitHub reads both streams, and this one has to stay JSON.
  return { status, stdout, stderr: annotations }
}

async function examine(args: Arguments): Promise<Verdict> {
  const findings = new Findings()
  const setup = await loadSetup(args).catch((error: unknown) => findings.add(asFaults(error), args.modes))
  if (!setup) {
    const nothing = { files: 0, placeholders: 0, notes: [] }
    return { ...nothing, root: args.root ?? '', modes: args.modes, findings: findings.inOrder() }
  }

  const loadedModes: Mode[] = []
  for (const settings of setup.modes) loadedModes.push(await loadMode(settings, setup.inputs, args))
  const modes = setup.modes.map(({ profiles }) => profiles[0]!)
  const found = survey(setup, args)
  findings.add(found.faults, modes)

  const uses = new Map<string, number>()
  const notes: string[] = []
  for (const [index, loaded] of loadedModes.entries()) {
    const mode = modes[index]!
    const results = await inspectAll(loaded.project, found, args)
    for (const result of results) if (result.uses.length > 0) uses.set(result.source.name, result.uses.length)
    const { faults, warnings, note } = await judge(loaded, results)
    findings.add(faults, [mode])
    findings.add(warnings, [mode], { isWarning: true })
    if (note) notes.push(modes.length > 1 ? `[${mode}] ${note}` : note)
  }
  const placeholders = [...uses.values()].reduce((sum, each) => sum + each, 0)
  const { root } = setup.modes[0]
  return { root, modes, files: uses.size, placeholders, findings: findings.inOrder(), notes }
}

async function judge(
  loaded: Mode,
  results: ResolvedFile[],
): Promise<{ faults: PlaceholderError[]; warnings: PlaceholderError[]; note?: string }> {
  const { broken, project, searched } = loaded
  const described = (kind: 'faults' | 'warnings'): PlaceholderError[] => {
    const all = results.flatMap((result) => result[kind])
    return describeFaults(all, loaded)
  }
  const inFiles = described('faults')
  if (broken.length > 0) {
    // The broken source may well define them, and a hundred false faults would bury the true one.
    const faults = [...broken, ...inFiles.filter(({ code }) => code !== 'unresolved')]
    return { faults, warnings: [], note: 'Keys without a value are not reported until every source loads.' }
  }
  const invalid = await validate(loaded, project.settings).then(() => [], asFaults)
  const faults = [...invalid, ...inFiles]
  const isMissing = faults.some(({ code }) => code === 'unresolved' || code === 'missing-required')
  return { faults, warnings: described('warnings'), note: isMissing ? searched : undefined }
}

function modesOf(finding: Finding, { modes }: Verdict): string {
  if (modes.length < 2) return ''
  return `In mode${finding.modes.length > 1 ? 's' : ''}: ${finding.modes.join(', ')}`
}

function print(verdict: Verdict): string {
  const palette = paletteFor(process.stdout)
  const { dim, green, red, yellow } = palette
  const { modes, files, placeholders, findings, notes } = verdict
  const warnings = findings.filter(({ isWarning }) => isWarning).length
  const faults = findings.length - warnings
  const tally = [
    faults > 0 ? red(count(faults, 'fault')) : green('No faults'),
    ...(warnings > 0 ? [yellow(count(warnings, 'warning'))] : []),
  ]
  const scope = `(${count(placeholders, 'placeholder')} in ${count(files, 'file')}; ${modes.join(', ')})`
  return [
    ...findings.map((each) => printFault(each.fault, palette, { ...each, note: modesOf(each, verdict) })),
    ...(notes.length > 0 ? [lines(notes.map(dim))] : []),
    `${tally.join(', ')}${modes.length > 0 ? ` ${dim(scope)}` : ''}\n`,
  ].join('\n')
}
