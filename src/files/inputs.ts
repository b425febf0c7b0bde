import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../core/text/error.ts'
import { LIMITS } from '../core/text/limits.ts'
import { disk, type Files, type Stat, statOf } from './files.ts'

/** Long enough to unlock the password manager that feeds the pipe. */
const PIPE_SECONDS = 30

/** The files that a configuration was read from, and those that would have been read had they existed. */
export class Inputs implements Iterable<string> {
  /** For an input that is a link: each further link on the way, and the file at its end. */
  readonly #targets = new Map<string, string[]>()
  /** The names that each listed folder held. */
  readonly #listings = new Map<string, string>()
  readonly #stamps = new Map<string, string>()
  readonly files: Files

  constructor(files: Files = disk) {
    this.files = files
  }

  /** What has been noted so far, to go on from. */
  copy(): Inputs {
    const copy = new Inputs(this.files)
    for (const [file, stamp] of this.#stamps) copy.#stamps.set(file, stamp)
    for (const [file, targets] of this.#targets) copy.#targets.set(file, targets)
    for (const [folder, names] of this.#listings) copy.#listings.set(folder, names)
    return copy
  }

  [Symbol.iterator](): Iterator<string> {
    return this.#stamps.keys()
  }

  has(file: string): boolean {
    return this.#stamps.has(path.normalize(file)) || this.#listings.has(path.dirname(path.normalize(file)))
  }

  /** What a watcher can follow. A folder named `.env` would report every file in it, and a pipe every read. */
  watchable(): string[] {
    return [...this]
      .filter((file) => this.#stamps.get(file) !== 'other')
      .flatMap((file) => [file, ...(this.#targets.get(file) ?? [])])
  }

  /** Whether a link leads to the file, so that it can change without an event in its own folder. */
  isLinked(file: string): boolean {
    return this.#targets.has(file)
  }

  exists(file: string): boolean {
    return (this.#stamps.get(file) ?? stampOf(this.files.stat(file))) !== 'missing'
  }

  haveChanged(): boolean {
    return (
      [...this.#stamps].some(([file, stamp]) => stampOf(this.files.stat(file)) !== stamp) ||
      [...this.#listings].some(([folder, names]) => this.files.list(folder).join('/') !== names)
    )
  }

  /** The folders in which a new file would be an input. */
  folders(): string[] {
    // Kubernetes swaps the link `..data`. Rollup's watcher loses track of the files behind it, but not of its folder.
    const mounts = [...this.#targets.values()]
      .flat()
      .flatMap((file) => /^(.*)[\\/]\.\.data[\\/]/.exec(file)?.[1] ?? [])
    return [...new Set([...this.#listings.keys(), ...mounts])]
  }

  /** The names in a folder, in order. There are none if it is missing. */
  list(folder: string): string[] {
    const names = this.files.list(folder)
    this.#listings.set(path.resolve(folder), names.join('/'))
    return names
  }

  add(file: string): Stat | undefined {
    const stats = this.files.stat(file)
    this.#stamps.set(path.normalize(file), stampOf(stats))
    const targets = targetsOf(file)
    if (targets.length > 0) this.#targets.set(path.normalize(file), targets)
    return stats
  }

  /** The bytes of a file or a named pipe. A folder counts as missing: `.env` may be a Python environment. */
  async read(file: string, name: string): Promise<Buffer | undefined> {
    return this.add(file)?.kind === 'pipe' ? readPipe(file, name) : this.readFile(file, name)
  }

  readFile(file: string, name: string): Buffer | undefined {
    const stats = this.add(file)
    if (stats?.kind !== 'file') return undefined
    if (stats.size > LIMITS.sourceSize) throw tooLarge(name)
    try {
      return this.files.read(file)
    } catch (error) {
      throw unreadable(name, error)
    }
  }
}

/** The code of the error that a call to the file system gives, if it gives one. */
export function errorOf(call: () => void): string | undefined {
  try {
    call()
    return undefined
  } catch (error) {
    return (error as NodeJS.ErrnoException).code
  }
}

/** Why a file that is there cannot be read, if it cannot. Without this test it would pass for missing. */
export function obstacleTo(file: string, name: string): PlaceholderError | undefined {
  const code = errorOf(() => fs.accessSync(file, fs.constants.R_OK))
  if (code === undefined || statOf(file)?.isDirectory()) return undefined
  if (code !== 'ENOENT' && code !== 'ENOTDIR') return unreadable(name, { code })
  if (errorOf(() => fs.lstatSync(file))) return undefined
  const message = `${name} is a link that leads nowhere`
  return new PlaceholderError('invalid-source', message, {
    location: { file: name },
    hint: 'Create the file that it points to, or remove the link.',
  })
}

/** As many links as the system itself would follow. */
const MOST_LINKS = 40

function targetsOf(file: string): string[] {
  const targets: string[] = []
  try {
    for (
      let link = file;
      targets.length < MOST_LINKS && fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink();
    ) {
      link = path.resolve(fs.realpathSync(path.dirname(link)), fs.readlinkSync(link))
      targets.push(link)
    }
    // Kubernetes swaps a link to a folder on the way, and then deletes the old file.
    if (targets.length > 0) targets.push(fs.realpathSync(file))
  } catch {
    // The link leads nowhere, and its target is watched for appearing.
  }
  return [...new Set(targets)]
}

function stampOf(stat: Stat | undefined): string {
  if (!stat) return 'missing'
  return stat.kind === 'file' ? stat.version : 'other'
}

/** A plain read would block a thread for ever if nothing writes to the pipe. */
async function readPipe(file: string, name: string): Promise<Buffer> {
  const { Socket } = await import('node:net')
  const chunks: Buffer[] = []
  let size = 0
  try {
    const fd = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK)
    const pipe = new Socket({
      fd,
      readable: true,
      writable: false,
      signal: AbortSignal.timeout(PIPE_SECONDS * 1000),
    })
    for await (const chunk of pipe as AsyncIterable<Buffer>) {
      chunks.push(chunk)
      size += chunk.length
      if (size > LIMITS.sourceSize) break
    }
  } catch (error) {
    if ((error as Error).name !== 'AbortError') throw unreadable(name, error)
    const message = `this is a named pipe, and nothing finished writing to it in ${PIPE_SECONDS} seconds`
    throw new PlaceholderError('limit', message, {
      location: { file: name },
      hint: 'Start or unlock the program that provides it.',
    })
  }
  if (size > LIMITS.sourceSize) throw tooLarge(name)
  return Buffer.concat(chunks)
}

function tooLarge(name: string): PlaceholderError {
  const message = `the file is over the limit of ${LIMITS.sourceSize / 2 ** 20} MiB`
  return new PlaceholderError('limit', message, {
    location: { file: name },
    hint: 'Split it, or import it as a module.',
  })
}

function unreadable(name: string, error: unknown): PlaceholderError {
  const message = `${name} cannot be read (${(error as NodeJS.ErrnoException).code})`
  return new PlaceholderError('invalid-source', message, {
    location: { file: name },
    hint: 'Check its permissions, or remove it.',
  })
}
