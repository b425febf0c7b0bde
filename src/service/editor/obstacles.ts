// Why a key cannot be renamed. Each function gives a reason, or nothing.
import { placeOf } from '../../core/environment/advice.ts'
import {
  isSameKey,
  isSystemVariable,
  relaxedNames,
  variableName,
} from '../../core/environment/relaxed-names.ts'
import { type LanguageName, languageOf } from '../../core/rewrite/file-types.ts'
import { findVariableReads } from '../../core/rewrite/variable-reads.ts'
import { isFault } from '../../core/text/diagnostic.ts'
import { coveredBy, type Range, rangeOf } from '../../core/text/range.ts'
import { mayRead } from '../../deferred/checks/other-reads.ts'
import { scriptsOf } from '../../files/manifest.ts'
import { globTest } from '../../workspace/sources/locations.ts'
import { mayMatter } from '../keys/files.ts'
import { keysInUse } from '../keys/in-use.ts'
import type { KeyUses } from '../keys/key-uses.ts'
import { parseScripts } from '../parse-scripts.ts'
import { definitionsOf, writtenProperties } from './definitions.ts'
import { mentionsOf } from './mentions.ts'
import { filesSpelling, inspectProject, type KeyPlaces } from './references.ts'

/** Frameworks also hand out variables as the exports of these modules. */
const VARIABLES_MODULE = /['"](?:\$env\/|\$app\/env|astro:env)/
/** What stands before a variable's name in `env.NAME` and in `stubEnv('NAME')`. */
const BEFORE_VARIABLE = /env(?:\??\.|(?:\.get)?[([]\s*['"`])$/i
const REACH = 40
const ENVIRONMENT_MODULE = 'unplugin-placeholders/environment'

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
    for (const check of [
      hasFault,
      isTaken,
      isInConfig,
      isSetOutsideFiles,
      isReadUnspelled,
      hasTwin,
      joinsTwoKeys,
    ]) {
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
  if (isSystemVariable(variableName(name))) return `${variableName(name)} is taken by the operating system`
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
  if (fixed) return `it is set by ${placeOf(fixed)}, where an edit cannot rename it`
  const isInScript = scriptsOf(snapshot.root)
    .match(/\w+(?==)/g)
    ?.includes(variableName(key))
  return isInScript ? 'a script of package.json sets it' : undefined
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

/** Two spellings that do not find each other would become one. */
function joinsTwoKeys({ edited, uses, definitions }: Renaming): string | undefined {
  for (const definition of definitions) {
    const { key } = definition.property
    const neighbours = definitions.filter(({ file }) => file === definition.file)
    const names = [...uses.map(({ name }) => name), ...neighbours.map(({ property }) => property.key)]
    const other = names.find((name) => !isSameKey(name, key))
    if (other) return `"${other}" would become one key with "${key}" in ${edited.lineOf(definition)}`
  }
  return undefined
}

/** Code that reads the variable itself would be left without a value. */
async function isReadAsVariable(all: readonly KeyPlaces[], key: string): Promise<string | undefined> {
  const { edited } = all[0]!
  const inDotenv = all.flatMap(({ definitions }) => definitions).filter(({ kind }) => kind === 'dotenv')
  const names = new Set([variableName(key), ...inDotenv.map(({ property }) => property.key)])
  const saved = (await filesSpelling(edited, key)).map(({ path }) => path)
  for (const file of new Set([...saved, ...edited.texts.keys()])) {
    const owner = all.find((each) => each.edited.owns(file) || each.snapshot.isLinked(file))
    const language = languageOf(file)
    if (!owner || !language || !(mayRead(file) || language === 'mdx')) continue
    const text = owner.snapshot.textOf(file)
    const read = (await findVariableReads(text, language)).find(({ name }) => names.has(name))
    if (read) return `${read.way.replace('NAME', read.name)} reads it, in ${edited.lineOf({ ...read, file })}`

    const isConfig = owner.snapshot.settings.detected?.configs.some((config) => config.file === file)
    const likely = (await likelyReads(text, language, { key, names, isConfig })).find(
      ({ start }) => !owner.uses.some((use) => use.file === file && use.start === start),
    )
    if (likely) return `${edited.lineOf({ ...likely, file })} reads it without a placeholder`
  }
  return undefined
}

/** The reads that only the text shows. A bundler's config gets its variables from a function, such as `loadEnv`. */
async function likelyReads(
  text: string,
  language: LanguageName,
  { key, names, isConfig }: { key: string; names: ReadonlySet<string>; isConfig?: boolean },
): Promise<Range[]> {
  const { scripts, comments } = await parseScripts(text, language)
  const hasUnseenCode = language === 'astro' || scripts.some(({ parsed }) => 'error' in parsed)
  const anyWordCounts = isConfig || VARIABLES_MODULE.test(text) || (hasUnseenCode && /\benv\b/.test(text))
  const variables = [...text.matchAll(/\w+/g)]
    .filter(([word]) => names.has(word))
    .map(rangeOf)
    .filter(
      ({ start }) => anyWordCounts || BEFORE_VARIABLE.test(text.slice(Math.max(0, start - REACH), start)),
    )
  const keys = text.includes(ENVIRONMENT_MODULE) ? mentionsOf(key, text) : []
  const isComment = coveredBy(comments, text)
  return [...variables, ...keys].filter(({ start }) => !isComment(start))
}
