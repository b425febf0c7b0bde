import path from 'node:path'
import { PlaceholderError } from '../core/text/error.ts'
import type { Run } from './run.ts'
import { writeFile } from '../files/write-file.ts'
import { statOf } from '../files/files.ts'
import { COPIES_FOLDER } from '../files/own-names.ts'
import { nameIn, slash, withoutQuery } from '../files/paths.ts'
import { applyEdits, type Edit } from '../core/text/range.ts'
import { isStylesheet, languageOf } from '../core/rewrite/file-types.ts'
import { formerTarget, type Link, linkOf, pathToCopy, pointAt, relativePath } from './links.ts'
import { findReferences } from '../core/rewrite/references.ts'
import type { FileReference } from '../core/rewrite/references/reference.ts'

export interface CopyingHost {
  cacheFolder: string
  /** Gets the file that each copy stands for. */
  originals?: Map<string, string>
  /** The file that the bundler would read for a reference. */
  resolve: (reference: FileReference, importer: string) => Promise<string | undefined>
  /** How a copy in `folder` names an asset. Without it, `url()` is not relative to an imported file, and stays. */
  urlOf?: (folder: string, asset: string) => string
}

/** Takes each file that got a copy. A bundler watches only the copy, which never changes. */
type Watch = (file: string) => void

/** The files that one module leads to, each with its copy if it needs one. */
type Followed = Map<string, string | undefined>

interface Examined {
  isChanged: boolean
  text: string
  links: Link[]
}

/**
 * Bundlers and preprocessors read some files straight from disk, past every plugin: a Sass partial, a CSS
 * `@import`, an SVG behind `url()`. Such a file gets a resolved copy in the cache folder, and the reference
 * is pointed there. Hashing, inlining and errors then stay the bundler's own. Other files are not copied.
 */
export class ResolvedCopies {
  readonly #run: Run
  readonly #host: CopyingHost
  readonly #folder: string
  readonly #examined = new Map<string, Promise<Examined | undefined>>()
  readonly #read = new Set<string>()

  constructor(run: Run, host: CopyingHost) {
    this.#run = run
    this.#host = host
    this.#folder = path.join(host.cacheFolder, COPIES_FOLDER)
    run.addFilesRead(() => this.#read)
  }

  get filesRead(): ReadonlySet<string> {
    return this.#read
  }

  /** Edits that point the references of a module at resolved copies. */
  async redirect(file: string, references: FileReference[], watch: Watch): Promise<Edit[]> {
    const followed: Followed = new Map()
    const edits: Edit[] = []
    for (const link of await this.#link(references, file)) {
      const copy = link.target && (await this.#follow(link.target, followed, link.kind === 'stylesheet'))
      if (copy) edits.push(pointAt(link, relativePath(path.dirname(file), pathToCopy(link, copy))))
    }
    for (const [original, copy] of followed) if (copy) watch(original)
    return edits
  }

  /** The path of an asset's resolved copy, if it holds a placeholder. */
  copyOf(file: string): Promise<string | undefined> {
    return this.#follow(file, new Map(), false)
  }

  /** The same for a module of a build that runs none of our hooks. */
  async copyOfModule(file: string): Promise<string | undefined> {
    this.#read.add(file)
    const resolved = await this.#run.resolve(file)
    return resolved?.edits.length ? this.#write(file, resolved.text) : undefined
  }

  /** All that the dependencies among these files refer to. Nothing else follows a dependency's references. */
  async referredToBy(ids: Iterable<string>): Promise<Set<string>> {
    const reached = new Set([...Array.from(ids, withoutQuery), ...this.#read])
    for (const file of reached) {
      const language = languageOf(file)
      const text = this.#run.project.settings.files.isDependency(file) && this.#run.project.textOf(file).text
      if (!text || !language) continue
      for (const { target } of await this.#link(await findReferences(text, language), file))
        if (target) reached.add(target)
    }
    return reached
  }

  /** The path of a resolved copy, if the file holds a placeholder or imports a file that does. */
  async #follow(file: string, followed: Followed, isImported: boolean): Promise<string | undefined> {
    if (followed.has(file) || slash(file).includes(`/${COPIES_FOLDER}/`)) return followed.get(file)
    followed.set(file, undefined)
    this.#read.add(file)
    const identity = `${isImported} ${file}`
    if (!this.#examined.has(identity)) this.#examined.set(identity, this.#examine(file, isImported))
    const examined = await this.#examined.get(identity)
    if (!examined) return undefined
    const { isChanged, text, links } = examined

    // Every copy lies two folders down, so paths from it are known before its name is.
    const from = path.join(this.#folder, 'hash', 'folder')
    const edits: Edit[] = []
    let isNeeded = isChanged
    for (const link of links) {
      const copy = link.target && (await this.#follow(link.target, followed, link.kind === 'stylesheet'))
      const target = copy ? pathToCopy(link, copy) : formerTarget(link, file)
      const spell = link.kind === 'asset' ? this.#host.urlOf : relativePath
      if (target && spell) edits.push(pointAt(link, spell(from, target)))
      isNeeded ||= Boolean(copy)
    }
    if (isNeeded) followed.set(file, await this.#write(file, applyEdits(text, edits)))
    return followed.get(file)
  }

  async #examine(file: string, isImported: boolean): Promise<Examined | undefined> {
    const { files } = this.#run.project.settings
    const language = languageOf(file)
    const isWalked = isImported && isStylesheet(language) && !files.isDependency(file)
    if (!isWalked && !files.includes(file)) return undefined
    const content = this.#run.project.read(file)
    const resolved = await this.#run.resolve(file, { content, isEmitted: true, isHashed: true })
    if (!resolved && !isWalked) return undefined
    const text = resolved?.text ?? content.toString()
    const references = isImported ? await findReferences(text, language ?? 'css') : []
    return { isChanged: Boolean(resolved?.edits.length), text, links: await this.#link(references, file) }
  }

  #link(references: FileReference[], importer: string): Promise<Link[]> {
    const resolve = async (link: Link): Promise<Link> =>
      link.kind === 'anchor' ? link : { ...link, target: await this.#host.resolve(link, importer) }
    return Promise.all(references.flatMap((reference) => linkOf(reference) ?? []).map(resolve))
  }

  async #write(file: string, text: string): Promise<string> {
    const { createHash } = await import('node:crypto')
    const { root } = this.#run.project.settings
    const hash = createHash('sha256')
      .update(`${nameIn(root, file)}\0${text}`)
      .digest('hex')
      .slice(0, 16)
    // Sass names the namespace of `theme/_index.scss` after its folder.
    const folder = path.dirname(file) === root ? 'root' : path.basename(path.dirname(file))
    const copy = path.join(this.#folder, hash, folder, path.basename(file))
    this.#host.originals?.set(slash(copy), file)
    if (statOf(copy)) return copy
    try {
      writeFile(copy, text)
      return copy
    } catch {
      const message = `${nameIn(root, file)} needs a resolved copy in ${nameIn(root, this.#folder)}, which cannot be written`
      const hint = 'Make that folder writable, or give the bundler another cache folder.'
      throw new PlaceholderError('unsupported', message, { hint })
    }
  }
}
