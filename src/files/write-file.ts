import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../core/text/error.ts'
import { pause } from './pause.ts'

const DESCRIPTORS: Record<string, number> = { '/dev/stdout': 1, '/dev/stderr': 2 }
/** A rename fails so where the file is a mount of its own, or may be written while its folder may not. */
const CANNOT_RENAME = new Set(['EBUSY', 'EXDEV', 'EACCES', 'EPERM', 'EROFS'])

export interface WriteOptions {
  /** What an error calls the file. Default: its path. */
  name?: string
  /** Default: the permissions that the file has now. */
  mode?: number
  /** The permissions that it may have at most. */
  atMost?: number
}

/** Writes a file whole or not at all, and creates its folder. A link is followed, and stays a link. */
export function writeFile(
  file: string,
  content: string | Uint8Array,
  { name = file, mode, atMost = 0o7777 }: WriteOptions = {},
): void {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content
  try {
    if (Object.hasOwn(DESCRIPTORS, file)) return writeAll(DESCRIPTORS[file]!, bytes)
    const old = fs.statSync(file, { throwIfNoEntry: false })
    // A device or a pipe has nothing to lose, and must not be replaced.
    if (old && !old.isFile()) return fs.writeFileSync(file, bytes)
    try {
      replace(targetOf(file), bytes, old, mode ?? old?.mode, atMost)
    } catch (error) {
      if (!old || !CANNOT_RENAME.has(codeOf(error))) throw error
      overwrite(file, bytes)
    }
  } catch (error) {
    const hint = 'Name a file that you may write, on a disk that has room for it.'
    throw new PlaceholderError('invalid-option', `cannot write ${name} (${codeOf(error)})`, { hint })
  }
}

/** Where a chain of links ends, even if nothing is there yet. */
function targetOf(file: string): string {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file
  return targetOf(path.resolve(fs.realpathSync(path.dirname(file)), fs.readlinkSync(file)))
}

function replace(
  file: string,
  bytes: Uint8Array,
  old: fs.Stats | undefined,
  mode: number | undefined,
  atMost: number,
): void {
  const folder = path.dirname(file)
  const draft = path.join(folder, `.placeholders-${Math.random().toString(36).slice(2)}.tmp`)
  fs.mkdirSync(folder, { recursive: true })
  try {
    fs.writeFileSync(draft, bytes, { flag: 'wx', mode: (mode ?? 0o666) & atMost })
    if (old) keepOwner(draft, old)
    // The umask has narrowed the mode that the file was created with.
    if (mode !== undefined) fs.chmodSync(draft, mode & atMost)
    fs.renameSync(draft, file)
  } catch (error) {
    if (fs.existsSync(draft)) fs.unlinkSync(draft)
    throw error
  }
}

export function keepOwner(file: string, { uid, gid }: fs.Stats): void {
  try {
    fs.chownSync(file, uid, gid)
  } catch {
    // Only root may give a file away.
  }
}

/** The file is cut only at the end, so the room for its old content is still there if the new does not fit. */
function overwrite(file: string, bytes: Uint8Array): void {
  const put = (content: Uint8Array): void => {
    fs.writeFileSync(file, content, { flag: 'r+' })
    fs.truncateSync(file, content.length)
  }
  const before = fs.readFileSync(file)
  try {
    put(bytes)
  } catch (error) {
    put(before)
    throw error
  }
}

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    try {
      done += fs.writeSync(descriptor, bytes, done)
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error
      // The pipe is full, and its reader needs a moment.
      pause(5)
    }
  }
}

function codeOf(error: unknown): string {
  return String((error as NodeJS.ErrnoException).code)
}
