import fs from 'node:fs'
import path from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { combine, messageOf, PlaceholderError } from '../../core/text/error.ts'
import { realFolderOf, statOf } from '../../files/files.ts'
import { pause } from '../../files/pause.ts'
import { Drafts } from './drafts.ts'
import { fillFiles, wasEdited } from './fill.ts'
import { type Build, readSiteFile } from './plan-folder.ts'
import { PLAN_FOLDER, VALUES_SCRIPT } from '../plan.ts'
import { DRAFTS_PREFIX, draftsIn, EarlierFills } from './record.ts'
import { FILLED_SIGN } from '../values-script.ts'

/** The endings under which a server looks for a compressed copy. One that cannot be made anew is removed. */
const COMPRESSORS: Record<string, ((content: Buffer) => Buffer) | undefined> = {
  '.gz': gzipSync,
  '.br': brotliCompressSync,
  '.zst': undefined,
}

export interface SiteOptions {
  /** Default: the build's own folder. */
  out?: string
  /** What messages call it. */
  outName?: string
  /** Write over edits, and over the files of a folder that no fill has made. */
  force?: boolean
  dryRun?: boolean
}

/** A file of the site. */
interface SiteFile {
  /** The built file whose mode and owner it gets. */
  built: string
  /** Absent if the file is to be removed. */
  content?: () => Buffer
}

/**
 * Writes the filled files in place, or the whole site to `out`, and gives their paths.
 *
 * Replicas may fill one folder at once, and share nothing else, not even process ids. So there is no lock that a
 * kill could leave behind. Each fill writes `placeholders.js` first, and starts again if another has replaced it
 * meanwhile. Whoever writes it last therefore writes every file last.
 */
export function writeSite(build: Build, values: ReadonlyMap<string, string>, options: SiteOptions): string[] {
  const { out = build.folder, outName = build.name, force, dryRun } = options
  const [from, to] = [fs.realpathSync(build.folder), realFolderOf(out)]
  if (to.startsWith(from + path.sep))
    throw new PlaceholderError('invalid-option', `--out lies inside ${build.name}`, {
      hint: 'Name a folder beside it.',
    })

  const currentScript = (): string => String(readSiteFile(path.join(to, VALUES_SCRIPT)))
  const isPrivate = (file: string): boolean =>
    build.plan.files.some((each) => each.path === file && each.isPrivate)
  const drafts = new Drafts(to)
  let firstLook: string | undefined
  try {
    for (;;) {
      const before = currentScript()
      let filled: Map<string, string>
      let site: Map<string, SiteFile>
      try {
        filled = fillFiles(build, values, force)
        site = siteOf(build, from, to, filled)
        if (from !== to) checkRoom(to, outName, site)
        if (from !== to && !force) checkOut(to, outName, site)
      } catch (error) {
        // What looks like an edit may be the work of another fill.
        if (currentScript() !== before) continue
        // Two fills that cross may lose a record. So a fault counts once a second look finds it again.
        if (before + messageOf(error) === firstLook) throw error
        firstLook = before + messageOf(error)
        if (draftsIn(to).length > 0) pause(1000)
        continue
      }
      if (dryRun) return [...filled.keys()]

      for (const [file, { built, content }] of site)
        drafts.add(file, content?.(), path.join(from, built), built === VALUES_SCRIPT && isPrivate(built))
      drafts.moveAll(filled.get(VALUES_SCRIPT)!)
      if (currentScript() !== filled.get(VALUES_SCRIPT)) continue
      drafts.finish()
      return [...filled.keys()]
    }
  } catch (error) {
    drafts.abandon()
    const { code, path: file = to } = error as NodeJS.ErrnoException
    if (!code || error instanceof PlaceholderError) throw error
    throw new PlaceholderError(
      'invalid-option',
      `cannot write the site to ${to} (${code}${file.startsWith(to) ? '' : ` at ${file}`})`,
      {
        hint: 'The folder must be writable, and its disk must have room. To leave a read-only build as it is, use --out.',
      },
    )
  }
}

