import path from 'node:path'
import type { Environment } from '../../core/environment/environment.ts'
import { answers } from '../../core/environment/matching.ts'
import { type Property, type SourceKind, tableOf } from '../../core/environment/property-source.ts'
import { lettersOf } from '../../core/environment/relaxed-names.ts'
import { loadSources } from '../../workspace/load.ts'
import { dotenvFilesOfModes, sharedDotenvFiles } from '../../workspace/sources/locations.ts'
import { modesWithFiles } from '../../workspace/sources/modes.ts'
import { everyMode } from '../keys/defined.ts'
import { type FileRange, perSnapshot, type Snapshot } from './snapshot.ts'

/** A property in a file. The range is that of its key, and is empty where the file does not spell one. */
export interface WrittenProperty extends FileRange {
  property: Property
  kind: SourceKind
  /** It stands in `.env.example` or its kin, which no mode reads. */
  isTemplate: boolean
}

/** The properties in the files of all modes and profiles, also of those that the editor does not show. */
export const writtenProperties = perSnapshot(async (snapshot): Promise<WrittenProperty[]> => {
  const { workspace, modes, settings, project } = snapshot
  const { inputs } = project
  const environments: Environment[] = modes.map(({ env }) => env)
  for (const name of modesWithFiles(settings, inputs.files))
    environments.push((await workspace.load(name)).env)
  environments.push((await loadSources(everyMode(settings), inputs)).env)

  const templates = new Set(sharedDotenvFiles(settings))
  for (const [, file] of dotenvFilesOfModes(settings)) templates.delete(file)
  const found = new Map<string, WrittenProperty>()
  for (const source of [...new Set(environments)].flatMap((env) => [...env.propertySources])) {
    const table = tableOf(source)
    for (const property of table?.startingWith('') ?? []) {
      const { location, ranges, key, isUnlisted } = property
      const id = `${location?.file} ${ranges?.key.start} ${key}`
      if (!location || isUnlisted || found.has(id)) continue
      const file = snapshot.pathOf(location)
      found.set(id, {
        file,
        start: 0,
        end: 0,
        ...ranges?.key,
        property,
        kind: table!.kind,
        isTemplate: templates.has(file),
      })
    }
  }
  return [...found.values()].toSorted((a, b) => compare(a.file, b.file) || a.start - b.start)
})

/** `.env` comes before `.env.production`, and a file before those of the folders beside it. */
function compare(a: string, b: string): number {
  return a.split(path.sep).length - b.split(path.sep).length || (a < b ? -1 : Number(a > b))
}

export async function definitionsOf(snapshot: Snapshot, key: string): Promise<WrittenProperty[]> {
  const letters = lettersOf(key)
  return (await writtenProperties(snapshot)).filter(
    ({ kind, property }) => lettersOf(property.key) === letters && answers(kind, key, property.key),
  )
}
