import { adviseOnMissing } from '../environment/advice.ts'
import type { Explanation, Origin } from '../environment/explain.ts'
import { PlaceholderError } from '../placeholder/error.ts'
import { unresolved } from '../placeholder/resolver.ts'
import { answer, originAsJson, printOrigin } from './answer.ts'
import type { Command } from './command.ts'
import { loadMode, type Mode, warningsOf } from './mode.ts'
import { align, lines, type Palette, paletteFor, visible } from './terminal.ts'

export const explain: Command = async (args) => {
  const mode = await loadMode(args)
  const key = args.operands[0]!
  const explanation = mode.env.explain(key)
  const [, trace] = mode.resolver.trace(() => mode.resolver.valueOf(key))
  return answer(args, {
    data: asJson(explanation),
    text: explanation.source ? lines(align(rowsOf(explanation, paletteFor(process.stdout)))) : '',
    faults: missingKeys(key, mode),
    warnings: [...warningsOf(mode, []), ...trace.warnings],
  })
}

/** The key itself if it has no value, else the references that have none and no default. */
function missingKeys(key: string, { env, resolver, searched, project }: Mode): PlaceholderError[] {
  const [value, { missing }] = resolver.trace(() => resolver.valueOf(key))
  const chains = value === undefined ? [[key]] : project.settings.options.lenient ? [] : missing
  return chains.map(unresolved).map((fault) => {
    const message = `${fault.message}\n${adviseOnMissing(env.catalog, fault.key!)}.\n${searched}`
    return new PlaceholderError(fault.code, message, fault)
  })
}

function asJson(explanation: Explanation): object {
  const { key, value, secret, shadowed, references } = explanation
  const definition = (origin: Origin): object => ({ ...originAsJson(origin), raw: origin.raw ?? null })
  const winner = winnerOf(explanation)
  return {
    key,
    value: value ?? null,
    secret,
    origin: winner ? definition(winner) : null,
    shadowed: shadowed.map(definition),
    references: references.map(asJson),
  }
}

function winnerOf({ source, name, location, raw }: Explanation): Origin | undefined {
  return source === undefined || name === undefined ? undefined : { source, name, location, raw }
}

function rowsOf(explanation: Explanation, palette: Palette, branch = '', trunk = ''): string[][] {
  const { bold, cyan, dim, green, yellow } = palette
  const { key, value, secret, shadowed, references } = explanation
  const winner = winnerOf(explanation)
  const shown = value === undefined ? yellow('is not set') : `= ${green(visible(value))}`
  const definition = (verb: string, origin: Origin): string[] => [
    dim(`${trunk}${references.length > 0 ? '│' : ' '} ${verb} `) + cyan(printOrigin(origin)),
    origin.raw === undefined
      ? `${origin.name} ${dim('(computed)')}`
      : `${origin.name}=${visible(origin.raw)}`,
  ]
  return [
    [`${dim(branch)}${bold(visible(key))} ${shown}${secret ? dim(' (secret)') : ''}`],
    ...(winner ? [definition('from   ', winner)] : []),
    ...shadowed.map((origin) => definition('shadows', origin)),
    ...references.flatMap((reference, index) =>
      index < references.length - 1
        ? rowsOf(reference, palette, `${trunk}├─ `, `${trunk}│  `)
        : rowsOf(reference, palette, `${trunk}└─ `, `${trunk}   `),
    ),
  ]
}
