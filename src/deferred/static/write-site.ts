import fs from 'node:fs'
import path from 'node:path'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { PlaceholderError } from '../../core/text/error.ts'
import type { Build } from './plan-folder.ts'
import { PLAN_FOLDER } from './plan.ts'

/** The endings under which a server looks for a compressed copy. One that cannot be made anew is removed. */
const COMPRESSORS: Record<string, ((text: string) => Buffer) | undefined> = {
  '.gz': gzipSync,
  '.br': brotliCompressSync,
  '.zst': undefined,
}
/** The folder of one run's drafts is named after its process. fill.sh uses the same names. */
const DRAFTS = /^\.placeholders-(\d+)-\w{6}$/

/**
 * Writes the filled files in place, or the whole site to `out`. Every file is drafted before the first is
 * renamed, so a full disk changes nothing, and a kill leaves no file cut.
 */
export function writeSite(build: Build, files: ReadonlyMap<string, string>, out = build.folder): void {
  const [from, to] = [fs.realpathSync(build.folder), realPath(out)]
  if (to.startsWith(from + path.sep))
    throw new PlaceholderError('invalid-option', `--out lies inside ${build.name}\nName a folder beside it.`)

  let drafts: string | undefined
  // A server often runs as another user, who must be able to enter the new folders.
  const umask = process.umask(0o022)
  try {
    fs.mkdirSync(to, { recursive: true })
    removeLeftDrafts(to)
    drafts = fs.mkdtempSync(path.join(to, `.placeholders-${process.pid}-`))
    for (const [file, draft] of draftSite(from, to, files, drafts)) {
      const target = path.join(to, file)
      fs.mkdirSync(path.dirname(target), { recursive: true })
      if (draft) fs.renameSync(draft, target)
      else fs.rmSync(target, { force: true })
    }
  } catch (error) {
    const { code, path: file = to } = error as NodeJS.ErrnoException
    if (!code) throw error
    const message = `cannot write the site to ${to} (${code}${file.startsWith(to) ? '' : ` at ${file}`})\nThe folder must be writable, and its disk must have room. To leave a read-only build as it is, use --out.`
    throw new PlaceholderError('invalid-option', message)
  } finally {
    process.umask(umask)
    if (drafts) fs.rmSync(drafts, { recursive: true, force: true })
  }
}

/** For each file, its draft, or nothing if it is to be removed. Copies come first, as pages refer to them. */
function draftSite(
  from: string,
  to: string,
  files: ReadonlyMap<string, string>,
  folder: string,
): Map<string, string | undefined> {
  let count = 0
  function draft(built: string, content?: string | Buffer): string {
    const file = path.join(folder, String(count++))
    fs.writeFileSync(file, content ?? fs.readFileSync(path.join(from, built)))
    fs.chmodSync(file, fs.statSync(path.join(from, built)).mode & 0o777)
    return file
  }

  const changed = new Map<string, string | undefined>()
  for (const [file, text] of files) {
    for (const [ending, compress] of Object.entries(COMPRESSORS)) {
      if (![from, to].some((site) => fs.existsSync(path.join(site, file + ending)))) continue
      changed.set(file + ending, compress && draft(file, compress(text)))
    }
    changed.set(file, draft(file, text))
  }
  const copied = from === to ? [] : [...filesIn(from)].filter((file) => !changed.has(file))
  return new Map([...copied.map((file) => [file, draft(file)] as const), ...changed])
}

function* filesIn(root: string, folder = ''): Generator<string> {
  for (const name of fs.readdirSync(path.join(root, folder))) {
    const file = folder + name
    if (file === PLAN_FOLDER || DRAFTS.test(file)) continue
    if (fs.statSync(path.join(root, file)).isDirectory()) yield* filesIn(root, `${file}/`)
    else yield file
  }
}

/** A run that was killed could not clean up. */
function removeLeftDrafts(folder: string): void {
  for (const name of fs.readdirSync(folder)) {
    const pid = Number(DRAFTS.exec(name)?.[1])
    if (pid && !isAnotherRun(pid)) fs.rmSync(path.join(folder, name), { recursive: true, force: true })
  }
}

/** A container that starts again gives its processes the same ids as before. */
function isAnotherRun(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0)
  } catch {
    return false
  }
}

/** The folder need not exist yet. */
function realPath(folder: string): string {
  if (fs.existsSync(folder)) return fs.realpathSync(folder)
  return path.join(realPath(path.dirname(folder)), path.basename(folder))
}
