import { createRequire } from 'node:module'
import { asFaults, messageOf, PlaceholderError } from '../placeholder/error.ts'
import { parseArguments, UsageError } from './arguments.ts'
import { type Arguments, type Command, type CommandName, json, type Result } from './command.ts'
import { faultAsJson, printFaults } from './faults.ts'
import { help } from './help.ts'
import { paletteFor } from './terminal.ts'

const COMMANDS: Record<CommandName, () => Promise<Command>> = {
  check: async () => (await import('./check.ts')).check,
  explain: async () => (await import('./explain.ts')).explain,
  list: async () => (await import('./list.ts')).list,
  render: async () => (await import('./render.ts')).render,
}

export async function main(argv: string[]): Promise<never> {
  const { status, stdout, stderr } = await run(argv)
  const isWritten = await write(process.stdout, stdout)
  await write(process.stderr, stderr)
  // A config file may have left a connection to its vault open.
  process.exit(isWritten ? status : 1)
}

async function run(argv: string[]): Promise<Result> {
  let args: Arguments | undefined
  try {
    const request = parseArguments(argv)
    if (request.wants === 'help') return { status: 0, stdout: help(request.command) }
    if (request.wants === 'version') return { status: 0, stdout: `${version()}\n` }
    args = request
    const command = await COMMANDS[request.command]()
    return await command(request)
  } catch (error) {
    if (error instanceof PlaceholderError) {
      const faults = asFaults(error)
      if (args?.json) return { status: 1, stdout: json({ faults: faults.map(faultAsJson) }) }
      return { status: 1, stderr: printFaults(faults, paletteFor(process.stderr)) }
    }
    return { status: error instanceof UsageError ? 2 : 1, stderr: `placeholders: ${messageOf(error)}\n` }
  }
}

function version(): string {
  const manifest: { version: string } = createRequire(import.meta.url)('unplugin-placeholders/package.json')
  return manifest.version
}

/** Waits until the reader has it all. One that leaves early, as `head` does, is no failure. */
function write(stream: NodeJS.WriteStream, content: string | Uint8Array = ''): Promise<boolean> {
  return new Promise((resolve) => {
    stream.on('error', () => {})
    stream.write(content, (error?: NodeJS.ErrnoException | null) => {
      if (!error || error.code === 'EPIPE') return resolve(true)
      process.stderr.write(`placeholders: cannot write the output (${error.code})\n`, () => resolve(false))
    })
  })
}
