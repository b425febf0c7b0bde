import path from 'node:path'

export const LIST_FORMATS = ['table', 'dotenv', 'markdown', 'inputs'] as const

export interface Arguments {
  /** What follows the command: paths, or the key. */
  operands: string[]
  /** What `render` is to run, with its arguments. */
  program: string[]
  assets?: string
  root?: string
  modes: string[]
  /** Absent unless `--profile` was given. */
  profiles?: string[]
  set: Map<string, string>
  lenient?: boolean
  server: boolean
  json: boolean
  strict: boolean
  dryRun: boolean
  force: boolean
  write: boolean
  skipSchemas: boolean
  format: (typeof LIST_FORMATS)[number]
  out?: string
}

/** A command prints nothing itself, so one that fails halfway leaves no half answer. */
export interface Result {
  status: 0 | 1 | 2
  stdout?: string | Uint8Array
  stderr?: string
}

/** A `PlaceholderError` that it throws is printed as text or as JSON, and gives the status 1. */
export type Command = (args: Arguments) => Promise<Result>

/** A path on the command line starts at `--root`. */
export function pathFrom({ root = '' }: Arguments, operand: string): string {
  return path.resolve(root, operand)
}

export function json(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`
}
