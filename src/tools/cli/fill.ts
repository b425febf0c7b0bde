import { DEVELOPMENT_MODES } from '../../core/environment/mistakes.ts'
import { variableFor } from '../../core/environment/relaxed-names.ts'
import { type Diagnostic, warning } from '../../core/text/diagnostic.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import { readBuild } from '../../deferred/static/plan-folder.ts'
import { type KeyOrigin, resolveValues } from '../../deferred/static/values.ts'
import { writeSite } from '../../deferred/static/write-site.ts'
import type { Project } from '../../workspace/project.ts'
import { WHERE_VALUES_ARE } from '../../workspace/settings.ts'
import { modesWithFiles } from '../../workspace/sources/modes.ts'
import { answer, originAsJson, printOrigin } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { hintOnDoubts } from './doubts.ts'
import { loadMode } from './mode.ts'
import { align, count, lines } from './terminal.ts'

export const fill: Command = async (args) => {
  const { dryRun, force } = args
  const name = args.operands[0]!
  const build = readBuild(pathFrom(args, name), withoutSlash(name))
  const { publicPrefixes, ...built } = build.plan.options
  const mode = await loadMode(args, { publicPrefixes, builtWith: built, purpose: 'fill' })
  const { texts, origins, warnings } = await resolveValues(build.plan, mode, args)
  if (origins.some(({ origin }) => origin?.source !== 'process env')) {
    if (args.modes.length === 0) refuseDevelopmentByChance(mode.project)
    const doubt = hintOnDoubts(mode.project.settings, WHERE_VALUES_ARE)
    if (doubt) warnings.push(warning('invalid-option', doubt))
  }
  const isStopped = args.strict && warnings.length > 0
  const target =
    args.out === undefined ? {} : { out: pathFrom(args, args.out), outName: withoutSlash(args.out) }
  const files = isStopped ? [] : writeSite(build, texts, { ...target, force, dryRun })

  // No value is printed: the output of a deployment ends up in logs.
  const rows = origins.map((each) => [variableFor(each.key), `from ${describeOrigin(each)}`])
  const summary = `${dryRun ? 'Would fill' : 'Filled'} ${count(files.length, 'file')} in ${args.out ?? name}.`
  return answer(args, {
    data: {
      dir: name,
      out: args.out ?? null,
      dryRun,
      keys: origins.map(({ key, origin }) => ({ key, origin: origin ? originAsJson(origin) : null })),
      files,
    },
    text: isStopped ? '' : lines([...new Set(align(rows)), summary]),
    diagnostics: isStopped ? warnings.map(asFault) : warnings,
  })
}

/** CI often sets `NODE_ENV` to install or run its tools, and a bundler still builds for production then. */
function refuseDevelopmentByChance({ mode, settings, inputs }: Project): void {
  if (settings.options.mode !== undefined || !DEVELOPMENT_MODES.includes(mode)) return
  if (!modesWithFiles(settings, inputs.files).some((name) => name === mode || name === 'production')) return
  throw new PlaceholderError('ambiguous', `NODE_ENV would fill the site with the values of "${mode}"`, {
    hint: `Pass --mode production. If those values are meant, pass --mode ${mode}.`,
  })
}

function describeOrigin({ key, origin }: KeyOrigin): string {
  if (!origin) return 'its default'
  return printOrigin(origin) + ([key, variableFor(key)].includes(origin.name) ? '' : ` (${origin.name})`)
}

function asFault(warning: Diagnostic): Diagnostic {
  return { ...warning, severity: 'fault' }
}

function withoutSlash(folder: string): string {
  return folder.replace(/(?<=.)\/+$/, '')
}
