import fs from 'node:fs'
import path from 'node:path'
import { keepOwner } from '../../files/write-file.ts'
import { readSiteFile } from './plan-folder.ts'
import { VALUES_SCRIPT } from '../plan.ts'
import { DRAFTS_PREFIX, draftsIn, KNOWN_RECORDS, recordIn } from './record.ts'

/** Drafts of this age belong to a fill that was killed. Nothing else tells it, where replicas share only a volume. */
const ABANDONED_AFTER = 60 * 60 * 1000

/** Every file is drafted before the first is renamed, so a full disk changes nothing, and a kill leaves no file cut. */
export class Drafts {
  readonly #site: string
  /** The draft of each file, or nothing if it is to be removed. */
  readonly #files = new Map<string, string | undefined>()
  #folder?: string
  #hasMoved = false

  constructor(site: string) {
    this.#site = site
  }

  /** The file gets the mode and the owner of `built`. The umask narrows the mode only of one that is private. */
  add(file: string, content: Buffer | undefined, built: string, isPrivate: boolean): void {
    if (!content) return void this.#files.set(file, undefined)
    const draft = path.join(this.#open(), String(this.#files.size))
    const stats = fs.statSync(built)
    fs.writeFileSync(draft, content, { mode: stats.mode & 0o777 })
    if (!isPrivate) fs.chmodSync(draft, stats.mode & 0o777)
    keepOwner(draft, stats)
    this.#files.set(file, draft)
  }

  /** `script` is the new `placeholders.js`. Until all is moved, the site has files of both its record and the old one. */
  moveAll(script: string): void {
    const old = readSiteFile(path.join(this.#site, VALUES_SCRIPT))
    fs.appendFileSync(path.join(this.#open(), KNOWN_RECORDS), recordIn(script) + recordIn(String(old)))
    this.#hasMoved = true
    for (const [file, draft] of this.#files) {
      const target = path.join(this.#site, file)
      makeFolder(path.dirname(target))
      if (draft) fs.renameSync(draft, target)
      else fs.rmSync(target, { force: true })
    }
    this.#files.clear()
  }

  finish(): void {
    for (const folder of draftsIn(this.#site)) {
      const changed = fs.statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? Infinity
      if (folder === this.#folder || changed < Date.now() - ABANDONED_AFTER) remove(folder)
    }
  }

  /** The next fill needs the records, if this one has stopped halfway. */
  abandon(): void {
    if (!this.#hasMoved && this.#folder) remove(this.#folder)
    else for (const draft of this.#files.values()) if (draft) remove(draft)
  }

  #open(): string {
    if (!this.#folder) makeFolder(this.#site)
    return (this.#folder ??= fs.mkdtempSync(path.join(this.#site, DRAFTS_PREFIX)))
  }
}

/** A server often runs as another user, who must be able to enter the new folders. */
function makeFolder(folder: string): void {
  const umask = process.umask(0o022)
  try {
    fs.mkdirSync(folder, { recursive: true })
  } finally {
    process.umask(umask)
  }
}

function remove(file: string): void {
  try {
    fs.rmSync(file, { recursive: true, force: true })
  } catch {
    // Another user's drafts stay, and do no harm.
  }
}
