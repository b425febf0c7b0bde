import path from 'node:path'
import { PlaceholderError } from '../../placeholder/error.ts'
import type { FileText } from '../file-text.ts'
import { slash } from '../paths.ts'
import type { Run } from '../run.ts'
import { type OutputFile, readText } from './files.ts'

/**
 * The `integrity` attributes of a page that fit a copied file as it was before its placeholders were resolved.
 * The digest tells which file is meant, under whatever base the URL has.
 */
export async function findStaleIntegrity(
  page: FileText,
  files: readonly OutputFile[],
  runs: readonly Run[],
): Promise<PlaceholderError[]> {
  if (!page.text.includes('integrity')) return []
  const { createHash } = await import('node:crypto')
  const changed = runs
    .flatMap((run) => [...run.resolvedTexts])
    .flatMap(([file, text]) => {
      const isNamed = page.text.includes(encodeURI(path.parse(file).name))
      const original = isNamed ? readText(file) : undefined
      // Another copy of the file may have been left as it is.
      const isShipped = files.some(
        (each) => each.copyOf && slash(each.copyOf) === file && each.text() === original,
      )
      return original === undefined || original === text || isShipped ? [] : [{ file, original }]
    })
  return changed.flatMap(({ file, original }) => {
    const digests = ['sha256', 'sha384', 'sha512'].map((name) =>
      createHash(name).update(original).digest('base64'),
    )
    const offset = Math.max(...digests.map((digest) => page.text.indexOf(digest.replace(/=+$/, ''))))
    if (offset < 0) return []
    const message = `this integrity attribute is that of ${path.basename(file)} before its placeholders were resolved, so a browser would refuse the file\nRemove the attribute, or import the file, so that the bundler's integrity plugin sees its values.`
    return [new PlaceholderError('unsupported', message, { location: page.locate(offset) })]
  })
}
