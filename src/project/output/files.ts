import fs from 'node:fs'
import path from 'node:path'
import type { Destination } from '../audience.ts'
import { statOf } from '../inputs.ts'
import { filesIn } from '../walk.ts'

/** One file that a build writes. */
export interface OutputFile {
  /** Where it is, or will be, written. */
  path: string
  /** Nothing, if it is binary. It is read on demand, since all files together may not fit into memory. */
  text: () => string | undefined
  /** The user's file that it is a copy of, if the host knows one. */
  copyOf?: string
}

/** What a build writes to one folder. */
export interface Output {
  folder: string
  audience: Destination['audience']
  files: Iterable<OutputFile>
  /** The files are on disk already, and plugins or a framework may have added to them. */
  isWritten?: boolean
}

/** Binary formats have a zero byte this early. */
const HEAD = 4096
/** The most that fits into a string with room to spare. */
const LARGEST_TEXT = 256 * 2 ** 20

export function asText(content: string | Uint8Array): string | undefined {
  if (typeof content === 'string') return content
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length)
  if (isUtf16(bytes)) return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-16be').decode(bytes)
  return isBinary(bytes) || bytes.length > LARGEST_TEXT ? undefined : bytes.toString()
}

/** A file's text. Of a binary file, only the start is read. */
export function readText(file: string): string | undefined {
  if (!statOf(file)?.isFile()) return undefined
  let handle: number | undefined
  try {
    handle = fs.openSync(file, 'r')
    const buffer = Buffer.allocUnsafe(HEAD)
    const head = buffer.subarray(0, fs.readSync(handle, buffer, 0, HEAD, 0))
    return asText(head.length < HEAD || isBinary(head) ? head : fs.readFileSync(handle))
  } catch {
    return undefined
  } finally {
    if (handle !== undefined) fs.closeSync(handle)
  }
}

const isUtf16 = (bytes: Buffer): boolean => ['fffe', 'feff'].includes(bytes.toString('hex', 0, 2))
const isBinary = (bytes: Buffer): boolean => !isUtf16(bytes) && bytes.subarray(0, HEAD).includes(0)

/** A deployment's plan only quotes the other files. */
const NOT_OUTPUT = /^(node_modules|_placeholders)$/

/** The clock that dates files lags behind the system's by up to this many milliseconds. */
const CLOCK_LAG = 10

/** The files of a folder on disk. With `since`, only those that were written from that time on. */
export function writtenOutput(
  folder: string,
  audience: Output['audience'],
  { since, except = [] }: { since?: number; except?: readonly string[] } = {},
): Output {
  const enters = (inner: string): boolean => !NOT_OUTPUT.test(path.basename(inner)) && !except.includes(inner)
  const files = [...filesIn(folder, enters)]
    .filter((file) => since === undefined || (statOf(file)?.ctimeMs ?? 0) >= since - CLOCK_LAG)
    .map((file) => ({ path: file, text: () => readText(file) }))
  return { folder, audience, files, isWritten: true }
}
