import { type Diagnostic, isFault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { diagnosticsOf } from '../../service/check.ts'
import { inspectAsBuild } from '../../service/inspect.ts'
import { findFiles } from '../../service/keys/files.ts'
import { keysInUse } from '../../service/keys/in-use.ts'
import type { KeyUses } from '../../service/keys/key-uses.ts'
import type { Mode } from '../../workspace/project.ts'
import type { Arguments } from './command.ts'

/** The keys that the named paths, or else the whole project, ask for. */
export async function usesInFiles(
  mode: Mode,
  { operands, root, server }: Arguments,
): Promise<{ uses: KeyUses; diagnostics: Diagnostic[] }> {
  const found = findFiles(mode.project, operands, root)
  if (found.faults.length > 0) throw combine(found.faults)
  const files = await inspectAsBuild(mode.project, found.files, server)
  const uses = keysInUse(mode, files)

  // Other faults are for `check` to tell. These hide keys, so the list cannot be trusted to be whole.
  const hiding = files.map((file) => ({
    ...file,
    diagnostics: file.diagnostics.filter((each) =>
      isFault(each)
        ? each.code === 'malformed' || each.code === 'unsupported'
        : !mode.isDeferred(each.key ?? ''),
    ),
  }))
  return { uses, diagnostics: hiding.flatMap(diagnosticsOf) }
}
