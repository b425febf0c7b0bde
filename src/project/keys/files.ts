import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../../placeholder/error.ts'
import type { Destination } from '../audience.ts'
import type { Project, ResolvedFile } from '../project.ts'
import { isConfigFile } from '../config-file.ts'
import { mayHoldPlaceholders } from '../content.ts'
import { statOf } from '../inputs.ts'
import { nameIn } from '../paths.ts'
import { filesIn } from '../walk.ts'
import { languageOf } from '../../rewrite/file-types.ts'
import { parse } from '../../rewrite/script/parse.ts'
import { GitIgnore } from './git-ignore.ts'
import { globTest, sourceGlobs } from './source-locations.ts'

const NEVER_ENTERED = new Set(['node_modules', '.git'])

export interface FoundFiles {
  /** The files that may hold placeholders, by path, in order. */
  files: Array<[file: string, content: string]>
  /** Paths that are missing or cannot be read. */
  faults: PlaceholderError[]
}

/** Stands in for a bundler's module graph. Call it once the sources are loaded, so that it can skip them. */
export function findFiles(
  { settings, inputs }: Project,
  paths: readonly string[] = [],
  base = '',
): FoundFiles {
  const { root, syntax, files: filter } = settings
  const isSourceName = globTest(sourceGlobs(settings))
  const isSetup = (file: string): boolean =>
    inputs.has(file) || isConfigFile(file) || isSourceName(nameIn(root, file))
  const files = new Map<string, string>()
  const faults: PlaceholderError[] = []

  function visit(file: string, rules?: GitIgnore): void {
    if (!filter.includes(file)) return
    try {
      const content = fs.readFileSync(file, 'utf8')
      // Few files hold the prefix, and matching git's rules costs more than reading.
      if (mayHoldPlaceholders(content, syntax) && !rules?.ignoresFile(file) && !isSetup(file))
        files.set(file, content)
    } catch (error) {
      if (!rules?.ignoresFile(file)) faults.push(cannotRead(nameIn(root, file), error))
    }
  }

  for (const operand of paths.length > 0 ? paths : [root]) {
    try {
      const start = fs.realpathSync(path.resolve(base, operand))
      if (!statOf(start)?.isDirectory()) {
        visit(start)
        continue
      }
      const rules = new GitIgnore(start, root)
      const enters = (folder: string): boolean =>
        !NEVER_ENTERED.has(path.basename(folder)) && !rules.ignoresFolder(folder)
      for (const file of filesIn(start, enters)) visit(file, rules)
    } catch (error) {
      faults.push(cannotRead(operand, error))
    }
  }
  return { files: [...files].toSorted(([a], [b]) => (a < b ? -1 : 1)), faults }
}

export async function inspectFiles(
  project: Project,
  { files }: FoundFiles,
  audience: Destination['audience'],
): Promise<ResolvedFile[]> {
  const results: ResolvedFile[] = []
  for (const [file, content] of files) {
    // The native parser's answer is cheap as long as nobody asks for its tree, and then a scan will do.
    const isParsedLater = languageOf(file) === 'js' && !('error' in (await parse(content, 'jsx')))
    const result = await project.inspect(file, content, { audience, isParsedLater })
    if (result) results.push(result)
  }
  return results
}

export function cannotRead(name: string, error: unknown): PlaceholderError {
  const { code } = error as NodeJS.ErrnoException
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    const message = `there is no file or folder ${name}\nA path starts at --root, else at the working directory.`
    return new PlaceholderError('source-not-found', message)
  }
  const reason = code === 'EISDIR' ? 'this is a folder, not a file' : `the file cannot be read (${code})`
  return new PlaceholderError('invalid-source', reason, { location: { file: name } })
}
