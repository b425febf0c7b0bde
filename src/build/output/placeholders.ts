import { hash } from 'node:crypto'
import path from 'node:path'
import type { Property } from '../../core/environment/property-source.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import { isScript, kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { createLookAlikeTest, hasLookAlikes } from '../../core/rewrite/recognition.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { Content } from '../../files/content.ts'
import { contentOf, type Output, type OutputFile, withoutCompression } from '../../files/output.ts'
import { nameIn } from '../../files/paths.ts'
import { filesIn } from '../../files/walk.ts'
import type { FileStatus } from '../../workspace/file-filter.ts'
import { memory } from '../../workspace/memory.ts'
import type { Mode } from '../../workspace/project.ts'
import type { CheckedRun } from './checked-run.ts'
import { isCopy, type Sighting } from './accounts.ts'
import { InputFiles, type Unresolved } from './inputs.ts'
import { type Mention, Mentions } from './mentions.ts'
import { type Layer, placesIn } from './search.ts'

/** What stands in for a bundler's knowledge, for a folder that another tool has built. */
export interface Foreign {
  /** The keys to search for. */
  isKnown: (key: string) => boolean
  /** All that the tool may have bundled. */
  scriptsOfPackages: () => Iterable<string>
}

interface Suspect extends Sighting {
  output: Output
  /** A doubtful one may as well be a tool's own text, so it counts only if one of the user's files is its origin. */
  meaning: 'placeholder' | 'doubtful'
  /** An earlier check has passed its file. */
  hasPassed: boolean
}

/** How many mentions of one key are kept of one file. */
const MOST_ALIKE = 1000

/** A placeholder in the output is a fault, unless a file that went into the build accounts for it. */
export class PlaceholderSearch {
  readonly #run: CheckedRun
  readonly #resolver: Resolver
  readonly #mentions: Mentions
  readonly #foreign?: Foreign
  readonly #found: Suspect[] = []

  constructor(run: CheckedRun, resolver: Resolver, foreign?: Foreign) {
    this.#run = run
    this.#resolver = resolver
    this.#mentions = new Mentions(resolver)
    this.#foreign = foreign
  }

