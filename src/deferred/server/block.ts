// Finds where the block of values goes in a page that arrives in pieces. A server bundles this file.

/** The headers that the block makes untrue. By the last two, a browser would keep an earlier deployment's values. */
export const OF_THE_BODY: readonly string[] = ['content-length', 'etag', 'last-modified']
/** For a page without the block, which asks for its values. */
export const VALUES_HEADERS: Record<string, string> = {
  'content-type': 'text/javascript; charset=utf-8',
  'cache-control': 'no-store',
}

const TAG_END = String.raw`(?=[\s/>])(?:[^>"']|"[^"]*"|'[^']*')*>`
/** A byte order mark too, as text or as three bytes. */
const BLANK = String.raw`[\s\xef\xbb\xbf]|<!--[^]*?-->`
const PAGE_START = new RegExp(String.raw`^(?:${BLANK})*<(?:!doctype|html|head)[\s>]`, 'i')
const IN_HEAD = new RegExp(
  String.raw`(?:${BLANK}|<(?:!doctype|html|head|meta|link|base)${TAG_END}` +
    String.raw`|<(title|style|script|noscript|template)${TAG_END}[^]*?</\1\s*>)`,
  'iy',
)
/** How many bytes are looked at in one go. Most heads are short, and a long one must not be read again too often. */
const STEP = { least: 512, most: 32_768 }
/** What may yet become one of the above. */
const UNFINISHED =
  /^(?:$|<[!\w-]*$|<!--|<(?:!doctype|html|head|meta|link|base|title|style|script|noscript|template)[\s/>])/i

/**
 * The end of the head, where no framework minds a further element when it hydrates. A page without a head takes the
 * block before its first script. It is -1 for a fragment, and nothing if more of the page is needed.
 */
export function blockOffsetIn(start: string): number | undefined {
  let [offset, hasHead] = [0, false]
  for (let match; (IN_HEAD.lastIndex = offset), (match = IN_HEAD.exec(start)); offset = IN_HEAD.lastIndex) {
    hasHead ||= /^<head/i.test(match[0])
    if (!hasHead && /^<script/i.test(match[0])) return PAGE_START.test(start) ? offset : -1
  }
  if (UNFINISHED.test(start.slice(offset))) return undefined
  return PAGE_START.test(start) ? offset : -1
}

/** The same stream, with the block. It holds back only the head. */
export function withBlock(body: ReadableStream<Uint8Array>, block: string): ReadableStream<Uint8Array> {
  const reader = body.getReader()
  async function sendHead(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const held: Uint8Array[] = []
    let [start, offset]: [string, number | undefined] = ['', undefined]
    while (offset === undefined) {
      const { value } = await reader.read()
      if (!value) break
      held.push(value)
      // One character for each byte, so that offsets agree in any encoding.
      for (let at = 0; offset === undefined && at < value.length;) {
        const bytes = value.subarray(at, (at += Math.min(STEP.least + start.length, STEP.most)))
        offset = blockOffsetIn((start += Reflect.apply(String.fromCharCode, null, bytes)))
      }
    }
    let left = offset ?? -1
    for (const bytes of held) {
      controller.enqueue(left >= 0 && left < bytes.length ? inserted(bytes, left, block) : bytes)
      left -= bytes.length
    }
  }
  return new ReadableStream({
    start: sendHead,
    async pull(controller) {
      const { value } = await reader.read()
      if (value) controller.enqueue(value)
      else controller.close()
    },
    cancel: (reason) => reader.cancel(reason),
  })
}

/** A server sends the same block with every page. */
let encoded: { text: string; bytes: Uint8Array } | undefined

/** As one piece, since each piece costs the server a write. */
function inserted(bytes: Uint8Array, offset: number, text: string): Uint8Array {
  if (encoded?.text !== text) encoded = { text, bytes: new TextEncoder().encode(text) }
  const added = encoded.bytes
  const all = new Uint8Array(bytes.length + added.length)
  all.set(bytes.subarray(0, offset))
  all.set(added, offset)
  all.set(bytes.subarray(offset), offset + added.length)
  return all
}
