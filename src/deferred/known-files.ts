import path from 'node:path'
import { PLAN_FOLDER, VALUES_SCRIPT } from './plan.ts'
import type { BuiltFile } from './refusals.ts'
import type { Runtime } from './runtime.ts'
import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { nameIn } from '../files/paths.ts'
import { writeFile } from '../files/write-file.ts'
import { fileOnDisk, type Output, type OutputFile, textOf } from '../files/output.ts'

/** Keeps what a bundler has told of its files, since the last plan is made from the disk, which tells none of it. */
export class KnownFiles {
  readonly #runtime: Runtime
  /** A library's formats may share a folder. */
  readonly #byFolder = new Map<string, Array<Omit<OutputFile, 'content'>>>()

  constructor(runtime: Runtime) {
    this.#runtime = runtime
  }

  add({ folder, files }: Output): void {
    const facts = files.map(({ path, isChunk, isHashed, isCopy }) => ({ path, isChunk, isHashed, isCopy }))
    this.#byFolder.set(folder, [...(this.#byFolder.get(folder) ?? []), ...facts])
  }

  /** The files as they are now, with what was known of them in the folder `builtIn`. */
  onDisk({ folder, audience, files }: Output, builtIn: string): Output {
    const late = new Map(files.map((file) => [file.path, this.#finishLate(folder, file)]))
    const known = (this.#byFolder.get(builtIn) ?? []).map(({ path: built, ...facts }) => {
      const file = path.join(folder, path.relative(builtIn, built))
      return { ...facts, content: (late.get(file) ?? fileOnDisk(file)).content, path: file }
    })
    return { folder, audience, files: [...known, ...late.values()], isWritten: true }
  }

  /** A plugin may bundle a script in a build of its own, as vite-plugin-pwa does with a service worker. */
  #finishLate(folder: string, file: OutputFile): OutputFile {
    const code = kindOf(languageOf(file.path)) === 'script' ? textOf(file) : undefined
    if (!code) return { ...file, isLate: true }
    // A bundle takes time to decode, so its text is kept.
    const read = { ...file, isLate: true, content: () => code }
    if (!this.#runtime.isIn(code)) return read
    if (this.#runtime.receiversIn(code).length === 0) return { ...read, isChunk: true }
    writeFile(file.path, this.#runtime.addTo(code, nameIn(folder, file.path)))
    return { ...file, isLate: true, isChunk: true }
  }
}

/** In the order of their paths. A file that is listed twice counts as it was listed first. */
export function builtFiles({ folder, files: given }: Output): BuiltFile[] {
  const files = new Map<string, BuiltFile>()
  for (const file of given) {
    const name = nameIn(folder, file.path)
    const text = files.has(name) || name.startsWith(`${PLAN_FOLDER}/`) ? undefined : textOf(file)
    if (text === undefined) continue
    const { isChunk = false, isHashed = false, isCopy = false, isLate = false } = file
    files.set(name, { path: name, text, isChunk, isHashed, isCopy, isLate })
  }
  return [...files.values()].toSorted((a, b) => (a.path < b.path ? -1 : 1))
}

/** The compressed pages and scripts whose originals are gone. */
export function onlyCompressed({ folder, files }: Output): string[] {
  const byName = new Map(files.map((file) => [nameIn(folder, file.path), file]))
  return [...byName.keys()].filter((name) => {
    const original = /^(.+\.(?:html|[cm]?js))\.(?:gz|br|zst)$/.exec(name)?.[1]
    if (!original || original === VALUES_SCRIPT || name.startsWith(PLAN_FOLDER)) return false
    return !byName.has(original) || textOf(byName.get(original)!) === undefined
  })
}
