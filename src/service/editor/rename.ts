import { placeOf } from '../../core/environment/advice.ts'
import { isSameKey, relaxedNames, variableName, wordsOf } from '../../core/environment/relaxed-names.ts'
import { isKey } from '../../core/placeholder/syntax.ts'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { findVariableReads } from '../../core/rewrite/variable-reads.ts'
import { isFault } from '../../core/text/diagnostic.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import { FileText } from '../../core/text/file-text.ts'
import { formatLocation } from '../../core/text/range.ts'
import { mayRead } from '../../deferred/checks/other-reads.ts'
import { nameIn } from '../../files/paths.ts'
import { globTest } from '../../workspace/sources/locations.ts'
import { mayMatter } from '../keys/files.ts'
import { keysInUse } from '../keys/in-use.ts'
import { mainFileOf } from '../project-folder.ts'
import { definitionsOf, type WrittenProperty, writtenProperties } from './definitions.ts'
import type { EditedProject } from './edited-project.ts'
import { mentionsOf } from './mentions.ts'
import { distinct, filesSpelling, inspectProject, type KeyPlaces, usagesOf } from './references.ts'
import type { FileEdit, FileRange, Snapshot } from './snapshot.ts'

/** Frameworks also hand out variables as the exports of these modules. */
const VARIABLES_MODULE = /['"](?:\$env\/|\$app\/env|astro:env)/

/** The edits that rename a key everywhere. It throws the reason where they would change what a build gives. */
export async function renameKey(edited: EditedProject, key: string, name: string): Promise<FileEdit[]> {
  if (!isKey(name) || !/^[\p{L}_][^/[\]]*(?<![.-])$/u.test(name))
    refuse(key, 'a name starts with a letter, and holds letters, digits and _ . -')
  const usages = await usagesOf(edited, key)
  for (const usage of usages) await checkProject(usage, key, name)
  await checkReads(usages, key)
  return distinct(
    usages.flatMap(({ snapshot, uses, definitions }) => [
      ...uses.map(({ file, start, end, name: written, isVariable }) => ({
        file,
        start,
        end,
        text: inStyleOf(written, name, isVariable),
      })),
      ...definitions.map((definition) => renameDefinition(definition, key, name, snapshot)),
    ]),
  )
}

function refuse(key: string, reason: string): never {
  throw new PlaceholderError('unsupported', `"${key}" cannot be renamed: ${reason}.`, { key })
}

function where({ file, start }: Omit<FileRange, 'end'>, snapshot: Snapshot): string {
  const { line } = new FileText(file, snapshot.textOf(file)).locate(start)
  return formatLocation({ file: nameIn(snapshot.root, file), line })
}

async function checkProject(
  { edited, snapshot, definitions }: KeyPlaces,
  key: string,
  name: string,
): Promise<void> {
  const { modes, settings } = snapshot
  const broken = modes.flatMap(({ diagnostics }) => diagnostics).find(isFault)
  if (broken)
    refuse(
      key,
      `${broken.location ? formatLocation(broken.location) : 'a source'} has a fault, which may hide a definition`,
    )

  const files = await inspectProject(edited, (text) => mayMatter(text, settings))
  const inUse = await Promise.all(modes.map(({ project }) => keysInUse(project, files)))
  const sites = inUse.flatMap((uses) => uses.inOrder())
  if (!isSameKey(key, name)) {
    const [defined] = await definitionsOf(snapshot, name)
    if (defined) refuse(key, `"${name}" is taken, in ${where(defined, snapshot)}`)
    if (modes.some(({ env }) => env.catalog.winner(name)) || sites.some(([each]) => isSameKey(each, name)))
      refuse(key, `"${name}" is taken`)
  }

  const config = mainFileOf(edited.place.folder, settings.detected?.configs[0]?.file)
  const [mention] = config.endsWith('package.json') ? [] : mentionsOf(key, snapshot.textOf(config))
  const isUse =
    mention &&
    files.some(
      ({ path, uses }) =>
        path === config && uses.some(({ start, end }) => start <= mention.start && mention.end <= end),
    )
  if (mention && !isUse)
    refuse(key, `the config file names it, in ${where({ ...mention, file: config }, snapshot)}`)
  const option = sites
    .flatMap(([each, all]) => (isSameKey(each, key) ? all : []))
    .find((site) => site.option)?.option
  if (option) refuse(key, `the option "${option}" of the config file names it`)
  if (modes[0]!.isDeferred(key) !== modes[0]!.isDeferred(name))
    refuse(key, 'the option "deferred" of the config file matches only one of the two names')
  const fixed = modes
    .flatMap(({ env }) => env.catalog.matches(key))
    .find(({ ranges, copyOf }) => !ranges && !copyOf)
  if (fixed) refuse(key, `it is set by ${placeOf(fixed)}, where an edit cannot rename it`)
  if (modes.some(({ choosingKeys }) => choosingKeys.has(key))) refuse(key, 'it chooses which files are read')

  const glob = inUse
    .flatMap(({ globs }) => [...globs])
    .find((each) => [key, name].some((one) => relaxedNames(one).some(globTest(relaxedNames(each)))))
  if (glob) refuse(key, `a placeholder reads the keys "${glob}" without spelling them`)
  const written = await writtenProperties(snapshot)
  const isItem = (each: string): boolean =>
    each.includes('[') && isSameKey(each.slice(0, each.indexOf('[')), key)
  if (key.includes('[') || sites.some(([each]) => isItem(each))) refuse(key, 'its list is read item by item')
  for (const definition of definitions) {
    const twin = written.find(
      ({ file, start, end, property }) =>
        file === definition.file &&
        start === definition.start &&
        start < end &&
        property.key !== definition.property.key,
    )
    if (twin) refuse(key, `${where(twin, snapshot)} also defines "${twin.property.key}"`)
  }
}

/** Code that reads the variable itself would be left without a value. */
async function checkReads(usages: readonly KeyPlaces[], key: string): Promise<void> {
  const [{ edited, snapshot }] = usages as [KeyPlaces]
  const names = new Set([
    variableName(key),
    ...usages.flatMap(({ definitions }) =>
      definitions.filter(({ kind }) => kind === 'dotenv').map(({ property }) => property.key),
    ),
  ])
  const saved = (await filesSpelling(edited, key)).map(({ path }) => path)
  for (const file of new Set([...saved, ...edited.texts.keys()])) {
    const usage = usages.find((each) => each.edited.owns(file))
    if (!usage || !mayRead(file)) continue
    const text = snapshot.textOf(file)
    const read = (await findVariableReads(text, languageOf(file)!)).find((each) => names.has(each.name))
    if (read)
      refuse(
        key,
        `${read.way === '%NAME%' ? `%${read.name}%` : read.way} reads it, in ${where({ ...read, file }, snapshot)}`,
      )

    // A bundler's config gets the variables from a function, as Vite's does from `loadEnv`.
    if (
      !VARIABLES_MODULE.test(text) &&
      !usage.snapshot.settings.detected?.configs.some((each) => each.file === file)
    )
      continue
    const named = [...text.matchAll(/\w+/g)].find(
      ({ 0: word, index }) =>
        names.has(word) && !usage.uses.some((use) => use.file === file && use.start === index),
    )
    if (named) refuse(key, `${where({ file, start: named.index }, snapshot)} reads it as a variable`)
  }
}

/** In nested data, only the last steps of a key are written beside its value. The steps above must stay. */
function renameDefinition(
  definition: WrittenProperty,
  key: string,
  name: string,
  snapshot: Snapshot,
): FileEdit {
  const { file, start, end, property, kind } = definition
  const written = snapshot.textOf(file).slice(start, end)
  if (written === '' || !property.key.endsWith(written))
    refuse(key, `${where(definition, snapshot)} does not spell it plainly`)
  const parent = property.key.slice(0, -written.length).replace(/\.$/, '')
  const whole = inStyleOf(property.key, name, kind === 'dotenv' && /^\w+$/.test(written))
  if (parent === '') return { file, start, end, text: whole }

  const steps = whole.split('.')
  const depth = parent.split('.').length
  if (steps.length <= depth || !isSameKey(steps.slice(0, depth).join('.'), parent))
    refuse(
      key,
      `${where(definition, snapshot)} nests it below "${parent}". Keep that start, or write the line as "${property.key}" first`,
    )
  return { file, start, end, text: steps.slice(depth).join('.') }
}

/** The new name, spelled as the old one was: `GATEWAY_NAME` for `API_HOST`, and `gateway.name` for `api.host`. */
function inStyleOf(old: string, name: string, isVariable = false): string {
  const isInCapitals = (text: string): boolean => text === text.toUpperCase() && text !== text.toLowerCase()
  if (isInCapitals(old)) return variableName(name)
  if (/^[^.]+_[^.]+$/.test(old) || isVariable) return wordsOf(name).join('_')
  return isInCapitals(name) ? wordsOf(name).join('.') : name
}
