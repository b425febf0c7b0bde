import path from 'node:path'
import { type FileKind, kindOf, languageOf } from '../../core/rewrite/file-types.ts'
import { type OutputFile, withoutCompression } from '../../files/output.ts'
import { slash } from '../../files/paths.ts'
import type { Mention } from './mentions.ts'

/** A mention in a file of the output. */
export interface Sighting extends Mention {
  file: OutputFile
  /** The digest of that file's text. */
  digest: string
  /** Where the data URI starts that holds it. */
  uriAt?: number
}

/** A file that went into the build, or may have. */
export interface InputFile {
  path: string
  digest: string
  /** What is known of its way: we `resolved` it or the host copied it, the bundler `read` it, or nothing. */
  way: 'resolved' | 'read' | 'unknown'
}

/** A mention that an input rightly holds: an escape, a comment, an ignored line, a dependency's text. */
interface Account {
  input: InputFile
  mention: Mention
  /** The words that it touches. Tools keep them, so they tell two mentions of a key apart. */
  before: string
  after: string
}

/** How many characters are compared on each side. */
const CONTEXT = 12

export function isCopy({ path: original, digest }: InputFile, sighting: Sighting): boolean {
  const { copyOf, path: copy } = sighting.file
  if (copyOf) return slash(copyOf) === original
  return digest === sighting.digest && path.basename(copy).includes(path.parse(original).name)
}

/** Each mention in an input accounts for one in the output, and for more only where tools repeat text. */
export class Accounts {
  readonly #byKey = new Map<string, Account[]>()
  readonly #isRendered: boolean

  /** With `isRendered`, the project's code may have run, and written its strings into any file, any number of times. */
  constructor(isRendered: boolean) {
    this.#isRendered = isRendered
  }

  add(input: InputFile, mention: Mention): void {
    const before = squeezed(mention.comment ?? /[a-z\d ]*$/i.exec(mention.before.slice(-3 * CONTEXT))![0])
    const after = squeezed(/^[a-z\d ]*/i.exec(mention.after)![0])
    const accounts = this.#byKey.get(mention.key) ?? []
    accounts.push({ input, mention, before: before.slice(-CONTEXT), after: after.slice(0, CONTEXT) })
    this.#byKey.set(mention.key, accounts)
  }

  /** The sightings that nothing accounts for. */
  without<T extends Sighting>(sightings: readonly T[]): T[] {
    const uses = new Map<Account, { first: T; files: Set<OutputFile> }>()
    const isFree = (account: Account, sighting: T): boolean => {
      const use = uses.get(account)
      const { input, mention } = account
      if (input.way === 'unknown' && input.digest !== sighting.digest && !sharesWords(mention, sighting))
        return false
      return !use || this.#canRepeat(account, use.first, sighting, use.files.has(sighting.file))
    }
    // The surest matches come first.
    const tests: Array<typeof isFree> = [
      ({ input }, sighting) => isCopy(input, sighting),
      (account, sighting) => hasWords(account) && isFree(account, sighting),
      (account, sighting) => kindAt(account.input) === kindAt(sighting.file) && isFree(account, sighting),
      (account, sighting) => kindAt(sighting.file) === 'script' && isFree(account, sighting),
      isFree,
    ]
    return tests.reduce(
      (open, test) =>
        open.filter((sighting) => {
          const [before, after] = [squeezed(sighting.before), squeezed(sighting.after)]
          const account = this.#byKey.get(sighting.key)?.find((each) => {
            const fits = before.endsWith(each.before) && after.startsWith(each.after)
            return fits && each.mention.hasDefault === sighting.hasDefault && test(each, sighting)
          })
          if (!account) return true
          if (!uses.has(account)) uses.set(account, { first: sighting, files: new Set() })
          uses.get(account)!.files.add(sighting.file)
          return false
        }),
      [...sightings],
    )
  }

  #canRepeat(account: Account, first: Sighting, next: Sighting, isInSameFile: boolean): boolean {
    const { input, mention } = account
    if (this.#isRendered || hasWords(account) || (first.uriAt ?? next.uriAt) !== undefined) return true
    if (isCopy(input, first)) return input.way === 'read'
    const kind = kindAt(input)
    // An image may be inlined anywhere.
    if (kind === 'text' || kind === undefined) return true
    // Two bundles may hold one module. Within one, a mixin repeats its rules, and a minifier a constant.
    const isConstant = kind !== 'page' && /=\s*["'`]$/.test(mention.before)
    return kindAt(first.file) === kindAt(next.file) && (!isInSameFile || kind === 'stylesheet' || isConstant)
  }
}

const kindAt = (file: { path: string }): FileKind | undefined =>
  kindOf(languageOf(withoutCompression(file.path)))

const hasWords = ({ before, after }: Account): boolean => Boolean(before || after)

/** Without what tools change: spaces, quotes, and the call that Vue makes of a comment. */
function squeezed(text: string): string {
  return text.replace(/[\s"'`]/g, '').replace(/CommentVNode\)?\(/g, '<!--')
}

/** A plugin may read a file without telling the bundler. Then a word near the mention must have come along. */
export function sharesWords(input: Mention, output: Mention): boolean {
  const wordsIn = (text: string): string[] => text.match(/[\p{L}\d]{2,}/gu) ?? []
  const near = new Set(wordsIn(`${output.before} ${output.after}`))
  return [...wordsIn(input.before).slice(-3), ...wordsIn(input.after).slice(0, 3)].some((word) =>
    near.has(word),
  )
}
