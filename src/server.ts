import { blockOffsetIn, OF_THE_BODY, VALUES_HEADERS, withBlock } from './deferred/server/block.ts'
import type { SentValues } from './deferred/server/plan.ts'

declare const document:
  | { querySelectorAll: (selector: string) => Iterable<{ outerHTML: string }> }
  | undefined

/**
 * The HTML that gives a browser the values of the deferred keys that its code uses. Put it once into each page, before
 * the scripts. It is inert JSON, so it needs no nonce. It is empty in a dev server, where the values are inlined.
 */
export function valuesScript(): string {
  // A component that calls this must render the same when it hydrates.
  if (typeof __ph_server !== 'function' && typeof document === 'object')
    return Array.from(document.querySelectorAll('script[id^="__ph_"]'), (block) => block.outerHTML).join('')
  return sent().html
}

/** A page with `valuesScript()` at the end of its head. A response may stream. Anything but a whole page stays as it is. */
export function withValues(page: string): string
export function withValues(page: Response): Response
export function withValues(page: string | Response): string | Response {
  const { html } = sent()
  if (html === '') return page
  if (typeof page === 'string') {
    const offset = blockOffsetIn(page) ?? -1
    return offset < 0 ? page : page.slice(0, offset) + html + page.slice(offset)
  }
  const { headers, status, statusText } = page
  const isPage = /^text\/html/i.test(headers.get('content-type') ?? '') && !headers.has('content-encoding')
  if (!isPage || !page.body) return page
  const response = new Response(withBlock(page.body, html), { status, statusText, headers })
  for (const name of OF_THE_BODY) response.headers.delete(name)
  return response
}

/** Answers the request that a prerendered page or a worker makes for its values. */
export function GET(): Response {
  return new Response(sent().script, { headers: VALUES_HEADERS })
}

function sent(): SentValues {
  if (typeof __ph_server !== 'function') return { html: '', script: '' }
  const { send } = __ph_server()
  if (send) return send()
  throw new Error(
    'unsupported: the build did not know that this server sends values. Import unplugin-placeholders/server in code that the bundler builds.',
  )
}
