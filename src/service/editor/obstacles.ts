// Why a key cannot be renamed. Each function gives a reason, or nothing.
import { placeOf } from '../../core/environment/advice.ts'
import { isSameKey, relaxedNames, variableName } from '../../core/environment/relaxed-names.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { findVariableReads } from '../../core/rewrite/variable-reads.ts'
import { isFault } from '../../core/text/diagnostic.ts'
import { mayRead } from '../../deferred/checks/other-reads.ts'
import { globTest } from '../../workspace/sources/locations.ts'
import { mayMatter } from '../keys/files.ts'
import { keysInUse } from '../keys/in-use.ts'
import type { KeyUses } from '../keys/key-uses.ts'
import { definitionsOf, writtenProperties } from './definitions.ts'
import { mentionsOf } from './mentions.ts'
import { filesSpelling, inspectProject, type KeyPlaces } from './references.ts'

/** Frameworks also hand out variables as the exports of these modules. */
const VARIABLES_MODULE = /['"](?:\$env\/|\$app\/env|astro:env)/

interface Renaming extends KeyPlaces {
  key: string
  name: string
  /** The keys in use in each mode. */
  inUse: KeyUses[]
}

export async function obstacleToRename(
  all: readonly KeyPlaces[],
  key: string,
  name: string,
): Promise<string | undefined> {
  for (const places of all) {
    const { modes, settings } = places.snapshot
    const files = await inspectProject(places.edited, (text) => mayMatter(text, settings))
    const inUse = modes.map((mode) => keysInUse(mode, files))
    for (const check of [hasFault, isTaken, isInConfig, isSetOutsideFiles, isReadUnspelled, hasTwin]) {
      const reason = await check({ ...places, key, name, inUse })
      if (reason) return reason
    }
  }
  return isReadAsVariable(all, key)
}

function hasFault({ snapshot, edited }: Renaming): string | undefined {
  const fault = snapshot.modes.flatMap(({ diagnostics }) => diagnostics).find(isFault)
  const file = fault?.location ? snapshot.pathOf(fault.location) : edited.mainFile()
  return fault && `${edited.nameOf(file)} has a fault, which may hide a definition`
}

async function isTaken({ snapshot, edited, key, name, inUse }: Renaming): Promise<string | undefined> {
  if (isSameKey(key, name)) return undefined
  const [defined] = await definitionsOf(snapshot, name)
  if (defined) return `"${name}" is taken, in ${edited.lineOf(defined)}`
  const isSet = snapshot.modes.some(({ env }) => env.catalog.winner(name))
  const isUsed = inUse.some((uses) => uses.keys().some((each) => isSameKey(each, name)))
  return isSet || isUsed ? `"${name}" is taken` : undefined
}

function isInConfig({ snapshot, edited, uses, key, name, inUse }: Renaming): string | undefined {
  const file = edited.mainFile()
  const mentions = file.endsWith('package.json') ? [] : mentionsOf(key, snapshot.textOf(file))
  // A bundler's config may hold placeholders, which are renamed like any others.
  const mention = mentions.find(({ start }) => !uses.some((use) => use.file === file && use.start === start))
  if (mention) return `the config file names it, in ${edited.lineOf({ ...mention, file })}`
  const sites = inUse
    .flatMap((each) => each.inOrder())
    .flatMap(([each, all]) => (isSameKey(each, key) ? all : []))
  const { isDeferred } = snapshot.modes[0]!
  const option = isDeferred(key) === isDeferred(name) ? sites.find((site) => site.option)?.option : 'deferred'
  return option && `that would change what the option "${option}" of the config file means`
}

function isSetOutsideFiles({ snapshot, key }: Renaming): string | undefined {
  const matches = snapshot.modes.flatMap(({ env }) => env.catalog.matches(key))
  const fixed = matches.find(({ ranges, copyOf }) => !ranges && !copyOf)
  return fixed && `it is set by ${placeOf(fixed)}, where an edit cannot rename it`
}

function isReadUnspelled({ snapshot, key, name, inUse }: Renaming): string | undefined {
  if (snapshot.modes.some(({ choosingKeys }) => choosingKeys.has(key)))
    return 'it chooses which files are read'
  const matches = (glob: string): boolean =>
    [key, name].flatMap(relaxedNames).some(globTest(relaxedNames(glob))) || isSameKey(glob, `${key}.*`)
  const glob = inUse.flatMap(({ globs }) => [...globs]).find(matches)
  if (glob) return `a placeholder reads the keys "${glob}" without spelling them`
  const isItem = (each: string): boolean =>
    each.includes('[') && isSameKey(each.slice(0, each.indexOf('[')), key)
  const hasItems = key.includes('[') || inUse.some((uses) => uses.keys().some(isItem))
  return hasItems ? 'its list is read item by item' : undefined
}

/** Through an alias in YAML, one line defines several keys. */
async function hasTwin({ snapshot, edited, definitions }: Renaming): Promise<string | undefined> {
  const twin = (await writtenProperties(snapshot)).find(
    ({ file, start, end, property }) =>
      start < end &&
      definitions.some(
        (each) => each.file === file && each.start === start && each.property.key !== property.key,
      ),
  )
  return twin && `${edited.lineOf(twin)} also defines "${twin.property.key}"`
}

/** Code that reads the variable itself would be left without a value. */
async function isReadAsVariable(all: readonly KeyPlaces[], key: string): Promise<string | undefined> {
  const { edited, snapshot } = all[0]!
  const inDotenv = all.flatMap(({ definitions }) => definitions).filter(({ kind }) => kind === 'dotenv')
  const names = new Set([variableName(key), ...inDotenv.map(({ property }) => property.key)])
  const saved = (await filesSpelling(edited, key)).map(({ path }) => path)
  for (const file of new Set([...saved, ...edited.texts.keys()])) {
    const owner = all.find((each) => each.edited.owns(file) || each.snapshot.isLinked(file))
    if (!owner || !mayRead(file)) continue
    const text = snapshot.textOf(file)
    const read = (await findVariableReads(text, languageOf(file)!)).find(({ name }) => names.has(name))
    if (read) return `${read.way.replace('NAME', read.name)} reads it, in ${edited.lineOf({ ...read, file })}`

    // A bundler's config gets the variables from a function, as Vite's does from `loadEnv`.
    const isConfig = owner.snapshot.settings.detected?.configs.some((config) => config.file === file)
    const words = isConfig || VARIABLES_MODULE.test(text) ? [...text.matchAll(/\w+/g)] : []
    const isPlaceholder = (start: number): boolean =>
      owner.uses.some((use) => use.file === file && use.start === start)
    const named = words.find(({ 0: word, index }) => names.has(word) && !isPlaceholder(index))
    if (named) return `${edited.lineOf({ file, start: named.index })} reads it as a variable`
  }
  return undefined
}
