import { hash } from 'node:crypto'
import path from 'node:path'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { safeDecode } from '../../core/rewrite/references/reference.ts'
import type { FileText } from '../../core/text/file-text.ts'
import { slash } from '../../files/paths.ts'
import type { CheckedRun } from './checked-run.ts'
import { type OutputFile, readText, textOf } from '../../files/output.ts'

const DIGEST = /sha(?:256|384|512)-([\w+/-]{43,86})/g
const TAG = /<(?:script|link)\s[^<>]{1,2000}>/gi
const LOCAL_URL = /\s(?:src|href)\s*=\s*["']?(?!\w+:|\/\/)([^"'?#>]+?)(?:["'?#>]|\s\w+=)/i

/** The digests in a page or a manifest that do not fit a file whose placeholders were resolved. */
export function findStaleIntegrity(
  source: FileText,
  files: readonly OutputFile[],
  runs: readonly CheckedRun[],
): Diagnostic[] {
  const resolved = new Map(runs.flatMap((run) => [...run.resolvedTexts]))
  const copies = files.filter(({ copyOf }) => copyOf && resolved.has(slash(copyOf)))
  const offsets = new Map<string, number>()

  // A digest of the file as it was tells which file is meant, under whatever name and base.
  for (const [file, text] of resolved) {
    const name = path.parse(file).name
    const isNamed = source.text.includes(name) || source.text.includes(encodeURI(name))
    const original = isNamed ? readText(file) : undefined
    if (original === undefined || original === text) continue
    const offset = offsetOfDigest(source.text, original)
    // Another file of the output may still have that text.
    if (offset !== undefined && !files.some((each) => textOf(each) === original)) offsets.set(file, offset)
  }
  // The digest may also have been made with another mode's values.
  for (const { 0: tag, index } of source.text.matchAll(TAG)) {
    const url = tag.search(DIGEST) >= 0 && LOCAL_URL.exec(tag)?.[1]
    if (!url) continue
    const ending = path.posix.join('/', safeDecode(url))
    const named = files.filter((each) => slash(each.path).endsWith(ending))
    const copy = named.find((each) => copies.includes(each))
    if (copy && named.every((each) => offsetOfDigest(tag, textOf(each) ?? '') === undefined))
      offsets.set(slash(copy.copyOf!), index + tag.search(DIGEST))
  }

  return Array.from(offsets, ([file, offset]) => {
    const message = `this integrity value does not fit ${path.basename(file)} now that its placeholders are resolved, so a browser would refuse the file`
    const hint =
      "Remove the value, or import the file, so that the bundler's integrity plugin sees its values."
    return fault('unsupported', message, { hint, location: source.locate(offset) })
  })
}

function offsetOfDigest(text: string, content: string): number | undefined {
  const digests = ['sha256', 'sha384', 'sha512'].map((name) => hash(name, content, 'base64url'))
  for (const { 1: digest, index } of text.matchAll(DIGEST))
    if (digests.includes(digest!.replaceAll('+', '-').replaceAll('/', '_'))) return index
  return undefined
}
