import path from 'node:path'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { createLookAlikeTest, hasLookAlikes } from '../../core/rewrite/recognition.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { FileText } from '../../core/text/file-text.ts'
import { nameIn, slash } from '../../files/paths.ts'
import type { Run } from '../run.ts'
import { type Output, type OutputFile, readText, withoutCompression, textOf } from '../../files/output.ts'
import { MentionFinder } from './mentions.ts'
import { Origins, type Sighting, type Unresolved } from './origins.ts'
import { embeddedTexts, unescaped } from './spellings.ts'

interface Found extends Sighting {
  output: Output
  /** An earlier check has passed its file. */
  hasPassed: boolean
}

/** How many mentions with the same key and words are kept of one file. */
const MOST_ALIKE = 20

/**
 * The digest of each file that holds a mention and has passed, by its path. Builds that write to one folder find
 * each other's files there, and only the build that made a file can tell where its text came from.
 */
const passed = new Map<string, string>()

/**
 * Finds placeholders that reached the output unresolved. Each one is a fault, unless a file that went into
 * the build rightly holds the same text.
 */
export class PlaceholderSearch {
  readonly #run: Run
  readonly #resolver: Resolver
  readonly #finder: MentionFinder
  readonly #isKnown?: (key: string) => boolean
  readonly #sightings: Found[] = []
  readonly #digests = new Map<string, string>()
  #lastRead?: { file: OutputFile; source: FileText; isLookAlike: (name: string) => unknown }

  /** `isKnown` narrows the search to some keys, for a folder that another tool has built. */
  constructor(run: Run, resolver: Resolver, isKnown?: (key: string) => boolean) {
    this.#run = run
    this.#resolver = resolver
    this.#finder = new MentionFinder(resolver.syntax)
    this.#isKnown = isKnown
  }

