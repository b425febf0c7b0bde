import fs from 'node:fs'
import path from 'node:path'
import type { Audience } from '../core/rewrite/audience.ts'
import { languageOf } from '../core/rewrite/file-types.ts'
import { type Content, utf16Of } from './content.ts'
import { statOf } from './files.ts'
import { filesIn } from './walk.ts'

/** One file that a build writes. */
export interface OutputFile {
  /** Where it is, or will be, written. */
  path: string
  /** As the host has it. It is read on demand, since all files together may not fit into memory. */
  content: () => string | Uint8Array | undefined
  /** Its content is what lies at its path. */
  isOnDisk?: boolean
  /** The user's file that it is a copy of, if the host knows one. */
  copyOf?: string
  /** The build has compressed it, and may have dropped the original. */
  isCompressed?: boolean
  /** It is a script that the bundler has put together. */
  isChunk?: boolean
  /** It is a chunk with which a program starts. */
  isEntry?: boolean
  /** Gives it another text, before it is written. */
  replace?: (text: string) => void
  /** Its name holds a hash of its content. */
  isHashed?: boolean
  /** The build has copied it from the user's files. */
  isCopy?: boolean
  /** A plugin has written it after the bundle. */
  isLate?: boolean
}

/** What a build writes to one folder. */
export interface Output {
  folder: string
  audience: Audience
  files: readonly OutputFile[]
  /** The files are on disk already, and plugins or a framework may have added to them. */
  isWritten?: boolean
  /** The folder that the bundler wrote, if a framework has copied the files from there. */
  builtIn?: string
  /** No plugin will add a file to it. */
  isComplete?: boolean
  /** Adds a file, where the output never goes to the disk. */
  emit?: (name: string, text: string) => void
}

/** Binary formats have a zero byte this early. */
const HEAD = 4096
/** The most that fits into a string with room to spare. */
const LARGEST_TEXT = 256 * 2 ** 20

/** Nothing, if it is binary. Bytes stay bytes, unless they are UTF-16. */
function searchable(content: string | Uint8Array, isTextFormat: boolean): Content | undefined {
  if (typeof content === 'string') return content
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length)
  if (bytes.length > LARGEST_TEXT || (!isTextFormat && isBinary(bytes))) return undefined
  const utf16 = utf16Of(bytes)
  return utf16 ? new TextDecoder(utf16).decode(bytes) : bytes
}

/** Not TypeScript, since a video stream may be called `.ts` too. */
export const isJavaScript = (file: string): boolean => languageOf(file) === 'js'

/** `isTextFormat` says that a zero byte is a character. */
export function asText(content: string | Uint8Array, isTextFormat = false): string | undefined {
  return searchable(content, isTextFormat)?.toString()
}

/** A text, or its bytes. Nothing, if the file is binary. */
export function contentOf({ path: file, content }: OutputFile): Content | undefined {
  const raw = content()
  return raw === undefined ? undefined : searchable(raw, isJavaScript(withoutCompression(file)))
}

export const textOf = (file: OutputFile): string | undefined => contentOf(file)?.toString()

export const readText = (file: string): string | undefined => textOf(fileOnDisk(file))

export const fileOnDisk = (file: string): OutputFile => ({
  path: file,
  content: () => readUnlessBinary(file),
  isOnDisk: true,
})

/** Of a binary file, only the start is read. */
function readUnlessBinary(file: string): Buffer | undefined {
  if (!statOf(file)?.isFile()) return undefined
  let handle: number | undefined
  try {
    handle = fs.openSync(file, 'r')
    const buffer = Buffer.allocUnsafe(HEAD)
    const head = buffer.subarray(0, fs.readSync(handle, buffer, 0, HEAD, 0))
    if (!isJavaScript(file) && isBinary(head)) return undefined
    return head.length < HEAD ? head : fs.readFileSync(handle)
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
  function content(): ReturnType<OutputFile['content']> {
    try {
      return decompress(fs.readFileSync(file.path), { maxOutputLength: LARGEST_TEXT })
    } catch {
      return file.content()
    }
  }
  return { path: file.path, content }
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
    .map(fileOnDisk)
  return { folder, audience, files, isWritten: true }
}
