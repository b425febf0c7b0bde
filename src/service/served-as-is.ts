import { type Diagnostic, fault, isFault } from '../core/text/diagnostic.ts'
import type { Host } from '../hosts/host.ts'
import type { ResolvedFile } from '../workspace/project.ts'

/** The first placeholder of a file that the host serves past every plugin. `name` starts at the host's root. */
export function refuseServedAsIs(
  host: Host,
  { source, edits, uses, diagnostics }: ResolvedFile,
  name: string = source.name,
): Diagnostic | undefined {
  const cure = host.cureIfServedAsIs?.(name)
  if (!cure || (edits.length === 0 && !diagnostics.some(isFault))) return undefined
  return fault('unsupported', `${host.title} serves this file as it is`, {
    ...source.at(uses[0] ?? diagnostics[0]?.range ?? edits[0]!),
    hint: `${cure} To keep the text, add the file to "exclude".`,
  })
}