  async scan(file: OutputFile, text: string, output: Output): Promise<void> {
    const name = withoutCompression(file.path)
    const language = languageOf(name)
    // Types hold no placeholder. A lenient build marks its own files as passed, and no others in its folder.
    if (language === 'dts' || (this.#isLenient && output.isWritten)) return
    const found = [undefined, ...embeddedTexts(text)].flatMap((embedded) =>
      this.#finder
        .inOutput(embedded?.text ?? text, embedded ? undefined : language)
        .filter(({ key }) => this.#isKnown?.(key) ?? true)
        .map((mention) => ({ mention, embedded })),
    )
    if (found.length === 0 || this.#isExcluded(file, output)) return
    const digest = (await import('node:crypto')).hash('sha256', text)
    const hasPassed = output.isWritten === true && passed.get(name) === digest
    this.#digests.set(name, digest)

    const shared = {
      file,
      output,
      hasPassed,
      kind: kindOf(language),
      copyOf: file.copyOf && slash(file.copyOf),
    }
    const counts = new Map<string, number>()
    for (const { mention, embedded } of found) {
      const identity = [mention.key, mention.before, mention.after].join('\n')
      counts.set(identity, (counts.get(identity) ?? 0) + 1)
      if (counts.get(identity)! <= MOST_ALIKE) this.#sightings.push({ ...shared, mention, embedded })
    }
  }

  /** Reports what no input explains. `runs` are all that made the output. */
  async report(runs: readonly Run[]): Promise<void> {
    if (this.#isLenient) return this.#pass()
    const isOpen = ({ hasPassed }: Found): boolean => !hasPassed
    let open = this.#sightings.filter(isOpen)
    if (open.length === 0) return
    const { project, report } = this.#run
    const isRendered =
      this.#isKnown !== undefined ||
      runs.some((run) => run !== this.#run) ||
      open.some(({ output }) => output.isWritten && output.audience !== 'browser')

    // Each step reads more files than the last, and most builds need only the first.
    const origins = new Origins(project, this.#finder, runs, isRendered)
    const steps = [
      () => origins.addFilesCopied(open.flatMap(({ copyOf }) => copyOf ?? [])),
      async () => {
        for (const run of runs) await origins.addFilesRead(await run.filesRead())
      },
      () =>
        origins.addOtherFiles([
          ...new Set(open.flatMap(({ output, file }) => [output.folder, path.dirname(file.path)])),
        ]),
      () =>
        this.#addDependencies(
          origins,
          open.filter((each) => this.#isMeant(each)),
        ),
    ]
    for (const step of steps) {
      await step()
      open = origins.unexplained(this.#sightings).filter(isOpen)
      if (open.length === 0) break
    }

    for (const sighting of open) this.#judge(sighting, origins.unresolvedLike(sighting.mention))
    if (!report.hasFaults) this.#pass()
  }

  get #isLenient(): boolean {
    return this.#run.project.settings.options.lenient ?? false
  }

  #pass(): void {
    for (const [name, digest] of this.#digests) passed.set(name, digest)
  }

  async #addDependencies(origins: Origins, open: readonly Sighting[]): Promise<void> {
    // A plugin may copy a package's file, such as a PDF viewer's worker, and then keeps its name.
    const names = new Set(open.filter(mayBeCopy).map(({ file }) => path.basename(file.path)))
    if (names.size > 0) await origins.addDependencies((file) => names.has(path.basename(file)))
    // Nobody tells what another tool has bundled, so it may be any package that the project depends on.
    if (this.#isKnown && open.some(({ kind }) => kind === 'script'))
      await origins.addDependencies(
        (file) => languageOf(file) === 'js',
        dependenciesOf(this.#run.project.settings.root),
      )
  }

  /** An `exclude` that covers the whole folder is meant to keep it from being read as a source. */
  #isExcluded(file: OutputFile, { folder }: Output): boolean {
    const { statusOf } = this.#run.project.settings.files
    return (
      statusOf(file.path) === 'excluded' &&
      statusOf(path.join(folder, 'any.file')) !== 'excluded' &&
      !file.copyOf
    )
  }

  #judge(sighting: Found, alike: Unresolved[]): void {
    const { mention, file, embedded, copyOf } = sighting
    if (alike.length === 0 && !this.#isMeant(sighting)) return
    const output = this.#read(file).source
    const text = embedded?.text ?? output.text
    const twins = alike.filter(({ source }) => source.text === text)
    const copies = narrowed(twins, [
      (each) => each.path === copyOf,
      (each) => each.wasRead,
      (each) => path.basename(each.path) === path.basename(file.path),
    ])
    const likely = copies.length > 0 ? copies : alike.filter((each) => each.wasRead || isWithin(each, text))
    const isLeftOut = ({ status }: Unresolved): boolean =>
      status === 'left out' || (status === 'unknown type' && copies.length > 0)
    const isWarning = likely.length > 0 && likely.every(isLeftOut)
    if (isWarning && !this.#resolver.has(mention.key)) return

    const origin = new Set(likely.map(({ source }) => source)).size === 1 ? likely[0] : undefined
    const { start, end } =
      origin?.mention ?? (embedded ? { start: embedded.offset, end: embedded.offset + 5 } : mention)
    const message = [
      `this placeholder reached ${origin ? output.name : 'the output'} unresolved: "${mention.key}"`,
      ...(isWarning ? new Set(likely.map(cureFor)) : [cureFor(origin)]),
    ].join('\n')
    const source = origin?.source ?? output
    this.#run.report.add(fault('unsupported', message, { ...source.at({ start, end }), key: mention.key }))
  }

  /** Whether text that no file of the user's explains is a placeholder, and no part of a tool's own code. */
  #isMeant({ mention, file, kind, output }: Found): boolean {
    const { key, hasDefault, earlier } = mention
    const isDefined = this.#isKnown !== undefined || this.#resolver.has(key)
    // Other delimiters, such as `${…}` and `{{…}}`, are those of many template languages.
    if (!hasLookAlikes(this.#resolver.syntax)) return isDefined
    if (hasDefault || /^\$$|\w\.\w|^[A-Z\d]+_[A-Z\d_]+$/.test(key)) return true
    if (isDefined && !this.#isKnown) return true
    if (/\.replace(All)?\([^;\n]{0,120}$/.test(earlier) || this.#read(file).isLookAlike(key)) return false
    // A type such as `Stream$<Item>`, or a script that a tool has bundled from its own dependencies.
    return isDefined || (key.length > 1 && !/\w$/.test(earlier) && !(kind === 'script' && output.isWritten))
  }

  #read(file: OutputFile): { source: FileText; isLookAlike: (name: string) => unknown } {
    if (this.#lastRead?.file !== file) {
      const source = new FileText(nameIn(this.#run.project.settings.root, file.path), textOf(file) ?? '')
      this.#lastRead = { file, source, isLookAlike: createLookAlikeTest(source.text, this.#resolver.syntax) }
    }
    return this.#lastRead
  }
}

/** A page is the project's own, and a name with a hash is the bundler's. */
function mayBeCopy({ file, kind, copyOf }: Sighting): boolean {
  return !copyOf && kind !== 'page' && !/^(index|main)\b|-[\w-]{8}\.\w+$/.test(path.basename(file.path))
}

function dependenciesOf(root: string): string[] {
  try {
    const { dependencies } = JSON.parse(readText(path.join(root, 'package.json')) ?? '') as {
      dependencies: object
    }
    return Object.keys(dependencies).filter((name) => name !== 'unplugin-placeholders')
  } catch {
    return []
  }
}

/** Applies each test that leaves something. */
function narrowed<T>(items: T[], tests: Array<(item: T) => boolean>): T[] {
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), items)
}

/** Whether the output holds the whole file. One that has nothing but the placeholder proves nothing. */
function isWithin({ source, mention }: Unresolved, output: string): boolean {
  const letters = (text: string): string => unescaped(text).replace(/[^\p{L}\d]/gu, '')
  const own = letters(source.text)
  return own !== letters(mention.key) && letters(output).includes(own)
}

function cureFor(origin: Unresolved | undefined): string {
  if (!origin)
    return 'A plugin or an option wrote it. Resolve it there, with loadEnvironment(). If it is plain text, add this file to "exclude".'
  if (origin.status === 'included')
    return 'Another tool reads this file from disk. Import it directly, or move the placeholder to a file that is imported.'
  const reason = origin.status === 'left out' ? '"include" leaves out' : 'By default, nothing is resolved in'
  return `${reason} ${origin.source.name}. Add it to "include" to resolve it, or to "exclude" to keep its text.`
}
