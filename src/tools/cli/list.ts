import { combine } from '../../core/text/error.ts'
import { findFiles, inspectFiles } from '../../service/keys/files.ts'
import { keysInUse } from '../../service/keys/in-use.ts'
import { describeFaults } from '../../build/report.ts'
import { answer, withoutFrame } from './answer.ts'
import type { Command } from './command.ts'
import { buildInputs } from './list/build-inputs.ts'
import { dotenvExample } from './list/dotenv-example.ts'
import { keyTable } from './list/key-table.ts'
import { linkedWarnings, loadMode, warningsOf } from './mode.ts'

const FORMATS = { table: keyTable, dotenv: dotenvExample, inputs: buildInputs }

export const list: Command = async (args) => {
  const mode = await loadMode(args)
  const found = findFiles(mode.project, args.operands, args.root)
  if (found.faults.length > 0) throw combine(found.faults)
  const files = await inspectFiles(mode.project, found, args.server ? 'operator' : 'browser')
  const uses = await keysInUse(mode.project, files, mode.configureReads)

  // Other faults are for `check` to tell. These hide keys, so the list cannot be trusted to be whole.
  const hiding = files.map((file) => ({
    ...file,
    faults: file.faults.filter(({ code }) => code === 'malformed' || code === 'unsupported'),
  }))
  const own = hiding.flatMap((file) => (file.isLinked ? [] : file.faults))
  const warnings = [...warningsOf(mode, files), ...linkedWarnings(mode, hiding)]
    .filter(({ code, key = '' }) => code !== 'unresolved' || !mode.isDeferred(key))
    // The line may hold the default of a secret, which the list masks.
    .map(withoutFrame)
  return answer(args, { ...FORMATS[args.format](uses, mode), faults: describeFaults(own, mode), warnings })
}
