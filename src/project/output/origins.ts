import path from 'node:path'
import { type FileKind, kindOf, languageOf } from '../../rewrite/file-types.ts'
import type { FileStatus } from '../file-filter.ts'
import { FileText } from '../file-text.ts'
import { nameIn, slash } from '../paths.ts'
import type { Project } from '../project.ts'
import type { Run } from '../run.ts'
import { filesIn } from '../walk.ts'
import { readText } from './files.ts'
import { comesFrom, type Mention, type MentionFinder } from './mentions.ts'

/** A placeholder in one of the user's files that the build did not resolve. */
export interface Unresolved {
  mention: Mention
  source: FileText
  status: FileStatus
  /** Whether the bundler says that it read the file. */
  wasRead: boolean
}

/** Text that is rightly in the output if its file is: an escape, a comment, an ignored line, a dependency's. */
interface Literal {
  mention: Mention
  kind?: FileKind
}

const NOT_SOURCES = /^(\..*|node_modules|dist|build|out|coverage)$/

/** Where the text of a placeholder in the output can have come from. It learns that file by file. */
export class Origins {
  readonly #project: Project
  readonly #finder: MentionFinder
  readonly #seen = new Set<string>()
  readonly #literals = new Map<string, Literal[]>()
  readonly #unresolved = new Map<string, Unresolved[]>()

  constructor(project: Project, finder: MentionFinder, runs: readonly Run[]) {
    this.#project = project
    this.#finder = finder
    for (const [file, text] of runs.flatMap((run) => [...run.resolvedTexts])) {
      this.#seen.add(file)
      this.#addLiterals(file, text)
    }
  }

  /** `isFromScript` says whether a script's strings can have got to the place of the mention. */
  isLiteral(mention: Mention, isFromScript: boolean): boolean {
    return (this.#literals.get(mention.key) ?? []).some(
      (literal) => comesFrom(mention, literal.mention) && (isFromScript || literal.kind !== 'script'),
    )
  }

  unresolvedLike(mention: Mention): Unresolved[] {
    return (this.#unresolved.get(mention.key) ?? []).filter((each) => comesFrom(mention, each.mention))
  }

  async addFilesRead(files: Iterable<string>): Promise<void> {
    for (const file of files) await this.#add(file, { wasRead: true, canBeInOutput: true })
  }

  /** A plugin may read a file without telling the bundler. An unread script is far more often a test. */
  async addOtherFiles(outputFolders: readonly string[], withScripts: boolean): Promise<void> {
    const enters = (folder: string): boolean =>
      !NOT_SOURCES.test(path.basename(folder)) && !outputFolders.includes(folder)
    for (const file of filesIn(this.#project.settings.root, enters)) {
      const canBeInOutput = withScripts || kindOf(languageOf(file)) !== 'script'
      await this.#add(file, { wasRead: false, canBeInOutput })
    }
  }

  async #add(
    file: string,
    { wasRead, canBeInOutput }: Record<'wasRead' | 'canBeInOutput', boolean>,
  ): Promise<void> {
    const { settings, inputs } = this.#project
    if (this.#seen.has(slash(file)) || (inputs.has(file) && !wasRead)) return
    this.#seen.add(slash(file))
    const text = readText(file)
    if (!text) return
    const status = settings.files.statusOf(file)
    if (status === 'dependency' || status === 'excluded') {
      if (canBeInOutput || status === 'excluded') this.#addLiterals(file, text, { isForeign: true })
      return
    }
    const resolved = text.includes(settings.syntax.prefix)
      ? await this.#project.inspect(file, text, { audience: 'operator' })
      : undefined
    // A file that does not parse keeps all its placeholders.
    const isUnderstood = !resolved?.faults.some(({ code }) => code === 'malformed')
    if (canBeInOutput && isUnderstood) this.#addLiterals(file, resolved?.text ?? text)
    if (!resolved) return

    const source = new FileText(nameIn(settings.root, file), text)
    for (const found of this.#finder.inOutput(text, false)) {
      const mention = { ...found, isInComment: false }
      append(this.#unresolved, mention.key, { mention, source, status, wasRead })
    }
  }

  #addLiterals(file: string, text: string, { isForeign = false } = {}): void {
    const kind = kindOf(languageOf(file))
    // Comments are only guessed at, and nobody could mend a dependency where the guess is wrong.
    const hasComments = !isForeign && kind !== undefined && kind !== 'text' && kind !== 'data'
    for (const found of this.#finder.inInput(text))
      append(this.#literals, found.key, {
        mention: { ...found, isInComment: hasComments && found.isInComment },
        kind,
      })
  }
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (!lists.has(key)) lists.set(key, [])
  lists.get(key)!.push(item)
}
