import { type Details, type Diagnostic, type ErrorCode, fault } from '../text/diagnostic.ts'
import type { Edit, Range } from '../text/range.ts'
import { nested, type Place } from './place.ts'
import type { LanguageName } from './file-types.ts'
import type { InputText } from './input-text.ts'

/** Text in which placeholders may stand. Each must end within it. */
export interface Slot extends Range {
  kind: 'slot'
  place: Place
  /** In the replacement of `String.prototype.replace`: the pattern's text, or `null` if it cannot be seen. */
  pattern?: string | null
  /** Changes around the slot that are made once a value lands in it, such as brackets around a key. */
  edits?: Edit[]
  /** Line breaks around a slot that can hold none. They set a secret apart. */
  breaks?: Edit[]
}

export interface Comment extends Range {
  kind: 'comment'
}

/** Text that must be written anew, as a whole, once a value lands in it: an attribute that needs quotes. */
export interface Wrapper extends Range {
  kind: 'wrapper'
  /** With `hasMarker`, the result must have room for any value. */
  wrap: (text: string, hasMarker: boolean) => string
  /** The text is right without it too, so it is left out where it would get in the way. */
  isOptional?: boolean
}

/** A call of `inline()`. */
export interface Call extends Range {
  kind: 'call'
  text: string
  type: string
  /** Where its faults are reported. */
  argument: Range
  /** Writes the literal or the lookup that replaces it. */
  place: Place
}

export interface Removal extends Range {
  kind: 'removal'
}

export interface FaultMark extends Range {
  kind: 'fault'
  fault: Diagnostic
}

export type Mark = Slot | Comment | Wrapper | Call | Removal | FaultMark

/** Says where in a text a placeholder may stand, and how a value is written there. */
export type Language = (input: InputText) => Mark[] | Promise<Mark[]>

export function slot({ start, end }: Range, place: Place): Slot {
  return { kind: 'slot', start, end, place }
}

export function comment({ start, end }: Range): Comment {
  return { kind: 'comment', start, end }
}

export function faultMark({ start, end }: Range, code: ErrorCode, message: string, details?: Details): Mark {
  return { kind: 'fault', start, end, fault: fault(code, message, details) }
}

/** Another language, for a part of a file. It comes through the input, so that no language imports another. */
export function language(name: LanguageName): Language {
  return async (input) => (await input.options.loadLanguage!(name))(input)
}

/** For a script within a file, which the bundler compiles if it compiles the file. It may take lookups. */
export function bundled(inner: Language): Language {
  return (input) => {
    input.isBundled = input.file.isBundled
    return inner(input)
  }
}

export function withPlaces(marks: Mark[], change: (place: Place) => Place): Mark[] {
  return marks.map((mark) => ('place' in mark ? { ...mark, place: change(mark.place) } : mark))
}

/** Moves the marks of an inner language to their offsets in the file, and into the place that holds them. */
export function relocate(marks: Mark[], toOffset: (offset: number) => number, outer?: Place): Mark[] {
  const move = ({ start, end }: Range): Range => ({ start: toOffset(start), end: toOffset(end) })
  const moveEdit = (edit: Edit): Edit => ({ ...move(edit), text: outer?.write(edit.text) ?? edit.text })
  return marks.map((mark) => ({
    ...mark,
    ...move(mark),
    ...('argument' in mark && { argument: move(mark.argument) }),
    ...('edits' in mark && { edits: mark.edits?.map(moveEdit) }),
    ...('breaks' in mark && { breaks: mark.breaks?.map(moveEdit) }),
    ...('place' in mark && outer && { place: nested(mark.place, outer) }),
  }))
}
