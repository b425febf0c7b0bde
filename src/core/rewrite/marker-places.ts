import { ignoringFaults } from '../text/error.ts'
import { applyWrappers } from './edits.ts'
import { applyEdits, byStart, type Range } from '../text/range.ts'
import type { ValueEdit } from './edits.ts'
import type { LanguageName } from './file-types.ts'
import type { InputText } from './input-text.ts'
import type { Mark } from './language.ts'
import { type Place, UNESCAPED } from './place.ts'
import { findMarks } from './read.ts'
import { CLASH_REACH, clashes } from './slot-writer.ts'

/** How to write any value in place of one marker, a character at a time and with no knowledge of languages. */
export interface EscapeTable {
  /** The characters that cannot stand as they are, with what to write for each. */
  escapes: Readonly<Record<string, string>>
  /** The characters that cannot be written at all. */
  refused: string
  /** The text on either side would fuse if nothing stood between. */
  refusesEmpty: boolean
  /** What the place makes of `BEYOND_ASCII`. It differs where the file is not read as UTF-8. */
  beyondAscii: string | undefined
  /** The value is CSS outside of a string. Whoever writes it must check that it stays within its declaration. */
  isCssValue: boolean
}

export interface MarkerPlace extends Range {
  table: EscapeTable
}

export interface MarkerPlaces {
  /** The file, with quotes around each attribute that holds a marker. All offsets refer to it. */
  text: string
  places: MarkerPlace[]
  /** Markers that stand where no value can, as when a minifier has turned a string into a name. */
  strays: Range[]
}

export const BEYOND_ASCII = 'é😀'

/** All that some place escapes or refuses: ASCII, control characters, line separators and non-characters. */
const CHARACTERS = [
  ...Array.from({ length: 0x9f }, (_, code) => String.fromCharCode(code + 1)),
  ...'\u2028\u2029\ufffe\uffff'.split(''),
]
/** Sequences that a place may escape or refuse, though it lets each of their characters through. */
const SEQUENCES: Array<[sequence: string, character: string]> = [
  ['</a', '<'],
  ['<!--', '<'],
  ['${', '$'],
  ['#{', '{'],
  [']]>', '>'],
  ['&a;', '&'],
]

/** Finds the markers of a built file, which are the words from `prefix` to `suffix`, and how to fill each. */
export async function findMarkerPlaces(
  built: string,
  language: LanguageName,
  { prefix, suffix }: Record<'prefix' | 'suffix', string>,
): Promise<MarkerPlaces> {
  // To the languages, markers are placeholders of another syntax.
  const keys = { syntax: { prefix, suffix, separator: null }, has: () => true }
  const asBuilt = await findMarks(built, language, keys)
  const text = withQuotes(asBuilt.input, asBuilt.marks)
  const { input, marks } = text === built ? asBuilt : await findMarks(text, language, keys)

  const places: MarkerPlace[] = []
  const found = new Set<number>()
  const tableFor = createTables()
  for (const mark of marks.toSorted(byStart)) {
    if (mark.kind !== 'comment' && (mark.kind !== 'slot' || mark.place.isForbidden)) continue
    const markers = [...input.candidates(mark)]
    for (const { start } of markers) found.add(start)
    if (mark.kind !== 'slot' || markers.length === 0) continue
    // A neighbour's value may be empty, so a value can meet the text beyond it.
    const texts = [...markers, { start: mark.end }].map(({ start }, index) =>
      text.slice(markers[index - 1]?.end ?? mark.start, start),
    )
    const around = texts.join('')
    let at = 0
    for (const [index, { start, end }] of markers.entries()) {
      at += texts[index]!.length
      const [before, after] = [
        around.slice(Math.max(0, at - CLASH_REACH), at),
        around.slice(at, at + CLASH_REACH),
      ]
      places.push({ start, end, table: tableFor(mark.place, before, after) })
    }
  }
  const hasStrays = found.size < text.split(prefix).length - 1
  const strays = hasStrays ? [...input.candidates()].filter(({ start }) => !found.has(start)) : []
  return { text, places, strays: strays.map(({ start, end }) => ({ start, end })) }
}

/** A minifier drops the quotes that a marker does not need, and its value may. */
function withQuotes(input: InputText, marks: Mark[]): string {
  const unchanged = (range: Range): ValueEdit => ({ ...range, text: input.slice(range), hasMarker: true })
  const wrappers = marks.filter((mark) => mark.kind === 'wrapper')
  if (wrappers.length === 0) return input.text
  return applyEdits(
    input.text,
    applyWrappers(input.text, Array.from(input.candidates(), unchanged), wrappers),
  )
}

/** A sitemap has thousands of markers at one kind of place. They share a table, which is worked out once. */
function createTables(): (place: Place, before: string, after: string) => EscapeTable {
  const byWriter = new Map<Place['write'], Map<string, EscapeTable>>()
  return (place, before, after) => {
    // The text around a marker counts only by the halves of clashes that it holds.
    let halves = `${place.clashes?.length} `
    for (const [end, start] of place.clashes ?? [])
      halves += Number(end.test(before)) + 2 * Number(start.test(after))
    const tables = byWriter.get(place.write) ?? new Map<string, EscapeTable>()
    byWriter.set(place.write, tables)
    if (!tables.has(halves)) tables.set(halves, tableOf(place, before, after))
    return tables.get(halves)!
  }
}

function tableOf(whole: Place, before: string, after: string): EscapeTable {
  const [innermost = whole, outer = UNESCAPED] = whole.layers ?? []
  // Only CSS takes a pair of brackets and refuses one alone. It escapes nothing, so the table is the outer one's.
  const isCssValue = attempt(innermost, '(') === undefined && attempt(innermost, '()') !== undefined
  const place = isCssValue ? outer : whole
  const risky = new Set(isCssValue ? ['"', "'"].filter((quote) => attempt(place, quote) !== quote) : [])
  for (const [sequence, character] of SEQUENCES) {
    const apart = Array.from(sequence, (each) => attempt(place, each)).join('')
    if (attempt(place, sequence) !== apart && attempt(place, character) === character) risky.add(character)
  }

  const escapes: Record<string, string> = {}
  let refused = ''
  for (const character of CHARACTERS) {
    let written = attempt(place, character)
    const mayFuse = (text: string): boolean => clashes(whole, before, text) || clashes(whole, text, after)
    if (written !== undefined && (risky.has(character) || mayFuse(written)))
      written = place.protect?.(character)
    if (written === undefined) refused += character
    else if (written !== character) escapes[character] = written
  }
  const beyondAscii = attempt(place, BEYOND_ASCII)
  return { escapes, refused, refusesEmpty: clashes(whole, before, after), beyondAscii, isCssValue }
}

function attempt(place: Place, value: string): string | undefined {
  return ignoringFaults(() => place.write(value))
}
