import type { Piece } from '../core/placeholder/grammar.ts'
import { isScript, type LanguageName } from '../core/rewrite/file-types.ts'
import type { FileText } from '../core/text/file-text.ts'
import type { Range } from '../core/text/range.ts'
import { idOf, MARKER, type UrlPrefix } from './plan.ts'
import { type Deferral, PURE } from '../core/rewrite/deferral.ts'
import type { Runtime } from './runtime.ts'
import type { PlannedLookup } from './server/plan.ts'

/** One way in which a build uses deferred keys. Its id stands in the built files. */
export type DeferredUse = LookupUse | Marker

/** Where a use is written. Its line is worked out only for a fault. */
export interface Site {
  source: FileText
  range: Range
}

/** A call in a bundled script. */
export interface LookupUse {
  kind: 'lookup'
  id: string
  pieces: readonly Piece[]
  type: string
  /** What the call passes. It names the keys, for the message of a build that was never filled. */
  name: string
  /** What it gives, if that goes into a page's markup as it is. */
  inPage?: Pick<PlannedLookup, 'parts' | 'place'>
}

/** A word in a file that is filled. */
export interface Marker {
  kind: 'marker'
  id: string
  /** The same for all markers of a file that stand for the same value. */
  valueId: string
  pieces: readonly Piece[]
  /** With a type, it stands for the JSON of the value. */
  type?: string
  /** Two slashes before the word are a part of it. */
  hasSlashes: boolean
  language: LanguageName | undefined
  /** The script that it stands in, which a minifier must not have touched. */
  script?: string
  /** It starts a URL, which may name a public file. */
  urlPrefix?: UrlPrefix
}

/** What becomes of a file that may hold deferred keys. */
export type Role =
  /** It is compiled into a chunk. */
  | 'module'
  /** A page whose module scripts are compiled into chunks. */
  | 'bundled page'
  /** A page that stays whole, but may pass through a minifier. */
  | 'minified page'
  /** It is written out as it is, under a name without a hash. */
  | 'copy'

export const MARKERS: RegExp = new RegExp(`${MARKER.prefix}([\\da-f]{10})${MARKER.suffix}`, 'g')

const INLINE_SCRIPT = /<script\b(?![^>]*(?:json|importmap|speculationrules))[^>]*>([^]*?)<\/script/gi

/** Hands out what a run writes in place of deferred keys, and remembers it. */
export class Uses {
  readonly #runtime: Runtime
  readonly #handedOut = new Map<string, DeferredUse>()

  constructor(runtime: Runtime) {
    this.#runtime = runtime
  }

  /** `file` is the path from the root. With `isTraced` its lookups are its own, so that a read tells its place. */
  deferralFor(file: string, language: LanguageName | undefined, role: Role, isTraced = false): Deferral {
    let count = 0
    const valueIds = new Map<string, string>()
    // Each marker is unique, so that one which a tool has dropped is missed.
    const marker = (pieces: readonly Piece[], hasSlashes: boolean, type?: string): string => {
      const written = JSON.stringify([pieces, hasSlashes, type])
      const valueId = valueIds.get(written) ?? idOf([file, written])
      valueIds.set(written, valueId)
      const id = (Number.parseInt(valueId, 16) + count++).toString(16).padStart(10, '0').slice(-10)
      this.#handedOut.set(id, { kind: 'marker', id, valueId, pieces, type, hasSlashes, language })
      return (hasSlashes ? '//' : '') + MARKER.prefix + id + MARKER.suffix
    }
    // A bundler drops only a call that is marked. In a component's markup, a comment could read as a tag.
    const mark = isScript(language) ? PURE : ''
    const isBundled = role === 'module' || role === 'bundled page'
    return {
      isBundled,
      inlineScripts: role === 'minified page',
      marker: role === 'module' ? undefined : (piece, hasSlashes) => marker([piece], hasSlashes),
      // A script outside the chunks has no runtime, so its value stands in a call that no minifier folds.
      lookup: (pieces, type) =>
        isBundled
          ? mark + this.#lookup(pieces, type, isTraced ? [file] : [])
          : `JSON.parse("[${marker(pieces, false, type)}]")[0]`,
    }
  }

  /** The uses whose ids stand in a text. */
  in(text: string): DeferredUse[] {
    return usesIn(text, this.#handedOut)
  }

  /** Notes the scripts of a resolved file that hold a bare marker, which a minifier would take for its value. */
  noteScripts(text: string, language: LanguageName | undefined): void {
    const scripts = isScript(language)
      ? [text]
      : Array.from(text.matchAll(INLINE_SCRIPT), (match) => match[1]!)
    for (const script of scripts.map((each) => each.trim()))
      for (const use of this.in(script)) if (use.kind === 'marker' && !use.type) use.script = script
  }

  #lookup(pieces: readonly Piece[], type: string, owner: readonly string[]): string {
    const id = idOf([pieces, type, ...owner])
    const name = `${keysOf(pieces).join(' ')}~${id}`
    this.#handedOut.set(id, { kind: 'lookup', id, pieces, type, name })
    return this.#runtime.call(name)
  }
}

/** In the order of the text. One pattern for both kinds would search a bundle several times more slowly. */
export function usesIn(text: string, byId: ReadonlyMap<string, DeferredUse>): DeferredUse[] {
  const starts: number[] = []
  for (let at = text.indexOf('~'); at >= 0; at = text.indexOf('~', at + 1)) starts.push(at + 1)
  // This runs for each edit of a file, and `matchAll` would copy the pattern each time.
  for (let match; (match = MARKERS.exec(text));) starts.push(match.index + MARKER.prefix.length)
  return starts.toSorted((a, b) => a - b).flatMap((start) => byId.get(text.slice(start, start + 10)) ?? [])
}

export function keysOf(pieces: readonly Piece[]): string[] {
  return [...new Set(pieces.flatMap((piece) => piece.deferred?.key ?? []))]
}