/** In the order of writing: `placeholders.js`, the files that are only copied, and the pages that refer to them. */
function siteOf(
  build: Build,
  from: string,
  to: string,
  filled: ReadonlyMap<string, string>,
): Map<string, SiteFile> {
  const site = new Map<string, SiteFile>([[VALUES_SCRIPT, { built: VALUES_SCRIPT }]])
  const has = (folder: string, file: string): boolean => fs.existsSync(path.join(folder, file))
  function add(built: string, content: () => Buffer, isStale: (sibling: string) => boolean): void {
    for (const [ending, compress] of Object.entries(COMPRESSORS))
      if (isStale(built + ending))
        site.set(built + ending, { built, content: compress && (() => compress(content())) })
    site.set(built, { built, content })
  }

  for (const file of from === to ? [] : filesToCopy(build)) {
    if (filled.has(file)) continue
    const content = (): Buffer => fs.readFileSync(path.join(from, file))
    add(file, content, (sibling) => has(to, sibling) && !has(from, sibling) && !holds(to, file, content()))
  }
  for (const [file, text] of filled)
    add(
      file,
      () => Buffer.from(text),
      (sibling) => has(to, sibling) || has(from, sibling),
    )
  return site
}

/** Throws if `to` has a folder where the site has a file, or the reverse. No rename could replace it. */
function checkRoom(to: string, name: string, site: ReadonlyMap<string, SiteFile>): void {
  const paths = new Set(site.keys())
  for (const file of paths) {
    paths.add(path.posix.dirname(file))
    const stats = statOf(path.join(to, file))
    if (!stats || stats.isDirectory() !== site.has(file)) continue
    const message = `${path.posix.join(name, file)} is in the way: the site has a ${site.has(file) ? 'file' : 'folder'} there`
    throw new PlaceholderError('invalid-option', message, { hint: 'Remove it, or name a new folder.' })
  }
}

/** Throws if a file in `to` would be lost. */
function checkOut(to: string, name: string, site: ReadonlyMap<string, SiteFile>): void {
  const wasFilled = readSiteFile(path.join(to, VALUES_SCRIPT))?.includes(FILLED_SIGN)
  const earlier = new EarlierFills(to)
  const faults = [...site].flatMap(([file, { content }]): Diagnostic[] => {
    if (wasFilled && !earlier.has(file)) return []
    const found = readSiteFile(path.join(to, file))
    if (!found || content?.().equals(found) || (wasFilled && earlier.wrote(file, found))) return []
    if (wasFilled) return [wasEdited(`${name}/${file}`)]
    const hint = 'Name a new folder. To write over its files, use --force.'
    return [
      fault('invalid-option', `${name}/${file} would be replaced, and no fill has made ${name}`, { hint }),
    ]
  })
  if (faults.length > 0) throw combine(wasFilled ? faults : faults.slice(0, 1))
}

function holds(folder: string, file: string, content: Buffer): boolean {
  return readSiteFile(path.join(folder, file))?.equals(content) ?? false
}

/** The site gets the files that links lead to, since a link's target may not be deployed. */
function* filesToCopy(build: Build, folder = '', above: readonly string[] = []): Generator<string> {
  const refuse = (file: string, where: string): never => {
    const hint = 'Remove the link, or mend it.'
    throw new PlaceholderError('invalid-source', `${build.name}/${file} is a link that leads ${where}`, {
      hint,
    })
  }
  const real = fs.realpathSync(path.join(build.folder, folder))
  if (above.includes(real)) refuse(folder, 'in a circle')
  for (const name of fs.readdirSync(real)) {
    const file = folder + name
    if (file === PLAN_FOLDER || file.startsWith(DRAFTS_PREFIX)) continue
    const stats = statOf(path.join(real, name))
    if (stats?.isDirectory()) yield* filesToCopy(build, `${file}/`, [...above, real])
    else if (stats?.isFile()) yield file
    else if (fs.lstatSync(path.join(real, name)).isSymbolicLink()) refuse(file, 'nowhere')
  }
}
