import fs from 'node:fs'
import path from 'node:path'
import { languageOf } from '../core/rewrite/file-types.ts'
import type { Destination } from '../core/rewrite/audience.ts'
import { utf16Of } from './content.ts'
import { statOf } from './inputs.ts'
import { filesIn } from './walk.ts'

/** One file that a build writes. */
export interface OutputFile {
  /** Where it is, or will be, written. */
  path: string
  /** Nothing, if it is binary. It is read on demand, since all files together may not fit into memory. */
  text: () => string | undefined
  /** The user's file that it is a copy of, if the host knows one. */
  copyOf?: string
  /** The build has compressed it, and may have dropped the original. */
  isCompressed?: boolean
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

/** `isTextFormat` says that a zero byte is a character, as it may be in a script. */
export function asText(content: string | Uint8Array, isTextFormat = false): string | undefined {
  if (typeof content === 'string') return content
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length)
  if (bytes.length > LARGEST_TEXT || (!isTextFormat && isBinary(bytes))) return undefined
  const utf16 = utf16Of(bytes)
  return utf16 ? new TextDecoder(utf16).decode(bytes) : bytes.toString()
}

/** A file's text. Of a binary file, only the start is read. */
export function readText(file: string): string | undefined {
  if (!statOf(file)?.isFile()) return undefined
  let handle: number | undefined
  try {
    handle = fs.openSync(file, 'r')
    const buffer = Buffer.allocUnsafe(HEAD)
    const head = buffer.subarray(0, fs.readSync(handle, buffer, 0, HEAD, 0))
    // A video stream may be called `.ts` too.
    const isScript = languageOf(file) === 'js'
    if (!isScript && isBinary(head)) return undefined
    return asText(head.length < HEAD ? head : fs.readFileSync(handle), isScript)
  } catch {
    return undefined
  } finally {
    if (handle !== undefined) fs.closeSync(handle)
  }
}

const isBinary = (bytes: Buffer): boolean => bytes.subarray(0, HEAD).includes(0) && !utf16Of(bytes)

export const withoutCompression = (file: string): string => file.replace(/\.(gz|br)$/, '')

/** A file on disk, with the text that a browser gets once it has decompressed it. */
export async function unpacked(file: OutputFile): Promise<OutputFile> {
  if (withoutCompression(file.path) === file.path) return file
  const { brotliDecompressSync, gunzipSync } = await import('node:zlib')
  const decompress = file.path.endsWith('.gz') ? gunzipSync : brotliDecompressSync
  function text(): string | undefined {
    try {
      return asText(decompress(fs.readFileSync(file.path), { maxOutputLength: LARGEST_TEXT }))
    } catch {
      return file.text()
    }
  }
  return { path: file.path, text }
}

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
