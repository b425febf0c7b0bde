import path from 'node:path'
import { type FileKind, kindOf, languageOf } from '../../rewrite/file-types.ts'
import type { FileStatus } from '../file-filter.ts'
import { FileText } from '../file-text.ts'
import { nameIn, slash } from '../paths.ts'
import type { Project } from '../project.ts'
import type { Run } from '../run.ts'
import { filesIn } from '../walk.ts'
import { type OutputFile, readText } from './files.ts'
import { comesFrom, type InputMention, type Mention, type MentionFinder, sharesWords } from './mentions.ts'

/** A mention, and the file of the output that holds it. */
export interface Sighting {
  mention: Mention
  file: OutputFile
  kind?: FileKind
  /** The user's file that it is a copy of, with forward slashes. */
  copyOf?: string
}

/** A placeholder in one of the user's files that the build did not resolve. */
export interface Unresolved {
  mention: Mention
  path: string
  source: FileText
  status: FileStatus
  /** Whether the bundler says that it read the file. */
  wasRead: boolean
}

/** Text that is rightly in the output if its file is: an escape, a comment, an ignored line, a dependency's. */
interface Literal {
  mention: InputMention
  path: string
  kind?: FileKind
  wasRead: boolean
  /** What it has explained so far. */
  uses: Sighting[]
}

const NOT_SOURCES = /^(\..*|node_modules|dist|build|out|coverage)$/

/** Where the text of a placeholder in the output can have come from. It learns that file by file. */
export class Origins {
  readonly #project: Project
  readonly #finder: MentionFinder
  readonly #isRendered: boolean
  readonly #seen = new Set<string>()
  readonly #literals = new Map<string, Literal[]>()
  readonly #unresolved = new Map<string, Unresolved[]>()
  /** The scripts that put such text together from parts. */
  readonly #builders: string[] = []

  /** With `isRendered`, the project's code may have run, and written its strings into any file. */
  constructor(project: Project, finder: MentionFinder, runs: readonly Run[], isRendered: boolean) {
    this.#project = project
    this.#finder = finder
    this.#isRendered = isRendered
    for (const [file, text] of runs.flatMap((run) => [...run.resolvedTexts])) {
      this.#seen.add(file)
      this.#addLiterals(file, text, true)
    }
  }

  /** Whether some file rightly holds this text. Copies must be asked for first, and then pages. */
  explains(sighting: Sighting): boolean {
    const { key } = sighting.mention
    const literal = this.#literals.get(key)?.find((each) => this.#canGive(each, sighting))
    literal?.uses.push(sighting)
    const isBuilt = (script: string): boolean => [...`"'\``].some((quote) => script.includes(quote + key))
    return literal !== undefined || (sighting.kind === 'script' && this.#builders.some(isBuilt))
  }

  unresolvedLike(mention: Mention): Unresolved[] {
    return (this.#unresolved.get(mention.key) ?? []).filter((each) => comesFrom(mention, each.mention))
  }

  async addFilesRead(files: Iterable<string>): Promise<void> {
    for (const file of files) await this.#add(file, true)
  }

  /** A plugin may read a file without telling the bundler. */
  async addOtherFiles(outputFolders: readonly string[]): Promise<void> {
    const enters = (folder: string): boolean =>
      !NOT_SOURCES.test(path.basename(folder)) && !outputFolders.includes(folder)
    for (const file of filesIn(this.#project.settings.root, enters)) await this.#add(file, false)
  }

  /** Reads some files of the installed packages. With `packages`, only of those. */
  async addDependencies(isWanted: (file: string) => boolean, packages = ['']): Promise<void> {
    const enters = (folder: string): boolean => !/^\.|^node_modules$/.test(path.basename(folder))
    for (const name of packages) {
      for (const file of filesIn(path.join(this.#project.settings.root, 'node_modules', name), enters))
        if (isWanted(file)) await this.#add(file, false)
    }
  }

  #canGive({ mention, path: file, kind, wasRead, uses }: Literal, sighting: Sighting): boolean {
    if (!comesFrom(sighting.mention, mention)) return false
    if (sighting.copyOf === file) return true
    if (!wasRead && !sharesWords(sighting.mention, mention)) return false
    if (mention.before || mention.after || mention.comment || this.#isRendered) return true

    // With no word beside it, it looks like every leak of its key. So it counts only where tools can bring it.
    if (uses[0]?.copyOf === file) return false
    if (kind === 'page') return uses.every((use) => use.kind === sighting.kind && use.file !== sighting.file)
    if (kind !== 'script') return true
    if (sighting.kind !== 'script') return sighting.kind === 'stylesheet' || !wasRead
    // A minifier may repeat a constant, but not an argument.
    return !/[(,]\s*["'`]$/.test(mention.earlier) || uses.every((use) => use.file !== sighting.file)
  }

  async #add(file: string, wasRead: boolean): Promise<void> {
    const { settings, inputs } = this.#project
    if (this.#seen.has(slash(file)) || (inputs.has(file) && !wasRead)) return
    this.#seen.add(slash(file))
    const text = readText(file)
    if (!text) return
    const status = settings.files.statusOf(file)
    const isOurs = status !== 'dependency' && status !== 'excluded' && text.includes(settings.syntax.prefix)
    const resolved = isOurs ? await this.#project.inspect(file, text, { audience: 'operator' }) : undefined
    // A file that cannot be parsed or decoded keeps all its placeholders.
    const isUnderstood = !resolved?.faults.some(({ code }) => code === 'malformed' || code === 'unsupported')
    // An unread script of the user's is most often a test.
    const isTest =
      !wasRead && !this.#isRendered && status === 'included' && kindOf(languageOf(file)) === 'script'
    if (isUnderstood && !isTest) this.#addLiterals(slash(file), resolved?.text ?? text, wasRead)
    if (!resolved) return

    const source = new FileText(nameIn(settings.root, file), text)
    for (const mention of this.#finder.inOutput(text))
      append(this.#unresolved, mention.key, { mention, path: slash(file), source, status, wasRead })
  }

  #addLiterals(file: string, text: string, wasRead: boolean): void {
    const language = languageOf(file)
    if (wasRead && this.#finder.buildsMentions(text)) this.#builders.push(text)
    for (const mention of this.#finder.inInput(text, language))
      append(this.#literals, mention.key, { mention, path: file, kind: kindOf(language), wasRead, uses: [] })
  }
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (!lists.has(key)) lists.set(key, [])
  lists.get(key)!.push(item)
}
