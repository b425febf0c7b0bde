import type { Arguments, Command } from './command.ts'
import { align, paletteFor } from './terminal.ts'

type Rows = Array<[string, string]>

export interface CommandEntry {
  /** `NAME` is exactly one, `A B` is two, `NAME…` is one or more, and `[name…]` is any number. */
  operands: string
  purpose: string
  /** The flags that only some commands take, as the help shows them. */
  flags?: Rows
  takesSeveralModes?: boolean
  /** It takes none of the common flags. */
  takesOnlyOwnFlags?: boolean
  /** What `--format` may be, if not all that `list` knows. */
  formats?: ReadonlyArray<Arguments['format']>
  /** The first is also shown in the general help. */
  examples: Rows
  load: () => Promise<Command>
}

export const COMMANDS: Record<string, CommandEntry> = {
  check: {
    operands: '[paths…]',
    purpose: 'Find every fault in the project, without a bundler',
    flags: [['--strict', 'Fail on a warning too']],
    takesSeveralModes: true,
    examples: [
      ['check --mode staging --mode production', 'will both build?'],
      ['check src/server --server', 'one folder, which may hold secrets'],
    ],
    load: async () => (await import('./check.ts')).check,
  },
  explain: {
    operands: 'KEY',
    purpose: 'Show a value, and where it came from',
    examples: [
      ['explain api.url --mode staging', 'where is it from?'],
      ['explain api.url --set api.host=localhost', 'what if?'],
    ],
    load: async () => (await import('./explain.ts')).explain,
  },
  list: {
    operands: '[paths…]',
    purpose: 'Show the keys in use, and those that nothing uses',
    flags: [['--format FORMAT', 'table (default), dotenv, markdown or inputs']],
    examples: [
      ['list --format dotenv > .env.example', 'what to set'],
      ['list --format markdown', 'the same, for a README'],
      ['list --format inputs', 'what a build cache must hash'],
    ],
    load: async () => (await import('./list.ts')).list,
  },
  diff: {
    operands: 'A B',
    purpose: 'Show the keys in use whose values differ between two modes',
    flags: [
      ['--format FORMAT', 'table (default) or markdown'],
      ['--strict', 'Fail if a key has a value on one side only'],
    ],
    formats: ['table', 'markdown'],
    examples: [
      ['diff staging production', 'what differs?'],
      ['diff staging production --format markdown', 'for a pull request'],
    ],
    load: async () => (await import('./diff.ts')).diff,
  },
  types: {
    operands: '',
    purpose: "Declare the project's keys for TypeScript",
    flags: [
      ['--out FILE', 'Default: the dts option, else src/placeholders.d.ts'],
      ['--strict', 'Write nothing, and fail if the file is out of date'],
    ],
    examples: [
      ['types', 'complete keys in the editor'],
      ['types --strict', 'in CI'],
    ],
    load: async () => (await import('./types.ts')).types,
  },
  render: {
    operands: 'FILE',
    purpose: 'Resolve one file, with the escaping of its language',
    flags: [
      ['--out FILE', 'Write there, not to standard output'],
      ['-- ng …', 'Run Angular, with x.template.ts resolved as x.ts'],
      ['--assets DIR', "Angular's folder for the files of deferred keys (default: public)"],
    ],
    examples: [
      ['render config.json --out dist/config.json', 'when a container starts'],
      ['render nginx.conf.template --server', 'any text file'],
      ['render src/settings.template.ts -- ng build', 'an Angular app'],
    ],
    load: async () => (await import('./render.ts')).render,
  },
  verify: {
    operands: 'DIR…',
    purpose: 'Search built folders for placeholders and secrets',
    examples: [
      ['verify dist --mode production', 'may this be shipped?'],
      ['verify build/server --server', 'secrets are allowed there'],
    ],
    load: async () => (await import('./verify.ts')).verify,
  },
  fill: {
    operands: 'DIR',
    purpose: 'Give the deferred keys of a build their values',
    flags: [
      ['--out DIR', 'Write the whole site there, and leave the build as it is'],
      ['--dry-run', 'Check the values, and write nothing'],
      ['--force', 'Write over edits, and over the files of a folder that no fill has made'],
      ['--skip-schemas', 'Go on without the schemas that are code'],
      ['--strict', 'Fail on a warning too'],
    ],
    examples: [
      ['fill dist --out site --mode staging', 'in CI, for a bucket'],
      ['fill dist --set api.url=https://api.example.com', 'in place'],
    ],
    load: async () => (await import('./fill.ts')).fill,
  },
  migrate: {
    operands: '[paths…]',
    purpose: 'Turn reads of import.meta.env and process.env into placeholders',
    flags: [['--write', 'Change the files. Without it, show a diff']],
    examples: [
      ['migrate', 'what would change?'],
      ['migrate src/config --write', 'move one folder over'],
    ],
    load: async () => (await import('./migrate.ts')).migrate,
  },
  lsp: {
    operands: '',
    purpose: 'Serve an editor: faults, values, completion and rename',
    flags: [
      ['--stdio', 'Speak on standard input and output (the default)'],
      ['--clientProcessId PID', 'End when this process does'],
    ],
    takesOnlyOwnFlags: true,
    examples: [['lsp --stdio', 'what an editor runs']],
    load: async () => (await import('../lsp/server.ts')).serve,
  },
}

const COMMON_FLAGS: Rows = [
  ['--root DIR', "The project's folder, where paths start (default: here)"],
  ['--mode NAME', 'Default: NODE_ENV, else production. "check" takes several'],
  ['--profile NAME', 'A profile to add to the mode. Repeat it for several'],
  ['--set KEY=VALUE', 'A value that wins over every source. Repeat it for several'],
  ['--lenient', 'Leave unresolved placeholders in place, and warn'],
  ['--server', 'The files are for a server, and may hold secrets'],
  ['--json', 'Answer in JSON'],
  ['-h, --help', 'Show help, also for one command'],
  ['-v, --version', 'Show the version'],
]

export function help(name?: string): string {
  const { bold, dim, cyan } = paletteFor(process.stdout)
  const section = (title: string, rows: string[][]): string =>
    [bold(title), ...align(rows).map((line) => `  ${line}`)].join('\n')
  const terms = (rows: Rows): string[][] => rows.map(([term, meaning]) => [cyan(term), meaning])

  const command = name === undefined ? undefined : COMMANDS[name]
  const all = Object.entries(COMMANDS)
  const commands: Rows = all.map(([each, { operands, purpose }]) => [`${each} ${operands}`, purpose])
  const examples = command?.examples ?? all.map(([, each]) => each.examples[0]!)
  const usage = command ? `${name} ${command.operands}`.trim() : 'COMMAND'
  const parts = [
    `${bold('Usage:')} placeholders ${usage} [flags]`,
    command ? `${command.purpose}.` : section('Commands', terms(commands)),
    section('Flags', terms([...(command?.flags ?? []), ...(command?.takesOnlyOwnFlags ? [] : COMMON_FLAGS)])),
    section(
      'Examples',
      examples.map(([line, why]) => [`placeholders ${line}`, dim(`# ${why}`)]),
    ),
    'Exit status: 0 for success, 1 for a fault or an unknown key, 2 for wrong usage.',
  ]
  return `${parts.join('\n\n')}\n`
}
