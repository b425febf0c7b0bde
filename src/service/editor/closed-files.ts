import path from 'node:path'
import { isGroupType } from '../../core/placeholder/type-names.ts'
import type { Use } from '../../core/rewrite/substitution.ts'
import { ignoringFaults } from '../../core/text/error.ts'
import type { Mode } from '../../workspace/project.ts'
import { sourceGlobs } from '../../workspace/sources/locations.ts'
import { findFiles, type InspectedFile, inspectFiles } from '../keys/files.ts'
import type { Snapshot } from './snapshot.ts'

/** Past this many, as after a checkout, one search of the project is quicker than one for each. */
const MOST_CHANGES = 500

/**
 * The placeholders of the files that are not open. Some warnings compare the files of a project, and an edit must not
 * resolve them all again. So each file is read once, and only the first of equal placeholders is kept at hand.
 */
export class ClosedFiles {
  /** Each file's placeholders as JSON, which keeps no part of its text alive. */
  readonly #placeholders = new Map<string, string>()
  readonly #changed = new Set<string>()
  /** The settings that decide which files are found, and what a placeholder is. */
  #foundWith?: string
  /** The files that hold the first of some placeholder. */
  #inspected = new Map<string, InspectedFile>()
  #first?: { open: string; files: InspectedFile[]; resolved: WeakMap<Mode, InspectedFile[]> }

  noteChange(file: string): void {
    if (this.#changed.add(file).size > MOST_CHANGES) this.forget()
  }

  forget(): void {
    this.#foundWith = undefined
    this.#changed.clear()
  }

  has(file: string): boolean {
    return this.#placeholders.has(file)
  }

  /** `owns` tells the project's own files from those of a package within it. */
  async update(snapshot: Snapshot, open: readonly string[], owns: (file: string) => boolean): Promise<void> {
    await this.#readChanges(snapshot, (file) => owns(file) || snapshot.isLinked(file))
    if (this.#first?.open === open.join('\n')) return
    const files = await this.#findFirst(snapshot, new Set(open))
    this.#first = { open: open.join('\n'), files, resolved: new WeakMap() }
  }

  /** The files that hold the first of each placeholder, with those alone, as this mode resolves them. */
  firstUses(mode: Mode): InspectedFile[] {
    const { files, resolved } = this.#first!
    const resolve = (file: InspectedFile): InspectedFile => ({
      ...file,
      uses: file.uses.map((use) => traced(use, mode)),
    })
    if (!resolved.has(mode)) resolved.set(mode, files.map(resolve))
    return resolved.get(mode)!
  }

  async #readChanges({ project, settings }: Snapshot, isOurs: (file: string) => boolean): Promise<void> {
    const { root, syntax, options } = settings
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

    for (const file of this.#placeholders.keys()) {
      if (!isNew && !changed.some((each) => file === each || file.startsWith(each + path.sep))) continue
      this.#placeholders.delete(file)
      this.#inspected.delete(file)
    }
    for (const found of findFiles(project, changed).files.filter((each) => isOurs(each.path))) {
      const [file] = await inspectFiles(project, [found], 'trusted')
      if (file) this.#placeholders.set(file.path, JSON.stringify(file.uses.map((use) => spell(use, file))))
    }
    this.#first = undefined
  }

  async #findFirst(snapshot: Snapshot, open: ReadonlySet<string>): Promise<InspectedFile[]> {
    const [seen, known] = [new Set<string>(), this.#inspected]
    const files: InspectedFile[] = []
    this.#inspected = new Map()
    for (const name of [...this.#placeholders.keys()].toSorted()) {
      const written: string[] = JSON.parse(this.#placeholders.get(name)!)
      if (open.has(name) || written.every((each) => seen.has(each))) continue
      const file = known.get(name) ?? (await inspectUses(snapshot, name))
      if (!file) continue
      this.#inspected.set(name, file)
      files.push({ ...file, uses: file.uses.filter((use) => seen.size < seen.add(spell(use, file)).size) })
    }
    return files
  }
}

function spell({ start, end, type = '' }: Use, { source }: InspectedFile): string {
  return `${type} ${source.text.slice(start, end)}`
}

async function inspectUses(snapshot: Snapshot, name: string): Promise<InspectedFile | undefined> {
  const [file] = await inspectFiles(snapshot.project, snapshot.find(name), 'trusted')
  // A trace would keep its whole Environment alive.
  return file && { ...file, diagnostics: [], uses: file.uses.map((use) => ({ ...use, trace: undefined })) }
}

function traced(use: Use, { resolver }: Mode): Use {
  const { parts, type = '' } = use
  const read = (): unknown => (isGroupType(type) ? resolver.joinAs(parts, type) : resolver.pieces(parts))
  // A fault shows when that file is opened.
  return { ...use, trace: ignoringFaults(() => resolver.trace(read)[1]) }
}
