import path from 'node:path'
import { UnreadableFile } from '../../core/environment/check-use.ts'
import { ProcessEnv } from '../../core/environment/process-env.ts'
import { type Property, type PropertySource, TableSource } from '../../core/environment/property-source.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { asFaults, asUserError, PlaceholderError } from '../../core/text/error.ts'
import { VERBATIM, verbatimNames } from '../../core/environment/mistakes.ts'
import { COPIERS, type Launch, splitVariables } from '../../hosts/copiers.ts'
import type { DotenvFile } from './copied-variables.ts'
import { certainOriginals, probableOriginals } from './originals.ts'
import { realPathOf, statOf } from '../../files/files.ts'
import { nameIn } from '../../files/paths.ts'
import type { Settings } from '../settings.ts'
import type { SourceFiles } from './source-files.ts'

export interface Variables {
  /** The process env and the dotenv files, highest first. */
  sources: PropertySource[]
  /** What a tool has set for itself. It answers only as it is spelled, and belongs below every file. */
  ofTools?: PropertySource
  faults: Diagnostic[]
}

/** Reads the dotenv files and the process env, where a copy of a file's variable ranks as that file does. */
export async function loadVariables(settings: Settings, reader: SourceFiles): Promise<Variables> {
  const { root, envDir } = settings
  const paths = dotenvPaths(settings)
  const { files, faults } = await readOwnFiles(paths, root, reader)
  if (envDir && settings.options.envDir && !statOf(envDir)?.isDirectory()) {
    const hint = 'Mend the path, or set it to false to read no dotenv file.'
    faults.push(fault('invalid-option', `"envDir" is not a folder: ${nameIn(root, envDir)}`, { hint }))
  }
  const launch = launchOf(settings)
  const { users, tools } = splitVariables(launch, settings.facts.mode)
  const copiers = users.size > 0 ? COPIERS.filter((copier) => copier.isRunning(launch)) : []
  const taskPaths = copiers.flatMap((copier) => copier.taskFiles?.(launch) ?? [])
  const otherPaths = copiers.flatMap((copier) => copier.files(launch))
  const readOthers = (all: string[]): Promise<DotenvFile[]> =>
    readOtherFiles(
      all.filter((file) => !paths.includes(file)),
      reader,
    )
  const ofTask = await readOthers(taskPaths)
  const ranked = [...ofTask, ...files, ...(await readOthers(otherPaths))]

  const isCertain = copiers.length > 0
  const candidates = { files: ranked, paths: [...taskPaths, ...paths, ...otherPaths], variables: users }
  const { current, stale } = isCertain
    ? certainOriginals(candidates, copiers, launch)
    : probableOriginals(candidates)
  const verbatim = [VERBATIM, ...verbatimNames(users.get(VERBATIM))]

  // A certain copy leaves the process env. A probable one stays, so that its use can tell what it hides.
  const variables = [...users].flatMap(([key, value]): Property | [] => {
    const original = current.get(key)
    const isGone = original ? isCertain : stale.has(key) || settings.facts.copiedVariables?.includes(key)
    if (isGone && !verbatim.includes(key)) return []
    const copyOf = original && nameIn(root, original)
    return { key, value, ...(copyOf && { copyOf, note: `probably a copy of ${copyOf}` }) }
  })
  const titles = new Set(copiers.map(({ title }) => title))
  const note = `${[...titles].join(' or ')} has put a copy in the process env, which ranks as this file does`
  const sources: PropertySource[] = [new ProcessEnv(withAnyCase(variables))]
  for (const file of ranked) {
    const isOwn = files.includes(file)
    const properties = file.properties.flatMap((property) => {
      const isCopied = isCertain && (current.get(property.key) ?? stale.get(property.key)) === file.path
      return isCopied ? { ...property, note } : isOwn ? property : []
    })
    // Of a file that we do not read, only the copies count, and none if it is the file of another mode.
    const isOfOtherMode =
      !ofTask.includes(file) &&
      path.dirname(file.path) === envDir &&
      path.basename(file.path).startsWith('.env.')
    if (file.obstacle) sources.push(new UnreadableFile(nameIn(root, file.path), file.obstacle))
    else if (isOwn || (properties.length > 0 && !isOfOtherMode))
      sources.push(new TableSource(nameIn(root, file.path), properties, 'dotenv'))
  }
  const ofTools = Array.from(tools, ([key, value]) => ({ key, value, isUnlisted: true }))
  return {
    sources,
    ofTools: tools.size > 0 ? new TableSource('tool env', ofTools, 'tools') : undefined,
    faults,
  }
}

function launchOf({ host, facts, root: ownRoot, profiles, variables }: Settings): Launch {
  // A host takes no notice of our `root` option, unless it has told us nothing.
  const root = facts.root && facts.host !== 'detect' ? realPathOf(facts.root) : ownRoot
  const { envDir = root, mode = variables.get('NODE_ENV') ?? profiles[0]! } = facts
  const givenFiles = facts.copiedFiles?.toReversed() ?? []
  return {
    host,
    root,
    ownRoot,
    envDir: envDir && realPathOf(path.resolve(root, envDir)),
    mode,
    givenFiles,
    variables,
  }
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
): Promise<{ files: DotenvFile[]; faults: Diagnostic[] }> {
  const files: DotenvFile[] = []
  const faults: Diagnostic[] = []
  for (const file of paths) {
    // Links to files that git ignores are common, and dangle on every other machine.
    const isOptional = /^\.env$|\.local$/.test(path.basename(file))
    const obstacle = reader.obstacleTo(file) ?? (isOptional ? undefined : folderFault(file, root))
    if (obstacle && isOptional)
      files.push({ path: file, text: '', properties: [], obstacle: asFaults(obstacle)[0] })
    else if (obstacle) faults.push(...asFaults(obstacle))
    try {
      const read = obstacle ? undefined : await reader.readDotenv(file)
      if (read) files.push(read)
      else if (!obstacle) reader.noteNotFound(file)
    } catch (error) {
      faults.push(...asFaults(error))
    }
  }
  return { files, faults }
}

/** Docker makes a folder where it is told to mount a file that is missing. */
function folderFault(file: string, root: string): PlaceholderError | undefined {
  if (!statOf(file)?.isDirectory()) return undefined
  const location = { file: nameIn(root, file) }
  const hint = 'Put the dotenv file in its place, or rename the folder.'
  return new PlaceholderError('invalid-source', `${location.file} is a folder`, { hint, location })
}

/** The files that only a tool reads. What is wrong with them is the tool's to report. */
async function readOtherFiles(paths: readonly string[], reader: SourceFiles): Promise<DotenvFile[]> {
  const files: DotenvFile[] = []
  for (const file of new Set(paths)) {
    const read = statOf(file)?.isFile() && (await reader.readDotenv(file, () => {}).catch(asUserError))
    if (read && 'properties' in read) files.push(read)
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
