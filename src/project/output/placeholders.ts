import type { Resolver } from '../../placeholder/resolver.ts'
import { type FileKind, kindOf, languageOf } from '../../rewrite/file-types.ts'
import { type FileFault, FileText } from '../file-text.ts'
import { nameIn } from '../paths.ts'
import type { Found } from '../report.ts'
import type { Run } from '../run.ts'
import type { Output, OutputFile } from './files.ts'
import { type Mention, MentionFinder } from './mentions.ts'
import { Origins, type Unresolved } from './origins.ts'
import { embeddedTexts, unescaped } from './spellings.ts'

/** A mention, and the file of the output that holds it. */
interface Sighting {
  mention: Mention
  file: OutputFile
  output: Output
  kind?: FileKind
  /** The text that holds it, where that is a data URI of the file. */
  embedded?: { offset: number; text: string }
}

/**
 * Finds placeholders that reached the output unresolved. Each one is a fault, unless a file that went into
 * the build rightly holds the same text.
 */
export class PlaceholderSearch {
  readonly #run: Run
  readonly #resolver: Resolver
  readonly #finder: MentionFinder
  readonly #sightings: Sighting[] = []
  #lastRead?: { file: OutputFile; source: FileText }

  constructor(run: Run, resolver: Resolver) {
    this.#run = run
    this.#resolver = resolver
    this.#finder = new MentionFinder(resolver.syntax)
  }

  scan(file: OutputFile, text: string, output: Output): void {
    if (this.#run.project.settings.files.statusOf(file.path) === 'excluded' && !file.copyOf) return
    const kind = kindOf(languageOf(file.path))
    const seen = new Set<string>()
    const add = (mention: Mention, embedded?: Sighting['embedded']): void => {
      const identity = [mention.key, mention.before, mention.after, mention.isInComment].join('\n')
      if (!seen.has(identity)) this.#sightings.push({ mention, file, output, kind, embedded })
      seen.add(identity)
    }
    for (const mention of this.#finder.inOutput(text, kind === 'script')) add(mention)
    for (const embedded of embeddedTexts(text))
      for (const mention of this.#finder.inOutput(embedded.text, false)) add(mention, embedded)
  }

  /** `runs` are all that made the output. `isKnown` narrows the search to some keys. */
  async judge(runs: readonly Run[], isKnown?: (key: string) => boolean): Promise<Found> {
    let open = this.#sightings.filter(({ mention }) => isKnown?.(mention.key) ?? true)
    const found = { faults: [] as FileFault[], warnings: [] as FileFault[] }
    if (open.length === 0) return found

    // Each step reads more files than the last, and most builds need only the first.
    const origins = new Origins(this.#run.project, this.#finder, runs)
    const folders = [...new Set(open.map(({ output }) => output.folder))]
    const steps = [
      async () => {},
      () => origins.addFilesRead(open.flatMap(({ file }) => file.copyOf ?? [])),
      async () => {
        for (const run of runs) await origins.addFilesRead(await run.filesRead())
      },
      () =>
        origins.addOtherFiles(
          folders,
          open.some(({ output }) => output.isWritten),
        ),
    ]
    for (const step of steps) {
      await step()
      open = open.filter((sighting) => !origins.isLiteral(sighting.mention, canComeFromScript(sighting)))
      if (open.length === 0) break
    }

    for (const sighting of open) {
      const verdict = this.#judgeOne(
        sighting,
        origins.unresolvedLike(sighting.mention),
        isKnown !== undefined,
      )
      if (verdict) found[verdict.isWarning ? 'warnings' : 'faults'].push(verdict.fault)
    }
    return found
  }

  #judgeOne(
    sighting: Sighting,
    alike: Unresolved[],
    isKnown: boolean,
  ): { fault: FileFault; isWarning: boolean } | undefined {
    const { mention, file, embedded } = sighting
    if (alike.length === 0 && !isKnown && !this.#isMeant(mention)) return undefined
    const output = this.#textOf(file)
    const text = embedded?.text ?? output.text
    const copies = alike.filter(({ source }) => source.text === text)
    const likely = copies.length > 0 ? copies : alike.filter((each) => each.wasRead || isWithin(each, text))
    const isLeftOut = ({ status }: Unresolved): boolean =>
      status === 'left out' || (status === 'unknown type' && copies.length > 0)
    const isWarning = likely.length > 0 && likely.every(isLeftOut)
    if (isWarning && !this.#resolver.has(mention.key)) return undefined

    const origin = new Set(likely.map(({ source }) => source)).size === 1 ? likely[0] : undefined
    const { start, end } =
      origin?.mention ?? (embedded ? { start: embedded.offset, end: embedded.offset + 5 } : mention)
    const message = [
      `this placeholder reached ${origin ? output.name : 'the output'} unresolved: "${mention.key}"`,
      cureFor(origin ?? (isWarning ? likely[0] : undefined)),
    ].join('\n')
    const source = origin?.source ?? output
    return { isWarning, fault: { start, end, code: 'unsupported', key: mention.key, message, source } }
  }

  /** A bare name that no file of the user's explains is most often the group of a pattern, in a tool's own code. */
  #isMeant({ key, hasDefault }: Mention): boolean {
    const isDistinct = hasDefault || /^\$$|\w\.\w|^[A-Z\d]+_[A-Z\d_]+$/.test(key)
    // Other delimiters, such as `${…}` and `{{…}}`, are those of many template languages.
    return this.#resolver.has(key) || (isDistinct && this.#resolver.syntax.prefix === '$<')
  }

  #textOf(file: OutputFile): FileText {
    if (this.#lastRead?.file !== file) {
      const name = nameIn(this.#run.project.settings.root, file.path)
      this.#lastRead = { file, source: new FileText(name, file.text() ?? '') }
    }
    return this.#lastRead.source
  }
}

/** A bundler makes data and text files from files of their own kind. A framework may render any from a script. */
function canComeFromScript({ kind, mention, output }: Sighting): boolean {
  return (kind !== 'data' && kind !== 'text') || mention.isInComment || output.isWritten === true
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
