import fs from 'node:fs'
import path from 'node:path'
import { PlaceholderError } from '../../core/text/error.ts'
import { asBuilt, type Build, damaged, readIfPresent } from './plan-folder.ts'
import { GAP, MARKER, PLAN_FOLDER, type PlannedFile, sha256, VALUES_SCRIPT } from './plan.ts'

const PAGE = /\.html?$/

/**
 * Looks at what was done to the folder after the build, and throws if a fill would then be wrong. It gives
 * each copy of a filled page, such as a 404.html, with the path of its original. folder-check.awk is its twin.
 */
export function checkFiles(build: Build): Map<string, string> {
  const { folder, name, plan } = build
  const originals = new Map<string, string>()
  for (const file of plan.files) {
    const content = readUntouched(build, file)
    if (PAGE.test(file.path)) originals.set(file.built, file.path).set(sha256(content), file.path)
  }

  const planned = new Set(plan.files.map((file) => file.path))
  const signs = [MARKER.prefix, ...new Set(plan.files.flatMap(({ sign }) => sign ?? []))]
  const copies = new Map<string, string>()
  for (const page of originals.size > 0 ? pagesIn(folder) : []) {
    const content = planned.has(page) ? undefined : readIfPresent(path.join(folder, page))
    if (!content) continue
    const original = originals.get(sha256(content))
    if (original) copies.set(page, original)
    else if (signs.some((sign) => content.includes(sign))) {
      const message = `${name}/${page} needs deferred values, and is neither a page of the build nor an exact copy of one\nCopy it again without a change, or make it within the build.`
      throw new PlaceholderError('unsupported', message)
    }
  }
  return copies
}

/** A file is filled from its template, which would silently undo what a later step has done to it. */
function readUntouched({ folder, name, templates }: Build, planned: PlannedFile): Buffer {
  const { path: file, built, builtWithLf = built, sign } = planned
  const content = readIfPresent(path.join(folder, file))
  if (!content) throw damaged(`${name}/${file} is missing`)
  // No user edits this script, so whatever it holds may be replaced.
  if (file === VALUES_SCRIPT) return content
  const text = content.toString()
  const isFilled =
    !text.includes(MARKER.prefix) && (sign ? text.includes(sign) : fits(text, templates.get(file)!))
  if (isFilled || [built, builtWithLf].some((sum) => asBuilt(text, sum) !== undefined)) return content
  const message = `${name}/${file} was changed after the build, and filling would undo that\nMake the change within the build, or after filling.`
  throw new PlaceholderError('unsupported', message)
}

/** Whether a text starts and ends as the template does. A fill changes the revisions in a precache list too. */
function fits(text: string, template: string): boolean {
  const [lines, pieces] = [text.replaceAll('\r', ''), template.replaceAll('\r', '').split(GAP)]
  return (lines.startsWith(pieces[0]!) && lines.endsWith(pieces.at(-1)!)) || /revision["'`]?:/.test(text)
}

/** It leaves out hidden folders, installed packages and the builds of other apps. */
function* pagesIn(root: string, folder = ''): Generator<string> {
  for (const entry of entriesOf(path.join(root, folder))) {
    const file = folder + entry.name
    if (entry.name.startsWith('.') || entry.name === 'node_modules') continue
    if (!entry.isDirectory()) {
      if (PAGE.test(file)) yield file
    } else if (!fs.existsSync(path.join(root, file, PLAN_FOLDER, 'plan.json'))) {
      yield* pagesIn(root, `${file}/`)
    }
  }
}

/** A volume may hold a folder that only root can read, such as lost+found. */
function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}
