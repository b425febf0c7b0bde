import path from 'node:path'
import { type FileKind, kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import type { FileStatus } from '../../workspace/file-filter.ts'
import { FileText } from '../../core/text/file-text.ts'
import { nameIn, slash } from '../../files/paths.ts'
import type { Project } from '../../workspace/project.ts'
import type { Run } from '../run.ts'
import { filesIn, nearestHolding } from '../../files/walk.ts'
import { type OutputFile, readText } from '../../files/output.ts'
import { comesFrom, type InputMention, type Mention, type MentionFinder, sharesWords } from './mentions.ts'

/** A mention, and the file of the output that holds it. */
export interface Sighting {
  mention: Mention
  file: OutputFile
  kind?: FileKind
  /** The user's file that it is a copy of, with forward slashes. */
  copyOf?: string
  /** The text that holds it, where that is a data URI of the file. */
  embedded?: { offset: number; text: string }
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
}

const NOT_SOURCES = /^(\..*|node_modules|dist|build|out|coverage)$/

/** Where the text of a placeholder in the output can have come from. It learns that file by file. */
export class Origins {
  readonly #project: Project
  readonly #finder: MentionFinder
  readonly #isRendered: boolean
  readonly #seen = new Set<string>()
  readonly #bundled = new Set<string>()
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

  /** The sightings whose text no file rightly holds. */
  unexplained<T extends Sighting>(sightings: readonly T[]): T[] {
    const uses = new Map<Literal, Sighting[]>()
    const without = (open: readonly T[], fits: (literal: Literal, sighting: T) => boolean): T[] =>
      open.filter((sighting) => {
        const { mention } = sighting
        const literal = this.#literals
          .get(mention.key)
          ?.find((each) => comesFrom(mention, each.mention) && fits(each, sighting))
        if (literal) append(uses, literal, sighting)
        return !literal
      })
    const isNear = (literal: Literal, { mention }: T): boolean =>
      literal.wasRead || sharesWords(mention, literal.mention)
    const isFree = (literal: Literal, sighting: T): boolean =>
      isNear(literal, sighting) &&
      (uses.get(literal) ?? []).every((use) => this.#canBeBoth(literal, use, sighting))

    // The surest matches come first. Text with no word beside it looks like every leak of its key.
    let open = without(sightings, (literal, { copyOf }) => literal.path === copyOf)
    open = without(open, (literal, sighting) => hasWords(literal.mention) && isNear(literal, sighting))
    open = without(open, (literal, sighting) => literal.kind === sighting.kind && isFree(literal, sighting))
    open = without(open, (literal, sighting) => sighting.kind === 'script' && isFree(literal, sighting))
    return without(open, isFree).filter((sighting) => !this.#isBuilt(sighting))
  }

  unresolvedLike(mention: Mention): Unresolved[] {
    return (this.#unresolved.get(mention.key) ?? []).filter((each) => comesFrom(mention, each.mention))
  }

  async addFilesCopied(files: Iterable<string>): Promise<void> {
    for (const file of files) await this.#add(file, true)
  }

  async addFilesRead(files: Iterable<string>): Promise<void> {
    for (const file of files) {
      this.#bundled.add(slash(file))
      await this.#add(file, true)
    }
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
    const { root } = this.#project.settings
    for (const name of packages) {
      // In a monorepo, a package may be installed further up.
      const installed = path.join('node_modules', name)
      for (const file of filesIn(
        path.join((name && nearestHolding(root, installed)) || root, installed),
        enters,
      ))
        if (isWanted(file)) await this.#add(file, false)
    }
  }

  /** Whether tools can bring one text to both places. */
  #canBeBoth({ mention, path: file, kind }: Literal, first: Sighting, second: Sighting): boolean {
    if (this.#isRendered || first.embedded || second.embedded) return true
    if (first.copyOf === file) return this.#bundled.has(file)
    // A component becomes a script and a stylesheet, and an image may be inlined in either.
    if (kind === 'component' || kind === 'text' || kind === undefined) return true
    // A minifier may repeat a constant, but not an argument.
    const staysSingle = kind === 'page' || (kind === 'script' && /[(,]\s*["'`]$/.test(mention.earlier))
    return first.kind === second.kind && !(staysSingle && first.file === second.file)
  }

  #isBuilt({ mention, kind }: Sighting): boolean {
    const quoted = ['"', "'", '`'].map((quote) => quote + mention.key)
    return kind === 'script' && this.#builders.some((script) => quoted.some((key) => script.includes(key)))
  }

  async #add(file: string, wasRead: boolean): Promise<void> {
    const { settings, inputs } = this.#project
    if (this.#seen.has(slash(file)) || (inputs.has(file) && !wasRead)) return
    this.#seen.add(slash(file))
    const text = readText(file)
    if (!text) return
    const status = settings.files.statusOf(file)
    const isOurs = status !== 'dependency' && status !== 'excluded' && text.includes(settings.syntax.prefix)
    const resolved = isOurs ? await this.#project.inspect(file, text, { audience: 'trusted' }) : undefined
    // A file that cannot be parsed or decoded keeps all its placeholders.
    const isUnderstood = !resolved?.diagnostics.some(
      ({ code }) => code === 'malformed' || code === 'unsupported',
    )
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
      append(this.#literals, mention.key, { mention, path: file, kind: kindOf(language), wasRead })
  }
}

const hasWords = ({ before, after, comment }: InputMention): boolean => Boolean(before || after || comment)

function append<K, T>(lists: Map<K, T[]>, key: K, item: T): void {
  if (!lists.has(key)) lists.set(key, [])
  lists.get(key)!.push(item)
}
