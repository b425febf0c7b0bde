import fs from 'node:fs'
import { asFaults, messageOf, PlaceholderError } from '../../core/text/error.ts'
import { ownVersion } from '../../files/own-package.ts'
import { answer } from './answer.ts'
import { parseArguments, UsageError } from './arguments.ts'
import type { Result } from './command.ts'
import { COMMANDS, help } from './commands.ts'

export async function main(argv: string[]): Promise<never> {
  const { status, stdout, stderr = '' } = await run(argv)
  const failure = await write(process.stdout, stdout)
  await write(
    process.stderr,
    failure ? `${stderr}placeholders: cannot write the output (${failure})\n` : stderr,
  )
  // A config file may have left a connection to its vault open.
  process.exit(failure ? 1 : status)
}

async function run(argv: string[]): Promise<Result> {
  let json = false
  try {
    const request = parseArguments(argv)
    if (request.wants === 'help') return { status: 0, stdout: help(request.command) }
    if (request.wants === 'version') return { status: 0, stdout: `${ownVersion()}\n` }
    json = request.json
    const command = await COMMANDS[request.command]!.load()
    return await command(request)
  } catch (error) {
    if (error instanceof PlaceholderError)
      return answer({ json }, { data: {}, text: '', diagnostics: asFaults(error) })
    return { status: error instanceof UsageError ? 2 : 1, stderr: `placeholders: ${messageOf(error)}\n` }
  }
}

/** Waits until the reader has it all, and returns the code of a failure. */
async function write(
  stream: NodeJS.WriteStream & { fd: number },
  content: string | Uint8Array = '',
): Promise<string | undefined> {
  try {
    // On a file, Node's stream takes a short write for a whole one.
    if (fs.fstatSync(stream.fd).isFile()) fs.writeFileSync(stream.fd, content)
    else {
      await new Promise((resolve, reject) => {
        stream.on('error', reject).write(content, (error) => (error ? reject(error) : resolve(undefined)))
      })
    }
    return undefined
  } catch (error) {
    // A reader that leaves early, as `head` does, has got what it wanted.
    const { code } = error as NodeJS.ErrnoException
    return code === 'EPIPE' ? undefined : String(code)
  }
}
