import type { Plugin } from 'rollup'
import { NAME, type Session } from '../../build/session.ts'
import { applyEdits } from '../../core/text/range.ts'
import { scanScript } from '../../core/rewrite/script/scan.ts'

/** The dot or the space in each text that Nitro replaces. */
const REPLACED =
  /(?<=\bprocess)\.(?=(?:dev|preset|prerender|server|client|browser|nitro|baseURL|env|versions)\b)|(?<=\bimport)\.(?=meta\b)|(?<=\btypeof) (?=window\b)/g

/**
 * Nitro replaces texts such as `process.dev` even within strings, so `https://order-process.dev` would become
 * `https://order-false`. It does so in each module and again in each chunk, and an escape hides them from it.
 */
export function protectValues(session: Session): Plugin {
  function handler(code: string): { code: string; map: null } | undefined {
    const values = session.runs
      .flatMap((run) => [...run.valuesWritten])
      .filter((value) => value.search(REPLACED) >= 0)
    // Quotes and line breaks may be escaped by now, so only the text between them is searched for.
    const parts = values
      .flatMap((value) => value.split(/[^ -~]|["'`\\<$]/))
      .filter((part) => part.search(REPLACED) >= 0 && code.includes(part))
    if (parts.length === 0) return undefined
    const edits = scanScript(code).marks.flatMap((mark) => {
      const { start, end } = mark
      const text = code.slice(start, end)
      const protect = mark.kind === 'slot' && parts.some((part) => text.includes(part)) && mark.place.protect
      return protect ? { start, end, text: text.replace(REPLACED, (character) => protect(character)) } : []
    })
    return { code: applyEdits(code, edits), map: null }
  }
  return {
    name: `${NAME}:values`,
    transform: { order: 'pre', handler },
    renderChunk: { order: 'pre', handler },
  }
}
