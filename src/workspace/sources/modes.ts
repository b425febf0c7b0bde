import path from 'node:path'
import { isFile } from '../../core/environment/check-use.ts'
import { Environment } from '../../core/environment/environment.ts'
import { createKeyTest } from '../../core/environment/key-globs.ts'
import { DEVELOPMENT_MODES } from '../../core/environment/mistakes.ts'
import type { ModeFile, Modes } from '../../core/environment/other-modes.ts'
import { namesInProfiles } from '../../core/environment/profiles.ts'
import {
  allKeys,
  kindOfSource,
  type PropertySource,
  TableSource,
} from '../../core/environment/property-source.ts'
import { asProperty } from '../../core/formats/format.ts'
import { type FormatName, formatOf, readEntries } from '../../core/formats/index.ts'
import { asUserError, ignoringFaults } from '../../core/text/error.ts'
import type { Files } from '../../files/files.ts'
import { Inputs } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import type { Settings } from '../settings.ts'
import { dotenvFilesOfModes, globsOfEntry, pathsMatching, patternOf, sourceEntries } from './locations.ts'

/** A file of the project, and the modes that alone read it. */
interface FileOfModes {
  file: string
  format?: FormatName
  modes: string[]
}

const MAY_BE_LOOPBACK = /localhost|127\.|::1/i

/** The modes that have a file of their own, in order. */
export function modesWithFiles(settings: Settings, files: Files): string[] {
  return [...new Set(filesOfModes(settings, files).flatMap(({ modes }) => modes))].toSorted()
}

/** Looks at the files of the other modes, where one of them could show that this mode has a wrong value. */
export async function findModes(
  settings: Settings,
  env: Environment,
  from: Files,
): Promise<Modes | undefined> {
  const { profiles: active, facts } = settings
  if (facts.purpose === 'library' || DEVELOPMENT_MODES.includes(active[0]!)) return undefined
  const sources = [...env.propertySources]
  const modeless = sources.filter(
    (source) => kindOfSource(source) === 'dotenv' && /(^|\/)\.env(\.local)?$/.test(source.name),
  )
  const shared = facts.purpose !== 'preview' && modeless.some(mayHoldLoopback) ? modeless : []
  if (shared.length === 0 && active.every((name) => name === 'production')) return undefined

  const found = filesOfModes(settings, from)
  const named = new Set([
    'production',
    ...DEVELOPMENT_MODES,
    ...found.flatMap(({ modes }) => modes),
    ...env.namedProfiles,
    ...active.filter((name) => sources.some((source) => names(source, name))),
  ])
  const files: ModeFile[] = []
  for (const each of found) files.push(...(await read(each, from, settings, env, modeless, named)))
  const waitsForFill = createKeyTest(facts.purpose ? [] : (settings.options.deferred ?? []))
  return { active, named: [...named], files, shared, waitsForFill, isFill: facts.purpose === 'fill' }
}

function mayHoldLoopback(source: PropertySource): boolean {
  return allKeys(source).some((key) => MAY_BE_LOOPBACK.test(source.getProperty(key) ?? ''))
}

/** As a path that the config file has computed does, or a group of Spring Boot's profiles. */
function names(source: PropertySource, profile: string): boolean {
  const isInName = `.${source.name}.`.replace(/[/_-]/g, '.').includes(`.${profile.replace(/[_-]/g, '.')}.`)
  const group = `spring.profiles.group.${profile}`
  const kind = kindOfSource(source)
  if (kind === 'spring-boot' && [group, `${group}[0]`].some((key) => source.getProperty(key))) return true
  return isInName && (isFile(source) || kind === 'custom')
}

function filesOfModes(settings: Settings, files: Files): FileOfModes[] {
  const dotenvFiles = dotenvFilesOfModes(settings, files).map(([mode, file]): FileOfModes => ({
    file,
    format: 'dotenv',
    modes: [mode],
  }))
  return [...dotenvFiles, ...sourceFiles(settings, files)]
}

function sourceFiles(settings: Settings, files: Files): FileOfModes[] {
  return sourceEntries(settings).flatMap((entry) => {
    const isBoot = entry.format === 'spring-boot'
    const hasMode = isBoot || /build[._]mode/i.test(entry.location)
    const ofExpressions = [entry.profiles ?? []].flat().flatMap(namesInProfiles)
    return globsOfEntry(entry, settings).flatMap((glob) =>
      pathsMatching(glob, settings.root, files).map((name) => {
        const mode = hasMode ? patternOf(glob).exec(name)?.[1] : undefined
        const format = (isBoot ? undefined : (entry.format as FormatName | undefined)) ?? formatOf(name)
        return { file: path.resolve(settings.root, name), format, modes: mode ? [mode] : ofExpressions }
      }),
    )
  })
}

/** The file, or else those of its documents that only some profile reads. What is wrong with it is no fault here. */
async function read(
  { file, format, modes }: FileOfModes,
  from: Files,
  { root, syntax, profiles }: Settings,
  env: Environment,
  shared: readonly PropertySource[],
  named: Set<string>,
): Promise<ModeFile[]> {
  const name = nameIn(root, file)
  const ofDocuments = new Set<string>()
  async function sourceFor(mode?: string): Promise<TableSource> {
    const acceptsProfiles = (...expressions: string[]): boolean => {
      for (const each of expressions.flatMap(namesInProfiles)) ofDocuments.add(each)
      return new Environment({ activeProfiles: mode ? [mode] : [] }).acceptsProfiles(...expressions)
    }
    const bytes = format && new Inputs(from).readFile(file, name)
    const entries = bytes
      ? await readEntries(bytes, format, { file: name, syntax, acceptsProfiles, report: () => {} })
      : []
    const properties = entries
      .filter(({ line }) => !commonLines.has(line))
      .map((entry) => asProperty(entry, name, format))
    if (!mode) for (const { line } of entries) commonLines.add(line)
    return new TableSource(name, properties, format === 'dotenv' ? 'dotenv' : 'file')
  }

  const commonLines = new Set<number>()
  const files: ModeFile[] = []
  try {
    if (modes.length === 0) await sourceFor()
    for (const mode of modes.length > 0 ? modes : [...ofDocuments]) {
      named.add(mode)
      const source = await sourceFor(mode)
      const isActive = profiles.includes(mode) || env.activeProfiles.includes(mode)
      files.push({ mode, isActive, source, valueOf: (key) => valueIn([source, ...shared], key, env) })
    }
  } catch (error) {
    asUserError(error)
  }
  return files
}

function valueIn(
  sources: readonly PropertySource[],
  key: string,
  { catalog }: Environment,
): string | undefined {
  const env = new Environment({ syntax: catalog.syntax })
  for (const source of sources) env.propertySources.addLast(source)
  return ignoringFaults(() => env.getProperty(key))
}
