import { hash } from 'node:crypto'
import path from 'node:path'
import { escapeOf } from '../../core/placeholder/syntax.ts'
import { isScript, isStylesheet, languageOf } from '../../core/rewrite/file-types.ts'
import { OPT_OUT } from '../../core/rewrite/opt-outs.ts'
import { FileText } from '../../core/text/file-text.ts'
import { readText } from '../../files/output.ts'
import { nameIn, slash } from '../../files/paths.ts'
import { filesIn } from '../../files/walk.ts'
import type { FileStatus } from '../../workspace/file-filter.ts'
import type { Project } from '../../workspace/project.ts'
import { Accounts, type InputFile, isCopy, sharesWords, type Sighting } from './accounts.ts'
import { type Mention, type Mentions, unescaped } from './mentions.ts'

/** A placeholder in one of the user's files that the build did not resolve. */
export interface Unresolved extends Mention {
  input: InputFile
  source: FileText
  status: FileStatus
}

const NOT_SOURCES = /^(\..*|node_modules|dist|build|out|coverage)$/

/** Reads the files that went into a build, for what they rightly hold and for what nothing has resolved. */
export class InputFiles {
  readonly accounts: Accounts
  readonly #project: Project
  readonly #mentions: Mentions
  readonly #isRendered: boolean
  readonly #inputs = new Map<string, InputFile>()
  readonly #origins: Unresolved[] = []
  /** The scripts that put a key of their own behind the prefix, which a minifier may do for them. */
  readonly #builders: string[] = []

  constructor(project: Project, mentions: Mentions, isRendered: boolean) {
    this.accounts = new Accounts(isRendered)
    this.#project = project
    this.#mentions = mentions
    this.#isRendered = isRendered
  }

  addResolved(file: string, text: string): void {
    if (!this.#inputs.has(file)) this.#account(this.#note(file, text, 'resolved'), text)
  }

  async add(files: Iterable<string>, way: InputFile['way']): Promise<void> {
    for (const file of files) {
      const known = this.#inputs.get(slash(file))
      if (known && way === 'read') known.way = way
      const text = known ? undefined : readText(file)
      if (text) await this.#read(this.#note(slash(file), text, way), text)
    }
  }

  /** The other files of the project, which a plugin may have read by itself. */
  async addOthers(outputFolders: ReadonlySet<string>): Promise<void> {
    const { settings, inputs } = this.#project
    const enters = (folder: string): boolean =>
      !NOT_SOURCES.test(path.basename(folder)) && !outputFolders.has(folder)
    const files = [...filesIn(settings.root, enters)].filter((file) => !inputs.has(file))
    const isConfig = (file: string): boolean => /\.config\.\w+$/.test(file)
    await this.add(
      files.filter((file) => isConfig(file) && settings.files.statusOf(file) === 'excluded'),
      'read',
    )
    await this.add(files, 'unknown')
  }

  isBuilt({ key, file }: Sighting): boolean {
    const quoted = ['"', "'", '`'].map((quote) => quote + key)
    const builds = (script: string): boolean => quoted.some((each) => script.includes(each))
    return isScript(languageOf(file.path)) && this.#builders.some(builds)
  }

  /** The user's files that a sighting can have come from. `output` is the text that holds it. */
  originsOf(sighting: Sighting, output: string): Unresolved[] {
    const alike = this.#origins.filter(({ key }) => key === sighting.key)
    const copied = alike.filter(({ input }) => isCopy(input, sighting))
    if (copied.length > 0) return copied
    // A tool may read an included file and take nothing from it, as Tailwind does.
    const wasBundled = (origin: Unresolved): boolean =>
      origin.input.way === 'read' && (origin.status !== 'included' || sharesWords(origin, sighting))
    return alike.filter((origin) => wasBundled(origin) || isWithin(origin, output))
  }

  #note(file: string, text: string, way: InputFile['way']): InputFile {
    const input = { path: file, way, digest: hash('sha256', text) }
    this.#inputs.set(file, input)
    return input
  }

  async #read(input: InputFile, text: string): Promise<void> {
    const { root, files, syntax } = this.#project.settings
    const status = files.statusOf(input.path)
    const isKept = status === 'dependency' || status === 'excluded' || !text.includes(syntax.prefix)
    const resolved = isKept
      ? undefined
      : await this.#project.inspect(input.path, text, { audience: 'trusted' })
    // A file that cannot be parsed or decoded keeps all its placeholders.
    const isUnderstood = !resolved?.diagnostics.some(
      ({ code }) => code === 'malformed' || code === 'unsupported',
    )
    // An unread script of the user's is most often a test.
    const isTest = input.way === 'unknown' && status === 'included' && isScript(languageOf(input.path))
    if (isUnderstood && (!isTest || this.#isRendered)) this.#account(input, resolved?.text ?? text)
    if (!resolved) return

    const source = new FileText(nameIn(root, input.path), text)
    const starts = new Set(resolved.uses.map(({ start }) => start))
    for (const mention of this.#mentions.in(text))
      if (!isUnderstood || starts.has(mention.start))
        this.#origins.push({ ...mention, input, source, status })
  }

  #account(input: InputFile, text: string): void {
    const { prefix } = this.#project.settings.syntax
    // A minifier joins strings.
    const joined = text.replace(/["'`]\s*\+\s*["'`]/g, '')
    for (const mention of this.#mentions.in(joined, languageOf(input.path)))
      if (!this.#isOverlooked(input, mention)) this.accounts.add(input, mention)
    const builds = ['"', "'", '`', '${'].some((next) => joined.includes(prefix + next))
    if (builds && input.way !== 'unknown') this.#builders.push(joined)
  }

  /** Sass and Less drop a comment that starts with `//`. So if we took a URL for one, its text must not pass. */
  #isOverlooked({ path: file }: InputFile, { key, before, comment }: Mention): boolean {
    const { files, syntax } = this.#project.settings
    const followsSlashes = comment === undefined && /\/\/.*$/.test(before)
    if (!followsSlashes || !isStylesheet(languageOf(file)) || !files.includes(file)) return false
    const source = readText(file) ?? ''
    return (
      source.includes(syntax.prefix + key) && !source.includes(escapeOf(syntax)) && !source.includes(OPT_OUT)
    )
  }
}

/** Whether the output holds the whole file. One that has nothing but the placeholder proves nothing. */
function isWithin({ source, key }: Unresolved, output: string): boolean {
  const letters = (text: string): string => unescaped(text).replace(/[^\p{L}\d]/gu, '')
  const own = letters(source.text)
  return own !== letters(key) && letters(output).includes(own)
}
