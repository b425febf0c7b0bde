import { isGroupType } from '../../core/placeholder/type-names.ts'
import { byStart } from '../../core/text/range.ts'
import type { Mode, ResolvedFile } from '../../workspace/project.ts'
import { KeyUses } from './key-uses.ts'
import { sourceLocations } from '../../workspace/sources/locations.ts'

/** The keys that these files and the project's options ask for, with all that their values refer to. */
export function keysInUse(mode: Mode, files: readonly ResolvedFile[]): KeyUses {
  const { settings } = mode.project
  const uses = new KeyUses(mode)
  for (const file of files) {
    for (const { parts, start, type } of file.uses.toSorted(byStart))
      uses.addParts(parts, { location: file.source.locate(start), isGroup: isGroupType(type) })
  }
  for (const key of mode.env.requiredProperties) uses.addKey(key, { option: 'required' })
  for (const { key, type } of settings.declarations.all)
    uses.addKey(key, { option: 'schema', isGroup: isGroupType(type) })
  for (const parts of sourceLocations(settings)) uses.addParts(parts, { option: 'sources' })
  for (const parts of mode.configureReads) uses.addParts(parts, { option: 'configure' })
  return uses
}
