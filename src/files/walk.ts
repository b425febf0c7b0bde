import fs from 'node:fs'
import path from 'node:path'
import { statOf } from './files.ts'

/**
 * The files below a folder, through links too. `enters` can keep the walk out of a folder, and `onError`
 * learns of each folder that cannot be read.
 */
export function filesIn(
  start: string,
  enters: (folder: string) => boolean = () => true,
  onError?: (folder: string, error: unknown) => void,
): Generator<string> {
  function* walk(folder: string, above: readonly string[]): Generator<string> {
    let entries: fs.Dirent[]
    let real: string
    try {
      real = fs.realpathSync.native(folder)
      entries = above.includes(real) ? [] : fs.readdirSync(folder, { withFileTypes: true })
    } catch (error) {
      return onError?.(folder, error)
    }
    for (const entry of entries) {
      const file = folder + path.sep + entry.name
      const kind = entry.isSymbolicLink() ? statOf(file) : entry
      if (kind?.isFile()) yield file
      else if (kind?.isDirectory() && enters(file)) yield* walk(file, [...above, real])
    }
  }
  return walk(start, [])
}

/** The folder, or the first one above it, that holds one of these names. */
export function nearestHolding(start: string, ...names: string[]): string | undefined {
  const folder = path.resolve(start)
  if (names.some((name) => statOf(path.join(folder, name)))) return folder
  return path.dirname(folder) === folder ? undefined : nearestHolding(path.dirname(folder), ...names)
}
