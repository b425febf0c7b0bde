import fs from 'node:fs'
import path from 'node:path'

export interface Stat {
  kind: 'file' | 'folder' | 'pipe' | 'other'
  size: number
  /** It changes whenever the content may have. */
  version: string
}

/** How a project reads its files. */
export interface Files {
  /** Nothing, if the file is missing. */
  stat: (file: string) => Stat | undefined
  /** Throws the system's error if the file cannot be read. */
  read: (file: string) => Buffer
  /** The names in a folder, in order. There are none if it is missing. */
  list: (folder: string) => string[]
}

export const disk: Files = {
  stat(file) {
    const stats = statOf(file)
    if (!stats) return undefined
    const kind = stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : stats.isFIFO() ? 'pipe' : 'other'
    return { kind, size: stats.size, version: `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` }
  },
  read: (file) => fs.readFileSync(file),
  list: namesIn,
}

/** The disk, with an editor's unsaved texts above it. */
export class UnsavedFiles implements Files {
  readonly #texts = new Map<string, { bytes: Buffer; version: string }>()
  #edits = 0

  /** Without a text, the disk counts again. */
  set(file: string, text?: string): void {
    if (text === undefined) this.#texts.delete(file)
    else this.#texts.set(file, { bytes: Buffer.from(text), version: `edit ${++this.#edits}` })
  }

  stat(file: string): Stat | undefined {
    const own = this.#texts.get(file)
    return own ? { kind: 'file', size: own.bytes.length, version: own.version } : disk.stat(file)
  }

  read(file: string): Buffer {
    return this.#texts.get(file)?.bytes ?? disk.read(file)
  }

  list(folder: string): string[] {
    const own = [...this.#texts.keys()].filter((file) => path.dirname(file) === folder)
    return [...new Set([...disk.list(folder), ...own.map((file) => path.basename(file))])].toSorted()
  }
}

export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false })
  } catch {
    return undefined
  }
}

export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder).toSorted()
  } catch {
    return []
  }
}

/** The path without links. That of a missing file stays as it is. */
export function realPathOf(file: string): string {
  return statOf(file) ? fs.realpathSync(file) : file
}

/** The same for a folder that is gone or not yet there, by the folders above it. */
export function realFolderOf(folder: string): string {
  const parent = path.dirname(folder)
  if (statOf(folder) || parent === folder) return realPathOf(folder)
  return path.join(realFolderOf(parent), path.basename(folder))
}
