import { adviseOnMissing } from '../../core/environment/advice.ts'
import type { Explanation, Origin } from '../../core/environment/explain.ts'
import { asWarning, type Diagnostic, withHint } from '../../core/text/diagnostic.ts'
import { unresolved } from '../../core/text/error.ts'
import type { Chain } from '../../core/placeholder/trace.ts'
import type { Mode } from '../../workspace/project.ts'
import { answer, originAsJson, printOrigin } from './answer.ts'
import type { Command } from './command.ts'
import { loadMode } from './mode.ts'
import { align, lines, paletteFor, visible } from './terminal.ts'

const ON_DEFERRED =
  'A deferred key gets its value at deployment. A value here serves dev servers, tests and "placeholders fill".'

export const explain: Command = async (args) => {
  const mode = await loadMode(args)
  const { env, resolver, project, isDeferred } = mode
  const key = args.operands[0]!
  const explanation = env.explain(key)
  const [value, trace] = resolver.trace(() => resolver.valueOf(key))
  const missing = value === undefined ? [[key]] : project.settings.options.lenient ? [] : trace.missing

  const tree = explanation.source || isDeferred(key) ? align(rowsOf(explanation, mode)) : []
  const note = hasDeferred(explanation, mode) ? ['', paletteFor(process.stdout).dim(ON_DEFERRED)] : []
  return answer(args, {
    data: asJson(explanation, mode),
    text: lines([...tree, ...note]),
    diagnostics: [
      ...missing
        .filter((chain) => !chain.some((each) => isDeferred(each)))
        .map((chain) => noValue(chain, mode)),
      ...mode.diagnostics.map(asWarning),
    ],
  })
}

function noValue(chain: Chain, { env, searched }: Mode): Diagnostic {
  const advice = adviseOnMissing(env.catalog, chain.at(-1)!)
  return withHint(unresolved(chain).diagnostics[0]!, `${advice}.\n${searched}`)
}

function hasDeferred({ key, references }: Explanation, mode: Mode): boolean {
  return mode.isDeferred(key) || references.some((reference) => hasDeferred(reference, mode))
}

function asJson(explanation: Explanation, mode: Mode): object {
  const { key, value, secret, shadowed, references } = explanation
  const definition = (origin: Origin): object => ({
    ...originAsJson(origin),
    raw: origin.raw ?? null,
    note: origin.note ?? null,
  })
  const winner = winnerOf(explanation)
  return {
    key,
    value: value ?? null,
    secret,
    deferred: mode.isDeferred(key),
    origin: winner ? definition(winner) : null,
    shadowed: shadowed.map(definition),
    references: references.map((reference) => asJson(reference, mode)),
  }
}

function winnerOf(explanation: Explanation): Origin | undefined {
  const { source, name } = explanation
  return source === undefined || name === undefined ? undefined : { ...explanation, source, name }
}

function rowsOf(explanation: Explanation, mode: Mode, branch = '', trunk = ''): string[][] {
  const { bold, cyan, dim, green, yellow } = paletteFor(process.stdout)
  const { key, value, secret, shadowed, references } = explanation
  const winner = winnerOf(explanation)
  const shown = value === undefined ? yellow('is not set') : `= ${green(visible(value))}`
  const marks = [secret && ' (secret)', mode.isDeferred(key) && ' (deferred)'].filter(Boolean).join('')
  const definition = (verb: string, origin: Origin): string[] => [
    dim(`${trunk}${references.length > 0 ? '│' : ' '} ${verb} `) + cyan(printOrigin(origin)),
    origin.raw === undefined
      ? `${origin.name} ${dim('(computed)')}`
      : `${origin.name}=${visible(origin.raw)}`,
    dim(origin.note ? `(${origin.note})` : ''),
  ]
  return [
    [`${dim(branch)}${bold(visible(key))} ${shown}${dim(marks)}`],
    ...(winner ? [definition('from   ', winner)] : []),
    ...shadowed.map((origin) => definition('shadows', origin)),
    ...references.flatMap((reference, index) =>
      index < references.length - 1
        ? rowsOf(reference, mode, `${trunk}├─ `, `${trunk}│  `)
        : rowsOf(reference, mode, `${trunk}└─ `, `${trunk}   `),
    ),
  ]
}
