import path from 'node:path'
import type { PropertySource } from '../../core/environment/property-source.ts'
import { isPropertySource } from '../../core/environment/property-sources.ts'
import { ignoringFaults } from '../../core/text/error.ts'
import { Grammar, type Part } from '../../core/placeholder/grammar.ts'
import { escapeRegExp } from '../../core/placeholder/syntax.ts'
import { disk, type Files, statOf } from '../../files/files.ts'
import type { SourceOptions } from '../options.ts'
import { nameIn, pathOf } from '../../files/paths.ts'
import type { Settings } from '../settings.ts'

/** These follow `.env.` and name no mode: a machine's own values, dotenvx's keys, and editors' copies. */
const NO_MODE = /(^|\.)(local|keys|vault|me|bak|backup|old|orig|diff|patch|sw[op])$|~$/
/** Nor do `.env.example` and its kin, or files in other formats. */
const TEMPLATE =
  /(^|[._-])(examples?|samples?|template|te?mpl|tpl|dist|defaults?|schema)($|[._-])|(^|\.)([cm]?[jt]s|json|ya?ml|enc|gpg)$/

export type SourceEntry = SourceOptions & { location: string }

/** The option `sources`, with one entry for each location, whether or not its profiles are active. */
export function singleSources({ options }: Settings): Array<SourceEntry | PropertySource> {
  return [options.sources ?? []].flat().flatMap((entry): Array<SourceEntry | PropertySource> => {
    if (typeof entry === 'string') return [{ location: entry }]
    if (isPropertySource(entry)) return [entry]
    const locations = [entry.location].flat()
    const nameAt = (index: number): string | undefined =>
      entry.name && locations.length > 1 ? `${entry.name}[${index}]` : entry.name
    return locations.map((location, index) => ({ ...entry, location, name: nameAt(index) }))
  })
}

/** Those that name a file or a folder. */
export function sourceEntries(settings: Settings): SourceEntry[] {
  return singleSources(settings).flatMap((entry) => (isPropertySource(entry) ? [] : entry))
}

export function sourceLocations(settings: Settings): Part[][] {
  return sourceEntries(settings).map(({ location }) => new Grammar(location, settings.syntax).parts())
}

/** The files that are a source in some mode, as paths from the root with `*` for each placeholder. */
export function sourceGlobs(settings: Settings): string[] {
  return sourceEntries(settings).flatMap((entry) => globsOfEntry(entry, settings))
}

/** In a Spring Boot folder, the first `*` of a glob is a profile. */
export function globsOfEntry({ location, format }: SourceEntry, settings: Settings): string[] {
  const glob = globOfLocation(location, settings)
  if (glob === undefined) return []
  if (format === 'configtree') return []
  if (format !== 'spring-boot') return [glob]
  const file = /^(.*)(\.(?:ya?ml|properties))$/.exec(glob)
  if (file) return [glob, `${file[1]}-*${file[2]}`]
  return ['', 'config'].map((folder) => path.posix.join(glob, folder, 'application-*.*'))
}

/** Nothing, if the location could be any file at all. */
export function globOfLocation(location: string, { root, syntax }: Settings): string | undefined {
  // Loading reports a location that is no path.
  const file = ignoringFaults(() => pathOf(globOf(new Grammar(location, syntax).parts()), root))
  if (file === undefined) return undefined
  const glob = nameIn(root, file)
  return /^[*/]+$/.test(glob) ? undefined : glob || '.'
}

/** The dotenv files of modes and their templates, as a team shares them: without the `.local` files. */
export function sharedDotenvFiles({ envDir }: Settings): string[] {
  if (!envDir) return []
  return pathsMatching('.env.*', envDir)
    .filter((name) => !NO_MODE.test(name.slice('.env.'.length)))
    .map((name) => path.join(envDir, name))
    .filter((file) => statOf(file)?.isFile())
}

/** The dotenv files that belong to a mode, with their `.local` files and without templates. */
export function dotenvFilesOfModes(
  { envDir }: Settings,
  files: Files = disk,
): Array<[mode: string, file: string]> {
  if (!envDir) return []
  return pathsMatching('.env.*', envDir, files)
    .map((name): [string, string] => [name.replace(/^\.env\.|\.local$/g, ''), path.join(envDir, name)])
    .filter(
      ([mode, file]) => !NO_MODE.test(mode) && !TEMPLATE.test(mode) && files.stat(file)?.kind === 'file',
    )
}

export function globOf(parts: readonly Part[]): string {
  return parts
    .map((part) => (typeof part === 'string' ? part : '*'))
    .join('')
    .replace(/\*+/g, '*')
}

export function globTest(globs: readonly string[]): (name: string) => boolean {
  const patterns = globs.map(patternOf)
  return (name) => patterns.some((pattern) => pattern.test(name))
}

/** It captures what each `*` stands for. */
export function patternOf(glob: string): RegExp {
  return new RegExp(`^${glob.split('*').map(escapeRegExp).join('([^/]*)')}$`)
}

/** The files and folders that a glob names, in order, as paths from `base`. */
export function pathsMatching(glob: string, base: string, files: Files = disk): string[] {
  const namesIn = (folder: string, step: string): string[] =>
    step.includes('*') ? files.list(path.resolve(base, folder)).filter(globTest([step])) : [step]
  let found = ['']
  for (const step of glob.split('/'))
    found = found.flatMap((folder) => namesIn(folder, step).map((name) => path.posix.join(folder, name)))
  return found.filter((name) => files.stat(path.resolve(base, name)))
}
