import fs from 'node:fs'
import path from 'node:path'
import { namesIn } from '../../files/files.ts'
import { readSiteFile } from './plan-folder.ts'
import { checksum, sha256, VALUES_SCRIPT } from '../plan.ts'

/** How the folder of one fill's drafts starts. fill.sh uses the same names. */
export const DRAFTS_PREFIX = '.placeholders-drafts-'
/** The file in that folder with the records that the fill replaces and writes. It outlives a kill. */
export const KNOWN_RECORDS = 'known'

const LABEL = '// Filled files:'
const RECORDS = /^\/\/ Filled files:(.*)\n?/gm
const DIGESTS = /sha(256|512)-[A-Za-z0-9+/=]+|["'`][0-9a-f]{32,}["'`]/g

/** A file that a fill has written. */
export interface FilledFile {
  text: string
  /** The planned file that it is a copy of. */
  original?: string
  /** It holds digests of other files, and with them perhaps one of the record. So its sum leaves them out. */
  hasDigests?: boolean
}

/** The last line of `placeholders.js`. By it the next fill tells what this one wrote from what someone has edited. */
export function recordOf(files: ReadonlyMap<string, FilledFile>): string {
  const entries = Array.from(files, ([file, { text, original, hasDigests }]) => {
    const sum = sumOf(hasDigests ? text.replace(DIGESTS, '') : text)
    return ` ${checksum(file)}:${sum}${original ? `:${checksum(original)}` : ''}`
  })
  return `${LABEL}${entries.join('')}\n`
}

export function recordIn(script: string): string {
  return script.match(RECORDS)?.join('') ?? ''
}

/** What earlier fills have written into a folder, and those that are still at work. record.awk is its twin. */
export class EarlierFills {
  readonly #entries = new Set<string>()
  /** By the name of each file, that of its original, or else its own. */
  readonly #originals = new Map<string, string>()

  constructor(folder: string) {
    const script = readSiteFile(path.join(folder, VALUES_SCRIPT))
    const texts = [script, ...draftsIn(folder).map((drafts) => readRecords(drafts))]
    for (const [, record] of texts.join('\n').matchAll(RECORDS)) {
      for (const [, name, sum, original] of record!.matchAll(/(\d+):(\w+)(?::(\d+))?/g)) {
        this.#entries.add(`${name}:${sum}`)
        this.#originals.set(name!, original ?? name!)
      }
    }
  }

  has(file: string): boolean {
    return this.#originals.has(checksum(file))
  }

  /** The checksum of the name of the file that this one was filled from. */
  originalOf(file: string): string | undefined {
    return this.#originals.get(checksum(file))
  }

  /** Whether a fill gave the file this content. */
  wrote(file: string, content: Buffer): boolean {
    const has = (text: string | Buffer): boolean => this.#entries.has(`${checksum(file)}:${sumOf(text)}`)
    if (file !== VALUES_SCRIPT) return has(content) || has(String(content).replace(DIGESTS, ''))
    // Until it is filled, the script holds nothing that could be lost.
    return !content.includes(LABEL) || has(String(content).replace(RECORDS, ''))
  }
}

export function draftsIn(folder: string): string[] {
  return namesIn(folder)
    .filter((name) => name.startsWith(DRAFTS_PREFIX))
    .map((name) => path.join(folder, name))
}

function readRecords(drafts: string): string {
  try {
    return fs.readFileSync(path.join(drafts, KNOWN_RECORDS), 'utf8')
  } catch {
    // That fill has written nothing yet, or has just finished, or is another user's.
    return ''
  }
}

function sumOf(content: string | Buffer): string {
  return sha256(content).slice(0, 12)
}
