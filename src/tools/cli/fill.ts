import { asWarning } from '../../core/text/diagnostic.ts'
import { fillBuild } from '../../deferred/static/fill.ts'
import { readBuild } from '../../deferred/static/plan-folder.ts'
import { writeSite } from '../../deferred/static/write-site.ts'
import { answer, originAsJson, printOrigin } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { loadMode } from './mode.ts'
import { align, count, lines } from './terminal.ts'

export const fill: Command = async (args) => {
  const name = args.operands[0]!
  const build = readBuild(pathFrom(args, name), name.replace(/(?<=.)\/+$/, ''))
  const { publicPrefixes, ...built } = build.plan.options
  const { env, searched, project } = await loadMode(args, { publicPrefixes, builtWith: built })
  const { converters, secrets } = project.settings.options
  const allowsSecrets = args.server || secrets === false
  const { files, warnings } = await fillBuild(build, { env, searched, converters, allowsSecrets })
  if (!args.dryRun) writeSite(build, files, args.out && pathFrom(args, args.out))

  // No value is printed: the output of a deployment ends up in logs.
  const keys = build.plan.keys.map(({ key }) => {
    const match = env.catalog.winner(key)
    return { key, origin: match && { source: match.source.name, name: match.key, location: match.location } }
  })
  const rows = keys.map(({ key, origin }) => {
    if (!origin) return [key, 'from its default']
    return [key, `from ${printOrigin(origin)}${origin.name === key ? '' : ` (${origin.name})`}`]
  })
  const summary = `${args.dryRun ? 'Would fill' : 'Filled'} ${count(files.size, 'file')} in ${args.out ?? name}.`
  return answer(args, {
    data: {
      dir: name,
      out: args.out ?? null,
      dryRun: args.dryRun,
      keys: keys.map(({ key, origin }) => ({ key, origin: origin ? originAsJson(origin) : null })),
      files: [...files.keys()],
    },
    text: lines([...align(rows), summary]),
    diagnostics: warnings.map(asWarning),
  })
}
