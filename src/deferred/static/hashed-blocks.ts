import { MARKER } from '../plan.ts'
import type { BuiltFile, FileRefusal } from '../refusals.ts'
import type { DeferredUse } from '../uses.ts'
import { digestsOf } from './template.ts'

const INLINE_BLOCK =
  /<(script|style)\b(?![^>]*json)[^>]*>([^]*?)<\/\1|\s(style|on\w+)=("[^"]*"|'[^']*'|[^\s>]*)/gi

/** A block that a Content-Security-Policy allows by its hash must not change. */
export function* refuseHashedBlocks(
  page: BuiltFile,
  files: readonly BuiltFile[],
  usesIn: (text: string) => DeferredUse[],
): Generator<FileRefusal> {
  const policies = [page, ...files.filter(({ path }) => path === '_headers' || path === '.htaccess')]
  for (const [, element, body, attribute, value] of page.text.matchAll(INLINE_BLOCK)) {
    const block = body ?? value!
    if (!block.includes(MARKER.prefix)) continue
    const kind = (element ?? attribute!).toLowerCase() === 'style' ? 'style' : 'script'
    const directive = new RegExp(`(${kind}|default)-src[^"\\n]*?sha(256|384|512)-`, 'g')
    const listsHashes = ({ text }: BuiltFile): boolean =>
      (text.replace(/&\S{3,5};/g, "'").match(/[^;]+/g) ?? []).some((part) => part.search(directive) >= 0)
    const digests = digestsOf(block)
    const isNamed = ({ text }: BuiltFile): boolean => digests.some((digest) => text.includes(digest))
    if (!policies.some(listsHashes) && !files.some(isNamed)) continue
    const message = `a Content-Security-Policy allows the inline ${kind}s of ${page.path} by their hashes, which a value would change`
    const hint = `Move this ${kind} to a file in the public folder.`
    yield { file: page, uses: usesIn(block), message, hint }
  }
}