  scan(output: Output, file: OutputFile, whole: Content, { content, uriAt }: Layer): void {
    const name = withoutCompression(file.path)
    const mentions = this.#mentions.in(content, uriAt === undefined ? languageOf(name) : undefined)
    if (mentions.length === 0) return
    const digest = hash('sha256', whole)
    const hasPassed = output.isWritten === true && memory.passedFiles.get(name) === digest
    const isLateScript = output.isWritten === true && isScript(languageOf(name))
    let lookAlike: ((name: string) => unknown) | undefined
    const isLookAlike = (key: string): unknown =>
      (lookAlike ??= createLookAlikeTest(content.toString(), this.#resolver.syntax))(key)
    const counts = new Map<string, number>()
    for (const mention of mentions) {
      counts.set(mention.key, (counts.get(mention.key) ?? 0) + 1)
      const meaning =
        counts.get(mention.key)! > MOST_ALIKE ? 'text' : this.#meaningOf(mention, isLookAlike, isLateScript)
      if (meaning !== 'text')
        this.#found.push({ ...mention, file, digest, uriAt, output, meaning, hasPassed })
    }
  }

  #meaningOf(
    { key, hasDefault, before }: Mention,
    isLookAlike: (key: string) => unknown,
    isLateScript: boolean,
  ): Suspect['meaning'] | 'text' {
    const isOurs = this.#foreign?.isKnown(key) ?? this.#resolver.has(key)
    if (this.#foreign && !isOurs) return 'text'
    // Other delimiters, such as `${…}` and `{{…}}`, are those of many template languages.
    if (!hasLookAlikes(this.#resolver.syntax)) return isOurs ? 'placeholder' : 'doubtful'
    if (hasDefault || /^\$$|\w\.\w|^[A-Z\d]+_[A-Z\d_]+$/.test(key)) return 'placeholder'
    if (/\.replace(All)?\([^;\n]{0,120}$/.test(before)) return isOurs ? 'doubtful' : 'text'
    if (isOurs) return 'placeholder'
    if (isLookAlike(key)) return 'text'
    // A type such as `Stream$<Item>`, or a script that a tool has bundled from its own dependencies.
    return key.length === 1 || /\w$/.test(before) || isLateScript ? 'doubtful' : 'placeholder'
  }

  /** Reports what no input accounts for. `runs` are all that made the output. */
  async report(runs: readonly CheckedRun[]): Promise<void> {
    const { project, report } = this.#run
    if (!project.settings.options.lenient) report.add(await this.#faults(runs))
    if (report.hasFaults) return
    for (const { file, digest } of this.#found) memory.passedFiles.set(withoutCompression(file.path), digest)
  }

  async #faults(runs: readonly CheckedRun[]): Promise<Diagnostic[]> {
    let open = this.#found.filter(({ hasPassed }) => !hasPassed)
    const isRendered =
      this.#foreign !== undefined ||
      runs.some((run) => run !== this.#run) ||
      open.some(({ output }) => output.isWritten && output.audience !== 'browser')
    const inputs = new InputFiles(this.#run.project, this.#mentions, isRendered)

    // Each step reads more files than the last, and most builds need only the first.
    const steps = [
      async () => {
        for (const run of runs) for (const [file, text] of run.resolvedTexts) inputs.addResolved(file, text)
        await inputs.add(
          open.flatMap(({ file }) => file.copyOf ?? []),
          'resolved',
        )
      },
      async () => inputs.add((await Promise.all(runs.map((run) => run.filesRead()))).flat(), 'read'),
      () =>
        inputs.addOthers(
          new Set(open.flatMap(({ output, file }) => [output.folder, path.dirname(file.path)])),
        ),
      () =>
        inputs.add(this.#packageFilesFor(open.filter(({ meaning }) => meaning === 'placeholder')), 'unknown'),
    ]
    for (const step of steps) {
      if (open.length === 0) break
      await step()
      open = inputs.accounts.without(this.#found).filter((each) => !each.hasPassed && !inputs.isBuilt(each))
    }
    const byFile = new Map(open.map(({ file }) => [file, [] as Suspect[]]))
    for (const found of open) byFile.get(found.file)!.push(found)
    const lines = open.length > 0 ? publicLinesOf(await this.#run.project.load()) : []
    return [...byFile].flatMap(([file, found]) => this.#faultsIn(file, found, inputs, lines))
  }

  /** A plugin may copy a package's file, such as a PDF viewer's worker, and then keeps its name. */
  *#packageFilesFor(open: readonly Suspect[]): Generator<string> {
    const names = new Set(open.filter(mayBeCopy).map(({ file }) => path.basename(file.path)))
    const installed = path.join(this.#run.project.settings.root, 'node_modules')
    const enters = (folder: string): boolean => !/^\.|^node_modules$/.test(path.basename(folder))
    for (const file of names.size > 0 ? filesIn(installed, enters) : [])
      if (names.has(path.basename(file))) yield file
    if (this.#foreign && open.some(({ file }) => isScript(languageOf(file.path))))
      yield* this.#foreign.scriptsOfPackages()
  }

  #faultsIn(
    file: OutputFile,
    open: readonly Suspect[],
    inputs: InputFiles,
    lines: readonly PublicLine[],
  ): Diagnostic[] {
    const { prefix, suffix } = this.#resolver.syntax
    const content = contentOf(file) ?? ''
    const name = nameIn(this.#run.project.settings.root, file.path)
    const placeAt = placesIn(name, content)
    const text = content.toString()
    const byKey = new Map<string, Unresolved[]>()
    const linesInFile = lines.filter(({ value }) => text.includes(value))

    return open.flatMap((found) => {
      const { key, start, uriAt, meaning } = found
      const origins = byKey.get(key) ?? inputs.originsOf(found, text)
      byKey.set(key, origins)
      const [origin] = origins
      if (origin ? origins.every((each) => this.#isForeignText(each, found)) : meaning === 'doubtful')
        return []
      const line = origin ? undefined : linesInFile.find(({ value }) => value.includes(prefix + key))
      if (line) {
        const { key: variable, location } = line
        const hint = `Write '${prefix}${variable}${suffix}' where your code reads that variable.`
        return fault('unsupported', `the bundler wrote ${variable} as it is, with its placeholder`, {
          location,
          key,
          hint,
        })
      }
      const length = `${prefix}${key}${suffix}`.length
      const isCertain = origin && origins.every(({ input }) => input === origin.input)
      const place = isCertain
        ? origin.source.at({ start: origin.start, end: origin.start + length })
        : placeAt(uriAt ?? start, length)
      const message = `this placeholder reached ${isCertain ? name : 'the output'} unresolved: "${key}"`
      return fault('unsupported', message, { ...place, key, hint: CURES[origin?.status ?? 'unknown'] })
    })
  }

  /** A file that is left out, or copied in a format of its own, may use the same syntax for keys that are not ours. */
  #isForeignText(origin: Unresolved, found: Suspect): boolean {
    const { key, hasDefault, status, input } = origin
    if (this.#resolver.has(key) || (hasDefault && key.includes('.'))) return false
    return status === 'left out' || (status === 'unknown type' && isCopy(input, found))
  }
}

type PublicLine = Property & { value: string }

/** The lines of dotenv files that `import.meta.env` and its kin would give with a placeholder in them. */
function publicLinesOf({ env: { catalog } }: Mode): PublicLine[] {
  return Array.from(catalog.keys())
    .filter((key) => catalog.rules.kindOf(key) === 'public')
    .map((key): Property | undefined => catalog.winner(key))
    .filter(
      (each): each is PublicLine =>
        each?.format === 'dotenv' && String(each.value).includes(catalog.syntax.prefix),
    )
}

/** A page is the project's own, and a name with a hash is the bundler's. */
function mayBeCopy({ file }: Sighting): boolean {
  const isOwn =
    kindOf(languageOf(file.path)) === 'page' ||
    /^(index|main)\b|-[\w-]{8}\.\w+$/.test(path.basename(file.path))
  return !file.copyOf && !isOwn
}

const INCLUDE_OR_EXCLUDE = 'Add that file to "include" to resolve it, or to "exclude" to keep its text.'

/** By what is known of the file that the placeholder comes from. */
const CURES: Partial<Record<FileStatus | 'unknown', string>> = {
  included:
    'Another tool reads its source from disk. Import that file directly, or move the placeholder to a file that is imported.',
  'left out': `"include" leaves out its source. ${INCLUDE_OR_EXCLUDE}`,
  'unknown type': `Its source is of a type that is not resolved by default. ${INCLUDE_OR_EXCLUDE}`,
  unknown:
    'A plugin or an option wrote it. Resolve it there, with loadEnvironment(). If it is plain text, add the source or the config file that holds it to "exclude".',
}
