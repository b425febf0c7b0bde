import { answer } from './answer.ts'
import type { Command } from './command.ts'
import { usesInFiles } from './keys-in-use.ts'
import { buildInputs } from './list/build-inputs.ts'
import { dotenvTemplate } from './list/dotenv-template.ts'
import { keyTable } from './list/key-table.ts'
import { markdownTable } from './list/markdown-table.ts'
import { loadMode } from './mode.ts'

const FORMATS = { table: keyTable, dotenv: dotenvTemplate, markdown: markdownTable, inputs: buildInputs }

export const list: Command = async (args) => {
  const mode = await loadMode(args)
  const { uses, diagnostics: hiding } = await usesInFiles(mode, args)
  // No line is quoted: it may hold the default of a secret, which the list masks.
  const diagnostics = [...mode.diagnostics, ...hiding]
  return answer(args, { ...(await FORMATS[args.format](uses, mode)), diagnostics })
}
