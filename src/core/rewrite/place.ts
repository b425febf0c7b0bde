import { PlaceholderError } from '../text/error.ts'

/** How a value is written at one kind of place, so that a reader of the file gets it back exactly. */
export interface Place {
  /** Throws `unsafe-value` where the value cannot be kept as data. */
  write: (value: string) => string
  /** Writes one character as an escape, which nothing around it can give another meaning. */
  protect?: (character: string) => string
  /** Endings and beginnings that read as something else once they meet, such as `$` and `{`. */
  clashes?: ReadonlyArray<readonly [before: RegExp, after: RegExp]>
  /** What a backslash reads as where it would escape a delimiter that is replaced. */
  strayBackslash?: string
  /** No placeholder may stand here. */
  isForbidden?: boolean
  /** The place, once the text before the placeholder is known. It may take more values than this one. */
  after?: (before: string) => Place
  /** The text that the author's own spelling stands for. Without it, a deferred key's default stays as it is spelled. */
  read?: (authored: string) => string
  /** Writes the author's text anew, where the slot becomes another kind of place. */
  respell?: (authored: string) => string
  /** Writes the call that gives a deferred value, or throws `unsupported`. Without it, the place takes a marker. */
  lookup?: (call: (type?: TextType) => string) => string
  /** Of a nested place: the innermost one, and all that lies around that. */
  layers?: readonly [inner: Place, outer: Place]
}

/** A deferred text that must be safe as bare CSS, or that a framework renders with its carriage returns unescaped. */
export type TextType = 'css-value' | 'html-text'

export const UNESCAPED: Place = { write: (value) => encodable(value) }

export function forbidden(reason: string, cure: string): Place {
  return { write: () => unsafe(reason, cure), isForbidden: true }
}

/** A place of one language inside a place of another: the inner escapes first. */
export function nested(inner: Place, outer: Place): Place {
  const { protect, read, respell, lookup, after, layers } = inner
  return {
    write: (value) => outer.write(inner.write(value)),
    protect: protect ? (character) => outer.write(protect(character)) : undefined,
    clashes: [...(inner.clashes ?? []), ...(outer.clashes ?? [])],
    strayBackslash: inner.strayBackslash,
    isForbidden: inner.isForbidden,
    after: after && ((before) => nested(after(before), outer)),
    read: read && ((authored) => read(outer.read?.(authored) ?? authored)),
    respell: respell && ((authored) => outer.write(respell(outer.read?.(authored) ?? authored))),
    lookup: lookup && ((call) => outer.write(lookup(call))),
    layers: layers ? [layers[0], nested(layers[1], outer)] : [inner, outer],
  }
}

/** The place, for all values but those that `refused` matches. */
export function except(place: Place, refused: Pick<RegExp, 'test'>, reason: string, cure?: string): Place {
  const { write, after } = place
  return {
    ...place,
    write: (value) => (refused.test(value) ? unsafe(reason, cure) : write(value)),
    after: after && ((before) => except(after(before), refused, reason, cure)),
  }
}

export function unsafe(reason: string, hint = 'Mend the value, or use it in a string of a script.'): never {
  throw new PlaceholderError('unsafe-value', reason, { hint })
}

/** Refuses what a UTF-8 file cannot hold, and what the language at hand cannot. */
export function encodable(value: string, refused?: RegExp): string {
  if (!value.isWellFormed()) unsafe('it holds half of a surrogate pair, which UTF-8 cannot encode')
  if (refused?.test(value)) unsafe('it holds a control character that this kind of file cannot hold')
  return value
}

/** Escapes each character that `special` matches. Sharing the escapes keeps millions of them in the heap. */
export function escaper(special: RegExp, escape: (character: string) => string): (value: string) => string {
  const escapes: Record<string, string> = {}
  return (value) => value.replace(special, (character) => (escapes[character] ??= escape(character)))
}

export function hex(character: string, digits = 1): string {
  return character.codePointAt(0)!.toString(16).padStart(digits, '0')
}
