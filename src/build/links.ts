import path from 'node:path'
import { statOf } from '../files/files.ts'
import { nameIn } from '../files/paths.ts'
import type { Edit } from '../core/text/range.ts'
import type { FileReference } from '../core/rewrite/references/reference.ts'

/** A reference to a local file, and the file that it leads to. */
export type Link = FileReference & { target?: string }

/** Nothing, if the reference names a host or has a scheme. One letter before a colon is a Windows drive. */
export function linkOf(reference: FileReference): Link | undefined {
  return /^([a-z][a-z\d+.-]+:|\/\/)/i.test(reference.specifier) ? undefined : reference
}

/** The path that a relative link names. From a copy of its file, the link would lead elsewhere. */
export function formerTarget({ kind, specifier, target }: Link, file: string): string | undefined {
  if (specifier.startsWith('/')) return undefined
  const beside = path.resolve(path.dirname(file), specifier)
  if (target) {
    const folder = path.dirname(path.normalize(target))
    return specifier.startsWith('.') || folder === path.dirname(beside) || folder === beside
      ? beside
      : undefined
  }
  // The bundler leaves a URL that leads nowhere as it is. Of a computed path, only the start can be seen.
  const [fixed = '', computed] = specifier.split(/[#@]\{/)
  if (computed !== undefined)
    return fixed && statOf(path.resolve(path.dirname(file), fixed.replace(/[^/]*$/, ''))) ? beside : undefined
  return kind !== 'asset' && (specifier.startsWith('.') || statOf(beside)) ? beside : undefined
}

/** Names a copy as the link named the original: to Sass, `theme`, `theme/index` and `theme.css` all differ. */
export function pathToCopy({ kind, specifier }: Link, copy: string): string {
  if (kind !== 'stylesheet') return copy
  const isIndex = /^_?index\.s[ac]ss$/.test(path.basename(copy)) && !/(^|\/)_?index(\.\w+)?$/.test(specifier)
  if (isIndex) return path.dirname(copy)
  return specifier.endsWith('.css') ? copy : copy.replace(/\.css$/, '')
}

export function relativePath(folder: string, file: string): string {
  return nameIn(folder, file).replace(/^(?!\.\.\/)/, './')
}

export function pointAt({ start, end, spell }: Link, specifier: string): Edit {
  return { start, end, text: spell(specifier) }
}
