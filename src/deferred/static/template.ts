import { hash } from 'node:crypto'
import { languageOf } from '../../core/rewrite/file-types.ts'
import { findMarkerPlaces } from '../../core/rewrite/marker-places.ts'
import { tokenize } from '../../core/rewrite/markup/tokens.ts'
import type { Parts } from '../parts.ts'
import { type DigestPart, GAP, gapFor, MARKER } from '../plan.ts'
import { type Marker, MARKERS } from '../uses.ts'

/** A file's text, with a gap that names a value wherever one goes. */
export class Template {
  text: string
  /** The files whose digests it holds. */
  readonly needs: Set<string> = new Set()
  readonly #parts: Parts

  constructor(text: string, parts: Parts) {
    this.text = text
    this.#parts = parts
  }

  /** Makes a gap of each marker, and gives those that stand where no value can. It must run first. */
  async openMarkers(path: string, markers: ReadonlyMap<string, Marker>): Promise<Marker[]> {
    const lost: Marker[] = []
    const bare = this.text.replace(new RegExp(`(//)?${MARKERS.source}`, 'g'), (word, slashes, id: string) => {
      if (!markers.get(id)!.hasSlashes) return word
      if (!slashes) lost.push(markers.get(id)!)
      return word.replace('//', '')
    })
    const [first] = markers.values()
    const known = languageOf(path) ?? first?.language ?? 'text'
    const { text, places, strays } = first
      ? await findMarkerPlaces(bare, known, MARKER)
      : { text: bare, places: [], strays: [] }

    const markerAt = (start: number): Marker =>
      markers.get(text.slice(start + MARKER.prefix.length, start + MARKER.prefix.length + 10))!
    const placed = new Map(places.map(({ start, table }) => [start, table]))
    const gaps = new RegExp(`${MARKERS.source}((?!${MARKER.prefix}|${GAP})[^])?|${GAP}`, 'g')
    this.text = text.replace(gaps, (word, _, next: string | undefined = '', start: number) => {
      const place = placed.get(start)
      // What is left stands in a comment.
      if (word !== GAP && !place) return next
      // An empty value would let the text on its two sides fuse, unless the second side starts with an escape.
      const guard = place?.refusesEmpty ? place.escapes[next] : undefined
      const isGuarded = guard !== undefined || placed.has(start + word.length - next.length)
      const id = place
        ? this.#parts.addMarker(markerAt(start), place, place.refusesEmpty && !isGuarded)
        : this.#parts.add([GAP])
      return gapFor(id) + (guard ?? next)
    })
    return [...lost, ...strays.map(({ start }) => markerAt(start))]
  }

  /** Puts the table of values into a page, as inert JSON. */
  addBlock(start: string, table: string): void {
    const at = blockOffset(this.text)
    this.text = `${this.text.slice(0, at)}${start}${gapFor(table)}</script>${this.text.slice(at)}`
  }

  /** Makes a gap of each digest of a file that changes. BusyBox has no SHA-384, so SHA-512 takes its place. */
  openDigests(changing: ReadonlyMap<string, string>): void {
    this.text = this.text.replace(DIGESTS, (digest) => {
      const of = changing.get(digest)
      if (of === undefined) return digest
      const part: DigestPart = { algorithm: digest.startsWith('sha256') ? 'sha256' : 'sha512', of }
      this.needs.add(of)
      return `${part.algorithm}-${gapFor(this.#parts.add([part]))}`
    })
  }
}

/** The ids of the values that a template names, each once. */
export function idsIn(template: string): string[] {
  return [...new Set(template.split(GAP).filter((_, index) => index % 2))]
}

export const DIGESTS: RegExp = /\bsha(?:256|384|512)-[\w+/]{43,86}=*/g

/** How an `integrity` attribute or a Content-Security-Policy would name this text. */
export function digestsOf(text: string): string[] {
  return ['sha256', 'sha384', 'sha512'].map((algorithm) => `${algorithm}-${hash(algorithm, text, 'base64')}`)
}

/** After the charset, which must stand within the first kilobyte, but before any script that runs at once. */
function blockOffset(page: string): number {
  const tags = tokenize(page, 'html').filter(
    ({ kind, element, start }) => kind === 'name' && element && page[start - 1] === '<',
  )
  const isCharset = (attributes: Map<string, string>): boolean =>
    attributes.has('charset') || attributes.get('http-equiv')?.toLowerCase() === 'content-type'
  const charset = tags.findIndex(({ element }) => element!.name === 'meta' && isCharset(element!.attributes))
  const next = tags.find(({ element }, index) => {
    const { name, attributes } = element!
    if (name === 'html' || name === 'head') return false
    const waits = attributes.has('defer') || attributes.get('type') === 'module'
    return index > charset || (name === 'script' && !waits)
  })
  return next ? next.start - 1 : page.length
}
