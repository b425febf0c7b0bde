import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../placeholder/error.ts'
import type { Project, ResolvedFile } from '../project/project.ts'
import { readIfPresent } from '../project/content.ts'
import { STAGING_FOLDER } from '../project/file-filter.ts'
import { nameIn, slash, withoutQuery } from '../project/paths.ts'
import { applyEdits, type Edit } from '../rewrite/edits.ts'
import { isStylesheet, languageOf } from '../rewrite/file-types.ts'
import { formerTarget, type Link, linkOf, pathToCopy, pointAt, relativePath } from './links.ts'
import { type FileReference, inScript, inStylesheet } from '../rewrite/references.ts'

export interface StagingHost {
  cacheFolder: string
  /** The file that the bundler would read for a reference. */
  resolve: (reference: FileReference, importer: string) => Promise<string | undefined>
  /** How a copy in `folder` names an asset. Without it, `url()` is not relative to an imported file, and stays. */
  urlOf?: (folder: string, asset: string) => string
}

/** What following the references of one module came across. */
export class Visit {
  readonly outcomes: ResolvedFile[]
  /** Each file that was read, and its resolved copy if it needs one. */
  readonly copies: Map<string, string | undefined> = new Map()

  constructor(outcomes: ResolvedFile[] = []) {
    this.outcomes = outcomes
  }
}

interface Examined {
  outcome?: ResolvedFile
  text: string
  links: Link[]
}

/**
 * Bundlers and preprocessors read some files straight from disk, past every plugin: a Sass partial, a CSS
 * `@import`, an SVG behind `url()`. Such a file gets a resolved copy in the cache folder, and the reference
 * is pointed there. Hashing, inlining and errors then stay the bundler's own. Other files are not copied.
 */
export class Staging {
  /** From each copy to the file that it stands for. */
  readonly originals: Map<string, string> = new Map()
  readonly #build: Project
  readonly #host: StagingHost
  readonly #folder: string
  readonly #examined = new Map<string, Promise<Examined | undefined>>()

  constructor(build: Project, host: StagingHost) {
    this.#build = build
    this.#host = host
    this.#folder = path.join(host.cacheFolder, STAGING_FOLDER)
  }

  /** Edits that point the references of a module at resolved copies. */
  async redirect(file: string, references: FileReference[], visit: Visit): Promise<Edit[]> {
    const edits: Edit[] = []
    for (const link of await this.#link(references, file)) {
      const copy = link.target && (await this.copyOf(link.target, visit, link.kind === 'stylesheet'))
      if (copy) edits.push(pointAt(link, relativePath(path.dirname(file), pathToCopy(link, copy))))
    }
    return edits
  }

  /** The path of a resolved copy, if the file holds a placeholder or imports a file that does. */
  async copyOf(file: string, visit: Visit, isImported = false): Promise<string | undefined> {
    if (visit.copies.has(file) || this.originals.has(slash(file))) return visit.copies.get(file)
    visit.copies.set(file, undefined)
    const identity = `${isImported} ${file}`
    if (!this.#examined.has(identity)) this.#examined.set(identity, this.#examine(file, isImported))
    const examined = await this.#examined.get(identity)
    if (!examined) return undefined
    const { outcome, text, links } = examined
    if (outcome) visit.outcomes.push(outcome)

    // Every copy lies two folders down, so paths from it are known before its name is.
    const from = path.join(this.#folder, 'hash', 'folder')
    const edits: Edit[] = []
    let isNeeded = Boolean(outcome?.edits.length)
    for (const link of links) {
      const copy = link.target && (await this.copyOf(link.target, visit, link.kind === 'stylesheet'))
      const target = copy ? pathToCopy(link, copy) : formerTarget(link, file)
      const spell = link.kind === 'asset' ? this.#host.urlOf : relativePath
      if (target && spell) edits.push(pointAt(link, spell(from, target)))
      isNeeded ||= Boolean(copy)
    }
    if (isNeeded) visit.copies.set(file, await this.#write(file, applyEdits(text, edits)))
    return visit.copies.get(file)
  }

  /** The files, and all that dependencies among them refer to. Nothing else follows a dependency's references. */
  async reachableFrom(ids: Iterable<string>): Promise<Set<string>> {
    const reached = new Set(Array.from(ids, withoutQuery))
    for (const file of reached) {
      const text = this.#build.settings.files.isDependency(file) && readIfPresent(file)?.toString()
      if (!text) continue
      const references = isStylesheet(languageOf(file))
        ? inStylesheet(text)
        : text.includes('import.meta.url')
          ? inScript(text)
          : []
      for (const { target } of await this.#link(references, file)) if (target) reached.add(target)
    }
    return reached
  }

  /** For a dev server, whose build outlives edits. */
  forgetFiles(): void {
    this.#examined.clear()
  }

  async #examine(file: string, isImported: boolean): Promise<Examined | undefined> {
    const { files } = this.#build.settings
    const isWalked = isImported && isStylesheet(languageOf(file)) && !files.isDependency(file)
    const content = isWalked || files.includes(file) ? readIfPresent(file) : undefined
    if (!content) return undefined
    const outcome = await this.#build.rewrite(file, content)
    if (!outcome && !isWalked) return undefined
    const text = outcome?.text ?? content.toString()
    return { outcome, text, links: isImported ? await this.#link(inStylesheet(text), file) : [] }
  }

  #link(references: FileReference[], importer: string): Promise<Link[]> {
    const resolve = async (link: Link): Promise<Link> =>
      link.kind === 'anchor' ? link : { ...link, target: await this.#host.resolve(link, importer) }
    return Promise.all(references.flatMap((reference) => linkOf(reference) ?? []).map(resolve))
  }

  async #write(file: string, text: string): Promise<string> {
    const { createHash, randomUUID } = await import('node:crypto')
    const { root } = this.#build.settings
    const hash = createHash('sha256')
      .update(`${nameIn(root, file)}\0${text}`)
      .digest('hex')
      .slice(0, 16)
    // Sass names the namespace of `theme/_index.scss` after its folder.
    const folder = path.dirname(file) === root ? 'root' : path.basename(path.dirname(file))
    const copy = path.join(this.#folder, hash, folder, path.basename(file))
    this.originals.set(slash(copy), file)
    if (fs.existsSync(copy)) return copy
    try {
      // Another build may read the same copy at this moment.
      const partial = `${copy}.${randomUUID()}`
      fs.mkdirSync(path.dirname(copy), { recursive: true })
      fs.writeFileSync(partial, text)
      fs.renameSync(partial, copy)
      return copy
    } catch (error) {
      const message = `${nameIn(root, file)} needs a resolved copy in ${nameIn(root, this.#folder)}, which cannot be written (${(error as NodeJS.ErrnoException).code})\nMake that folder writable, or give the bundler another cache folder.`
      throw new PlaceholderError('unsupported', message)
    }
  }
}
