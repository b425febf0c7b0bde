import { parseArgs } from 'node:util'
import { didYouMean } from '../../core/text/nearest.ts'
import { type Arguments, LIST_FORMATS } from './command.ts'
import { COMMANDS } from './commands.ts'

const FLAGS = {
  root: { type: 'string' },
  mode: { type: 'string', multiple: true },
  profile: { type: 'string', multiple: true },
  set: { type: 'string', multiple: true },
  lenient: { type: 'boolean' },
  server: { type: 'boolean' },
  json: { type: 'boolean' },
  strict: { type: 'boolean' },
  'dry-run': { type: 'boolean' },
  force: { type: 'boolean' },
  write: { type: 'boolean' },
  'skip-schemas': { type: 'boolean' },
  format: { type: 'string' },
  out: { type: 'string' },
  stdio: { type: 'boolean' },
  clientProcessId: { type: 'string' },
  assets: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const

const COMMAND_NAMES = Object.keys(COMMANDS)

export class UsageError extends Error {
  constructor(reason: string, command?: string) {
    super(`${reason}\nSee: placeholders ${command ? `${command} ` : ''}--help`)
  }
}

export type Invocation =
  | { wants: 'version' }
  | { wants: 'help'; command?: string }
  | ({ wants: 'run'; command: string } & Arguments)

export function parseArguments(args: string[]): Invocation {
  checkFlags(args)
  const { values, positionals } = parseArgs({ args, options: FLAGS, allowPositionals: true })
  if (values.version) return { wants: 'version' }
  const wantsHelp = positionals[0] === 'help'
  const [name, ...operands] = positionals.slice(wantsHelp ? 1 : 0)
  const command = name === undefined ? undefined : oneOf(COMMAND_NAMES, name, 'command')
  if (wantsHelp || values.help) return { wants: 'help', command }
  if (!command) throw new UsageError(`name a command: ${COMMAND_NAMES.join(', ')}.`)

  for (const flag of Object.keys(values)) checkOwner(flag, command)
  // Without a file before it, `--` only ends the flags.
  const rest = args.includes('--') ? args.slice(args.indexOf('--') + 1) : []
  const program =
    command === 'render' && operands.length > rest.length
      ? operands.splice(operands.length - rest.length)
      : []
  if (values.assets && program.length === 0)
    throw new UsageError('--assets needs a program after --.', command)
  if (program.length > 0 && (values.out || values.server || values.json))
    throw new UsageError('with a program after --, "render" takes no --out, --server or --json.', command)
  checkOperands(operands, command)
  const modes = [...new Set(values.mode)]
  if (modes.length > 0 && command === 'diff')
    throw new UsageError('"diff" takes its two modes without --mode.', command)
  if (modes.length > 1 && !COMMANDS[command]!.takesSeveralModes)
    throw new UsageError('only "check" takes --mode several times.', command)

  return {
    wants: 'run',
    command,
    operands,
    program,
    assets: values.assets,
    root: values.root,
    modes,
    profiles: values.profile?.flatMap((list) => list.split(',').map((each) => each.trim())).filter(Boolean),
    set: new Map(values.set?.map(assignment)),
    lenient: values.lenient,
    server: values.server ?? false,
    json: values.json ?? false,
    strict: values.strict ?? false,
    dryRun: values['dry-run'] ?? false,
    force: values.force ?? false,
    write: values.write ?? false,
    skipSchemas: values['skip-schemas'] ?? false,
    format: oneOf(COMMANDS[command]!.formats ?? LIST_FORMATS, values.format ?? 'table', 'format'),
    out: values.out,
  }
}

function checkOwner(flag: string, command: string): void {
  const owners = COMMAND_NAMES.filter((name) =>
    COMMANDS[name]!.flags?.some(([usage]) => usage.split(' ')[0] === `--${flag}`),
  )
  if (owners.length === 0 && COMMANDS[command]!.takesOnlyOwnFlags)
    throw new UsageError(`"${command}" takes no --${flag}.`, command)
  if (owners.length === 0 || owners.includes(command)) return
  const names = new Intl.ListFormat('en-GB').format(owners.map((name) => `"${name}"`))
  throw new UsageError(`--${flag} belongs to ${names}, not to "${command}".`, command)
}

function checkOperands(given: string[], command: string): void {
  const { operands } = COMMANDS[command]!
  if (operands.startsWith('[')) return
  const [least, most, words] = !operands
    ? [0, 0, 'only flags']
    : operands.endsWith('…')
      ? [1, Infinity, `at least one ${operands.slice(0, -1)}`]
      : operands.includes(' ')
        ? [2, 2, `two names, ${operands.replace(' ', ' and ')}`]
        : [1, 1, `one ${operands}`]
  if (given.length < least || given.length > most || given.includes(''))
    throw new UsageError(`"${command}" takes ${words}.`, command)
}

/** Node's own messages suggest nothing, and may quote a value, which may be a secret. */
function checkFlags(args: string[]): void {
  const { tokens } = parseArgs({ args, options: FLAGS, strict: false, tokens: true })
  for (const token of tokens) {
    if (token.kind !== 'option') continue
    const { name, rawName, value, inlineValue } = token
    if (!Object.hasOwn(FLAGS, name)) {
      // `-mode` reads as four short flags.
      const written = rawName.startsWith('--') ? rawName : args[token.index]!.split('=')[0]!
      const known = Object.keys(FLAGS).map((flag) => `--${flag}`)
      throw new UsageError(`there is no flag ${written}. ${didYouMean(written, known)}`)
    }
    if (FLAGS[name as keyof typeof FLAGS].type === 'boolean') {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value.`)
    } else if (value === undefined || (!inlineValue && /^-./.test(value)) || (!value && name !== 'profile')) {
      throw new UsageError(`${rawName} needs a value.`)
    }
  }
}

function oneOf<T extends string>(names: readonly T[], given: string, kind: string): T {
  const name = names.find((each) => each === given)
  if (!name) throw new UsageError(`there is no ${kind} "${given}". ${didYouMean(given, names)}`)
  return name
}

function assignment(text: string): [key: string, value: string] {
  const cut = text.indexOf('=')
  if (cut < 1) throw new UsageError('--set takes key=value.')
  return [text.slice(0, cut), text.slice(cut + 1)]
}
