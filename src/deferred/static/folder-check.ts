import fs from 'node:fs'
import path from 'node:path'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { combine } from '../../core/text/error.ts'
import { nameIn } from '../../files/paths.ts'
import { filesIn } from '../../files/walk.ts'
import { asBuilt, type Build, damaged, readSiteFile } from './plan-folder.ts'
import { checksum, MARKER, MEDIA_ENDINGS, PLAN_FOLDER, sha256, VALUES_SCRIPT } from '../plan.ts'
import { hashOf, isPrecacheList, type OldFiles } from './precache.ts'
import { DRAFTS_PREFIX, EarlierFills } from './record.ts'
import { fitsTemplate } from './version-1.ts'

const PAGE = /\.html?$/i
const NEVER_SEARCHED = new Set([PLAN_FOLDER, 'node_modules', '.git'])

/** What was done to a build's folder after the build. */
export interface FolderFacts {
  /** Each copy of a planned file, such as a 404.html, with the path of its original. */
  copies: Map<string, string>
  /** The files that list filled files with their hashes, with their texts. */
  lists: Map<string, string>
  old: OldFiles
  /** The files that are neither as the build nor as a fill left them, with their contents. */
  edited: Map<string, Buffer>
}

/** It throws if a file would keep a marker. folder-check.awk is its twin. */
export function checkFolder(build: Build): FolderFacts {
  const { folder, name, plan } = build
  const earlier = new EarlierFills(folder)
  const edited = new Map<string, Buffer>()
  const contents = new Map<string, Buffer>()
  const bySum = new Map<string, string>()
  for (const { path: file, built, builtWithLf = built } of plan.files) {
    const content = readSiteFile(path.join(folder, file))
    if (!content) throw damaged(`${name}/${file} is missing`)
    contents.set(file, content)
    const isAsBuilt = [built, builtWithLf].some((sum) => asBuilt(String(content), sum) !== undefined)
    const isAsFilled = (): boolean =>
      earlier.wrote(file, content) || (plan.version === 1 && fitsTemplate(build, file, String(content)))
    if (!isAsBuilt && !isAsFilled()) edited.set(file, content)
    if (file !== VALUES_SCRIPT) bySum.set(built, file)
    // Any other file may have the bytes of a filled one by chance.
    if (PAGE.test(file)) bySum.set(sha256(content), file)
  }

  const byName = new Map(plan.files.map((file) => [checksum(file.path), file.path]))
  const signs = [MARKER.prefix, ...new Set(plan.files.flatMap(({ sign }) => sign ?? []))]
  const copies = new Map<string, string>()
  const mayList = new Map<string, string>()
  const faults: Diagnostic[] = []
  for (const file of filesToSearch(folder)) {
    const isPlanned = contents.has(file)
    const content = contents.get(file) ?? readSiteFile(path.join(folder, file))
    if (!content) continue
    if (/(^|\/)ngsw\.json$/.test(file) || (/\.[cm]?js$/.test(file) && content.includes('revision')))
      mayList.set(file, String(content))
    if (isPlanned) continue

    const recorded = byName.get(earlier.originalOf(file) ?? '')
    const same = bySum.get(sha256(content))
    const original = recorded && earlier.wrote(file, content) ? recorded : (same ?? recorded)
    if (original) {
      copies.set(file, original)
      contents.set(file, content)
      if (!same && !earlier.wrote(file, content)) edited.set(file, content)
    } else if (signs.some((sign) => content.includes(sign))) {
      const message = `${name}/${file} needs deferred values, and is neither a file of the build nor an exact copy of one`
      faults.push(
        fault('unsupported', message, {
          hint: 'Copy it again without a change, or make it within the build.',
        }),
      )
    }
  }
  if (faults.length > 0) throw combine(faults)

  const old: OldFiles = {
    hashes: new Map(Array.from(contents, ([file, content]) => [file, hashOf(content)])),
    exists: (file) => fs.existsSync(path.join(folder, file)),
  }
  const isList = ([file, text]: [string, string]): boolean =>
    file.endsWith('.json') ||
    plan.serviceWorkers.includes(file) ||
    (earlier.has(file) && !contents.has(file)) ||
    isPrecacheList(text, old)
  return { copies, lists: new Map([...mayList].filter(isList)), old, edited }
}

/** The order in which awk lists them. */
function byBytes(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b))
}

/** It leaves out media, installed packages and the builds of other apps. */
function filesToSearch(root: string): string[] {
  const enters = (folder: string): boolean =>
    !NEVER_SEARCHED.has(path.basename(folder)) &&
    !path.basename(folder).startsWith(DRAFTS_PREFIX) &&
    !fs.existsSync(path.join(folder, PLAN_FOLDER, 'plan.json'))
  return Array.from(filesIn(root, enters), (file) => nameIn(root, file))
    .filter((file) => !MEDIA_ENDINGS.includes(path.extname(file).slice(1)))
    .toSorted(byBytes)
}
