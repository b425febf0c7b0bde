export const COMMAND_NAMES = ['check', 'explain', 'list', 'render'] as const
export const LIST_FORMATS = ['table', 'dotenv', 'inputs'] as const

export type CommandName = (typeof COMMAND_NAMES)[number]

export interface Arguments {
  /** What follows the command: paths, or the key. */
  operands: string[]
  root?: string
  modes: string[]
  /** Absent unless `--profile` was given. */
  profiles?: string[]
  set: Map<string, string>
  lenient?: boolean
  server: boolean
  json: boolean
  format: (typeof LIST_FORMATS)[number]
  out?: string
}

/** A command prints nothing itself, so one that fails halfway leaves no half answer. */
export interface Result {
  status: 0 | 1 | 2
  stdout?: string | Uint8Array
  stderr?: string
}

export type Command = (args: Arguments) => Promise<Result>

export function json(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`
}
