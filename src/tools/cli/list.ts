import { isFault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { diagnosticsOf } from '../../service/check.ts'
import { inspectAsBuild } from '../../service/inspect.ts'
import { findFiles } from '../../service/keys/files.ts'
import { keysInUse } from '../../service/keys/in-use.ts'
import { answer } from './answer.ts'
import type { Command } from './command.ts'
import { buildInputs } from './list/build-inputs.ts'
import { dotenvTemplate } from './list/dotenv-template.ts'
import { keyTable } from './list/key-table.ts'
import { markdownTable } from './list/markdown-table.ts'
import { loadMode } from './mode.ts'

const FORMATS = { table: keyTable, dotenv: dotenvTemplate, markdown: markdownTable, inputs: buildInputs }

export const list: Command = async (args) => {
  const mode = await loadMode(args)
  const found = findFiles(mode.project, args.operands, args.root)
  if (found.faults.length > 0) throw combine(found.faults)
  const files = await inspectAsBuild(mode.project, found.files, args.server)
  const uses = await keysInUse(mode.project, files)

  // Other faults are for `check` to tell. These hide keys, so the list cannot be trusted to be whole.
  const hiding = files.map((file) => ({
    ...file,
    diagnostics: file.diagnostics.filter((each) =>
      isFault(each)
        ? each.code === 'malformed' || each.code === 'unsupported'
        : !mode.isDeferred(each.key ?? ''),
    ),
  }))
  // No line is quoted: it may hold the default of a secret, which the list masks.
  const diagnostics = [...mode.diagnostics, ...hiding.flatMap(diagnosticsOf)]
  return answer(args, { ...(await FORMATS[args.format](uses, mode)), diagnostics })
}
