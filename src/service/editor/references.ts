import { kindOfSource } from '../../core/environment/property-source.ts'
import { isSameKey } from '../../core/environment/relaxed-names.ts'
import { formatOf } from '../../core/formats/index.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { isInside } from '../../files/paths.ts'
import { findFiles, type FoundFile, type InspectedFile, inspectFiles } from '../keys/files.ts'
import { definitionsOf, type WrittenProperty, writtenProperties } from './definitions.ts'
import type { EditedProject } from './edited-project.ts'
import { keysIn, keysInValue, type WrittenKey } from './keys.ts'
import { maySpell, mentionsOf } from './mentions.ts'
import type { FileRange, Snapshot } from './snapshot.ts'

/** Where one project uses and defines a key. */
export interface KeyPlaces {
  edited: EditedProject
  snapshot: Snapshot
  uses: WrittenKey[]
  definitions: WrittenProperty[]
}

/** The lines that define a key. A template counts only where no mode does. */
export async function definitionRanges(edited: EditedProject, key: string): Promise<FileRange[]> {
  const snapshot = await edited.snapshot()
  const all = await definitionsOf(snapshot, key)
  const found = [...all.filter(({ isTemplate }) => !isTemplate), ...inOptions(edited, snapshot, key)]
  return found.length > 0 ? found : all
}

function inOptions(edited: EditedProject, snapshot: Snapshot, key: string): FileRange[] {
  const { settings, modes } = snapshot
  const sources = modes[0]!.env.catalog.matches(key).map(({ source }) => kindOfSource(source))
  if (!settings.declarations.of(key) && !sources.includes('defaults') && !sources.includes('overrides'))
    return []
  const file = edited.mainFile()
  const text = snapshot.textOf(file)
  const whole = mentionsOf(key, text)
  // In nested data, only the last step stands beside the value.
  return (whole.length > 0 ? whole : mentionsOf(key.split('.').at(-1)!, text)).map((range) => ({
    ...range,
    file,
  }))
}

/** The key in this project, and in each other package that shares one of the files it stands in. */
export async function placesOf(edited: EditedProject, key: string): Promise<KeyPlaces[]> {
  const all = [await placesIn(edited, key)]
  const folders = new Set((await filesSpelling(edited, key)).map(({ path }) => edited.ownerOf(path)))
  folders.delete(edited.place.folder)
  const others = new Set<KeyPlaces>()
  for (const folder of folders) others.add(await placesIn(edited.neighbour(folder), key))

  const filesOf = ({ uses, definitions }: KeyPlaces): string[] =>
    [...uses, ...definitions].map(({ file }) => file)
  for (const places of all) {
    const files = new Set(filesOf(places))
    // Only its config could tell where a package without a definition gets the key from.
    const mayShare = (other: KeyPlaces): boolean =>
      filesOf(other).some((file) => files.has(file)) ||
      (other.snapshot.isBroken && other.definitions.length === 0)
    for (const other of others) if (mayShare(other) && others.delete(other)) all.push(other)
  }
  return all
}

async function placesIn(edited: EditedProject, key: string): Promise<KeyPlaces> {
  const snapshot = await edited.snapshot()
  const spells = maySpell(key)
  const properties = await writtenProperties(snapshot)
  const inValues = properties
    .filter(({ property }) => spells(String(property.value)))
    .flatMap((each) => keysInValue(each, snapshot.textOf(each.file), snapshot))
  const inFiles = (await inspectProject(edited, spells)).flatMap(keysIn)
  const found = [...inFiles, ...inValues]

  // `api.base-url` joins `API_BASE_URL` and `API_BASEURL`, which do not find each other.
  const written = new Set([
    ...found.map(({ name }) => name),
    ...properties.map(({ property }) => property.key),
  ])
  const spellings = new Set([key])
  const definitions = new Set<WrittenProperty>()
  for (const spelling of spellings) {
    for (const name of written) if (isSameKey(name, spelling)) spellings.add(name)
    for (const definition of await definitionsOf(snapshot, spelling)) definitions.add(definition)
  }
  return {
    edited,
    snapshot,
    uses: found.filter(({ name }) => spellings.has(name)),
    definitions: [...definitions],
  }
}

/** The project's files whose text passes a test, open ones too. */
export async function inspectProject(
  edited: EditedProject,
  matters: (text: string) => boolean,
): Promise<InspectedFile[]> {
  const snapshot = await edited.snapshot()
  const saved = findFiles(snapshot.project, [], '', matters)
    .files.map(({ path }) => path)
    .filter((file) => edited.owns(file) || snapshot.isLinked(file))
  const files = [...new Set([...saved, ...edited.openFiles()])].flatMap((file) => snapshot.find(file))
  const wanted = files.filter(({ content }) => matters(content))
  return inspectFiles(snapshot.project, wanted, 'trusted')
}

/** In all packages, and whatever `include` says: the files that may name a key. */
export async function filesSpelling(edited: EditedProject, key: string): Promise<FoundFile[]> {
  const { settings, project } = await edited.snapshot()
  const { top, folder } = edited.place
  const includes = (file: string): boolean => (languageOf(file) ?? formatOf(file)) !== undefined
  const everywhere = {
    settings: { ...settings, files: { ...settings.files, includes } },
    inputs: project.inputs,
  }
  return findFiles(everywhere, [isInside(top, folder) ? top : folder], '', maySpell(key)).files
}

/** Each range once. */
export function distinct<T extends FileRange>(ranges: readonly T[]): T[] {
  return [...new Map(ranges.map((range) => [`${range.start} ${range.file}`, range])).values()]
}
