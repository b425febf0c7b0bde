import path from 'node:path'
import { type Property, type PropertySource, TableSource } from '../../core/environment/property-source.ts'
import type { Diagnostic } from '../../core/text/diagnostic.ts'
import { asFaults, asUserError, PlaceholderError } from '../../core/text/error.ts'
import { CopiedVariables, type DotenvFile } from './copied-variables.ts'
import { findCopiers, splitVariables } from './copiers.ts'
import { statOf } from '../../files/inputs.ts'
import { nameIn } from '../../files/paths.ts'
import type { Settings } from '../settings.ts'
import type { SourceFiles } from './source-files.ts'

export interface Variables {
  /** The process env and the dotenv files, highest first. */
  sources: PropertySource[]
  /** What a tool has set for itself. It answers only as it is spelled, and belongs below every file. */
  ofTools?: PropertySource
  faults: Diagnostic[]
  warnings: Diagnostic[]
}

/** Reads the dotenv files and the process env, where a copy of a file's variable ranks as that file does. */
export async function loadVariables(settings: Settings, reader: SourceFiles): Promise<Variables> {
  const { root, envDir } = settings
  const paths = dotenvPaths(settings)
  const { files, faults, warnings } = await readOwnFiles(paths, root, reader)
  if (envDir && settings.options.envDir && !statOf(envDir)?.isDirectory()) {
    const message = `"envDir" is not a folder: ${nameIn(root, envDir)}\nNo dotenv file is read. Mend the path, or set it to false.`
    warnings.push(new PlaceholderError('invalid-option', message))
  }
  warnings.push(...ignoredNodeEnv(settings))
  const { users, tools } = splitVariables(settings)
  const copiers = users.size > 0 ? findCopiers(settings) : []
  const readOthers = (all: string[]): Promise<DotenvFile[]> =>
    readOtherFiles(
      all.filter((file) => !paths.includes(file)),
      reader,
    )
  const ofTask = await readOthers(copiers.flatMap((copier) => copier.taskFiles ?? []))
  const ranked = [...ofTask, ...files, ...(await readOthers(copiers.flatMap((copier) => copier.files)))]

  const copies = new CopiedVariables(ranked, users)
  const certain = copiers.length > 0 ? copies.certain(copiers, root) : new Map<string, undefined>()
  const probable = copiers.length > 0 ? new Map<string, DotenvFile>() : copies.probable()
  const note = `${copiers.map(({ name }) => name).join(' or ')} has put a copy in the process env, which ranks as this file does`

  const variables = [...users].flatMap(([key, value]): Property | [] => {
    if (certain.has(key)) return []
    const original = probable.get(key)
    const copyOf = original && nameIn(root, original.path)
    return { key, value, ...(copyOf && { copyOf, note: `probably a copy of ${copyOf}` }) }
  })
  const sources = [new TableSource('process env', withAnyCase(variables), 'process')]
  for (const file of ranked) {
    const isOwn = files.includes(file)
    const properties = file.properties.flatMap((property) =>
      certain.get(property.key) === file ? { ...property, note } : isOwn ? property : [],
    )
    // Of a file that we do not read, only the copies count, and none if it is the file of another mode.
    const isOfOtherMode =
      !ofTask.includes(file) &&
      path.dirname(file.path) === envDir &&
      path.basename(file.path).startsWith('.env.')
    if (isOwn || (properties.length > 0 && !isOfOtherMode))
      sources.push(new TableSource(nameIn(root, file.path), properties, 'dotenv'))
  }
  const ofTools = Array.from(tools, ([key, value]) => ({ key, value, isUnlisted: true }))
  return {
    sources,
    ofTools: tools.size > 0 ? new TableSource('tool env', ofTools, 'tools') : undefined,
    faults,
    warnings,
  }
}

/** We cannot tell whether the user has since set the same value, so this is said where it makes a difference. */
function ignoredNodeEnv({ facts, options, envDir }: Settings): Diagnostic[] {
  if (!facts.ignoresNodeEnv || (options.mode ?? facts.mode ?? options.processEnv) !== undefined || !envDir)
    return []
  if (!['.env.development', '.env.production'].some((name) => statOf(path.join(envDir, name)))) return []
  const message =
    'a tool has set NODE_ENV to "development" during an earlier build, and the mode stays "production"\nName the mode with the "mode" option, or set NODE_ENV before the first build.'
  return [new PlaceholderError('ambiguous', message)]
}

/** Highest first. */
function dotenvPaths({ envDir, profiles, host, facts }: Settings): string[] {
  const given = facts.copiedFiles?.toReversed() ?? []
  if (!envDir) return given
  const [mode, ...further] = profiles
  const above = further.toReversed().flatMap((name) => [`.env.${name}.local`, `.env.${name}`])
  const names = [...above, ...host.dotenvFiles(mode!)]
  return [...new Set([...given, ...names.map((name) => path.join(envDir, name))])]
}

async function readOwnFiles(
  paths: readonly string[],
  root: string,
  reader: SourceFiles,
): Promise<Pick<Variables, 'faults' | 'warnings'> & { files: DotenvFile[] }> {
  const [files, faults, warnings]: [DotenvFile[], Diagnostic[], Diagnostic[]] = [[], [], []]
  for (const file of paths) {
    // Links to files that git ignores are common, and dangle on every other machine.
    const isOptional = /^\.env$|\.local$/.test(path.basename(file))
    const obstacle = reader.obstacleTo(file) ?? (isOptional ? undefined : folderFault(file, root))
    if (obstacle) (isOptional ? warnings : faults).push(obstacle)
    try {
      const properties = obstacle ? undefined : await reader.readDotenv(file)
      if (properties) files.push({ path: file, properties })
      else if (!obstacle) reader.noteNotFound(file)
    } catch (error) {
      faults.push(...asFaults(error))
    }
  }
  return { files, faults, warnings }
}

/** Docker makes a folder where it is told to mount a file that is missing. */
function folderFault(file: string, root: string): PlaceholderError | undefined {
  if (!statOf(file)?.isDirectory()) return undefined
  const location = { file: nameIn(root, file) }
  const message = `${location.file} is a folder\nPut the dotenv file in its place, or rename the folder.`
  return new PlaceholderError('invalid-source', message, { location })
}

/** The files that only a tool reads. What is wrong with them is the tool's to report. */
async function readOtherFiles(paths: readonly string[], reader: SourceFiles): Promise<DotenvFile[]> {
  const files: DotenvFile[] = []
  for (const file of new Set(paths)) {
    const properties = statOf(file)?.isFile() ? await reader.readDotenv(file).catch(asUserError) : undefined
    if (Array.isArray(properties)) files.push({ path: file, properties })
  }
  return files
}

/** On Windows, `set Api_Url=…` sets `API_URL`. */
function withAnyCase(variables: Property[]): Property[] {
  if (process.platform !== 'win32') return variables
  return variables.flatMap((variable) =>
    Array.from(new Set([variable.key.toUpperCase(), variable.key]), (key) => ({ ...variable, key })),
  )
}
