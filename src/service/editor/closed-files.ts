import path from 'node:path'
import type { Use } from '../../core/rewrite/substitution.ts'
import { asUserError } from '../../core/text/error.ts'
import { sourceGlobs } from '../../workspace/sources/locations.ts'
import { findFiles, type InspectedFile, inspectFiles } from '../keys/files.ts'
import type { Mode } from '../mode.ts'
import type { Snapshot } from './snapshot.ts'

/** Past this many, as after a checkout, one search of the project is quicker than one for each. */
const MOST_CHANGES = 500

/**
 * The placeholders of the files that are not open. Some warnings compare the files of a project, and an edit must not
 * resolve them all again. So each file is read once, and only the first of equal placeholders is kept at hand.
 */
export class ClosedFiles {
  readonly #files = new Map<string, InspectedFile>()
  readonly #changed = new Set<string>()
  /** The settings that decide which files are found, and what a placeholder is. */
  #foundWith?: string
  #first?: { open: string; files: InspectedFile[]; resolved: WeakMap<Mode, InspectedFile[]> }

  noteChange(file: string): void {
    if (this.#changed.add(file).size > MOST_CHANGES) this.forget()
  }

  forget(): void {
    this.#foundWith = undefined
    this.#changed.clear()
  }

  has(file: string): boolean {
    return this.#files.has(file)
  }

  /** Reads what has changed. `owns` tells the project's own files from those of a package within it. */
  async update(snapshot: Snapshot, owns: (file: string) => boolean): Promise<void> {
    const { project, settings } = snapshot
    const { root, syntax, options } = settings
    const isOurs = (file: string): boolean => owns(file) || snapshot.isLinked(file)
    const foundWith = [
      root,
      JSON.stringify(syntax),
      options.include,
      options.exclude,
      sourceGlobs(settings),
    ].join('\n')
    const isNew = foundWith !== this.#foundWith
    const changed = isNew ? [] : [...this.#changed].filter(isOurs)
    this.#foundWith = foundWith
    this.#changed.clear()
    if (!isNew && changed.length === 0) return

    for (const file of this.#files.keys())
      if (isNew || changed.some((each) => file === each || file.startsWith(each + path.sep)))
        this.#files.delete(file)
    for (const found of findFiles(project, changed).files.filter((each) => isOurs(each.path))) {
      const [file] = await inspectFiles(project, { files: [found] }, 'trusted')
      // A trace would keep its whole Environment alive.
      const uses = file?.uses.map((use) => ({ ...use, trace: undefined })) ?? []
      if (file) this.#files.set(file.path, { ...file, text: '', edits: [], diagnostics: [], uses })
    }
    this.#first = undefined
  }

  /** The files that hold the first of each placeholder, with those alone, as this mode resolves them. */
  firstUses(mode: Mode, open: readonly string[]): InspectedFile[] {
    if (this.#first?.open !== open.join('\n'))
      this.#first = { open: open.join('\n'), files: this.#findFirst(new Set(open)), resolved: new WeakMap() }
    const { files, resolved } = this.#first
    if (!resolved.has(mode))
      resolved.set(
        mode,
        files.map((file) => ({ ...file, uses: file.uses.map((use) => traced(use, mode)) })),
      )
    return resolved.get(mode)!
  }

  #findFirst(open: ReadonlySet<string>): InspectedFile[] {
    const seen = new Set<string>()
    const isFirst = (written: string): boolean => seen.size < seen.add(written).size
    return [...this.#files.keys()].toSorted().flatMap((name) => {
      const file = this.#files.get(name)!
      const uses = open.has(name)
        ? []
        : file.uses.filter(({ start, end, type }) => isFirst(`${type} ${file.source.text.slice(start, end)}`))
      return uses.length > 0 ? { ...file, uses } : []
    })
  }
}

function traced(use: Use, { resolver }: Mode): Use {
  const { parts, type = '' } = use
  try {
    const [, trace] = resolver.trace(() =>
      type.startsWith('object') ? resolver.joinAs(parts, type) : resolver.pieces(parts),
    )
    return { ...use, trace }
  } catch (error) {
    // It shows when that file is opened.
    asUserError(error)
    return use
  }
}
