import fs from 'node:fs'
import path from 'node:path'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { parse } from '../../core/rewrite/script/parse.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { isConfigFile } from '../../files/own-names.ts'
import { mayHoldPlaceholders } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { isInside, nameIn } from '../../files/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../../workspace/project.ts'
import type { Settings } from '../../workspace/settings.ts'
import { filesIn } from '../../files/walk.ts'
import { GitIgnore } from '../../files/git-ignore.ts'
import { linkedPackages } from './linked-packages.ts'
import { globTest, sourceGlobs } from '../../workspace/sources/locations.ts'

const NEVER_ENTERED = new Set(['node_modules', '.git'])
/** Such a file could read a deferred key in the bundler's own way. */
const READS_VARIABLE = /import\.meta\b|%[A-Z]+_\w+%/

export interface FoundFile {
  path: string
  content: string
  /** It belongs to a linked workspace package, and the build may or may not import it. */
  isLinked: boolean
}

export interface FoundFiles {
  /** The files that may hold placeholders, in the order of their paths. */
  files: FoundFile[]
  /** Paths that are missing or cannot be read. */
  faults: Diagnostic[]
}

export type InspectedFile = ResolvedFile & Pick<FoundFile, 'path' | 'isLinked'> & { isServer: boolean }

/**
 * Stands in for a bundler's module graph. `paths` start at `base`; without any, it searches the root and the
 * linked packages. Call it once the sources are loaded, so that it can skip them.
 */
export function findFiles(
  project: Pick<Project, 'settings' | 'inputs'>,
  paths: readonly string[] = [],
  base = '',
  matters = (content: string): boolean => mayMatter(content, project.settings),
): FoundFiles {
  const { settings, inputs } = project
  const { root, files: filter } = settings
  const isSetup = setupTest(project)
  const files = new Map<string, FoundFile>()
  const faults: Diagnostic[] = []

  function visit(file: string, isLinked: boolean, rules?: GitIgnore): void {
    // A package's README shows placeholders, and nothing imports it.
    if (!filter.includes(file) || (isLinked && languageOf(file) === 'markdown')) return
    try {
      const content = inputs.files.read(file).toString()
      // Few files hold the prefix, and matching git's rules costs more than reading.
      if (matters(content) && !rules?.ignoresFile(file) && !isSetup(file))
        files.set(file, { path: file, content, isLinked })
    } catch (error) {
      if (!isLinked && !rules?.ignoresFile(file)) faults.push(cannotRead(nameIn(root, file), error))
    }
  }

  function search(start: string, isLinked: boolean): void {
    const rules = new GitIgnore(start, root)
    const enters = (folder: string): boolean => !(isLinked && folder === root) && isEntered(folder, rules)
    const onError = (folder: string, error: unknown): void => {
      if (!isLinked && filter.statusOf(folder) !== 'excluded')
        faults.push(cannotList(nameIn(root, folder), error))
    }
    for (const file of filesIn(start, enters, onError)) visit(file, isLinked, rules)
  }

  for (const given of paths.length > 0 ? paths : [root]) {
    try {
      const start = fs.realpathSync(path.resolve(base, given))
      const packages = start === root ? linkedPackages(settings) : []
      for (const folder of packages) if (!isInside(root, folder)) search(folder, true)
      if (statOf(start)?.isDirectory()) search(start, false)
      else visit(start, false)
    } catch (error) {
      faults.push(cannotRead(given, error))
    }
  }
  return { files: [...files.values()].toSorted((a, b) => (a.path < b.path ? -1 : 1)), faults }
}

export function mayMatter(content: string, { syntax, isDeferred }: Settings): boolean {
  return mayHoldPlaceholders(content, syntax) || (isDeferred !== undefined && READS_VARIABLE.test(content))
}

/** Tells the config file and the sources of all modes, whose placeholders are resolved where their keys are used. */
export function setupTest({
  settings,
  inputs,
}: Pick<Project, 'settings' | 'inputs'>): (file: string) => boolean {
  const isSourceName = globTest(sourceGlobs(settings))
  return (file) =>
    (inputs.has(file) && !settings.detected?.configs.some((config) => config.file === file)) ||
    isConfigFile(file) ||
    isSourceName(nameIn(settings.root, file))
}

/** Tells the files and folders that a search from `start` would come to. */
export function searchTest(start: string): (file: string) => boolean {
  const rules = new GitIgnore(start, start)
  const reaches = (folder: string): boolean =>
    folder === start || (reaches(path.dirname(folder)) && isEntered(folder, rules))
  return (file) =>
    isInside(start, file) &&
    (statOf(file)?.isDirectory() ? reaches(file) : reaches(path.dirname(file)) && !rules.ignoresFile(file))
}

function isEntered(folder: string, rules: GitIgnore): boolean {
  return !NEVER_ENTERED.has(path.basename(folder)) && !rules.ignoresFolder(folder)
}

/** `factsOf` tells what a build would know of a file. */
export async function inspectFiles(
  project: Project,
  files: readonly FoundFile[],
  audience: FileFacts['audience'],
  factsOf?: (file: string) => FileFacts,
): Promise<InspectedFile[]> {
  const results: InspectedFile[] = []
  for (const { path: file, content, isLinked } of files) {
    // The native parser's answer is cheap as long as nobody asks for its tree, and then a scan will do.
    const isParsedLater = languageOf(file) === 'js' && !('error' in (await parse(content, 'jsx')))

    const result = await project.inspect(file, content, { audience, isParsedLater, ...factsOf?.(file) })
    if (result) results.push({ ...result, path: file, isLinked, isServer: audience === 'trusted' })
  }
  return results
}

export function cannotRead(name: string, error: unknown): Diagnostic {
  const { code } = error as NodeJS.ErrnoException
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    const hint = 'A path starts at --root, else at the working directory.'
    return fault('source-not-found', `there is no file or folder ${name}`, { hint })
  }
  const location = { file: name }
  if (code === 'EISDIR') return fault('invalid-source', 'this is a folder, not a file', { location })
  return fault('invalid-source', `this cannot be read (${code})`, {
    location,
    hint: 'Check its permissions.',
  })
}

function cannotList(name: string, error: unknown): Diagnostic {
  const message = `the folder cannot be read (${(error as NodeJS.ErrnoException).code})`
  const hint = `Check its permissions. If the build does not need it, add it to .gitignore or to "exclude".`
  return fault('invalid-source', message, { location: { file: name || '.' }, hint })
}
