import { decodeHTMLAttribute } from 'entities/decode'
import { LIMITS } from '../../text/limits.ts'
import type { InputText } from '../input-text.ts'
import { faultMark, type Language, type Mark, withPlaces, type Wrapper } from '../language.ts'
import type { Range } from '../../text/range.ts'
import { encodable, type Place, type TextType } from '../place.ts'
import { readBraced } from '../script/fragment.ts'
import { DOUBLE_QUOTED } from '../script/places.ts'
import { scanScript } from '../script/scan.ts'
import { VOID_ELEMENT } from './places.ts'
import { type Element, maskMarkup, type Token } from './tokens.ts'

export interface JsxTag {
  element: Element
  isClosing: boolean
  closesItself: boolean
  end: number
}

/** A part of the file that holds no expressions. */
export type RawPart = [range: Range, language: Language, outer?: Place]

const TAG_START = /<(\/?)(?:([\p{L}_$][^\s/>{]*)|(?=>))/uy
const IN_TAG = /\s*(?:(\/?\s*>|$)|(\{)|([^\s=/>{]+)(?:\s*=\s*)?|[^])/dy
const ATTRIBUTE_VALUE = /"[^"]*"|'[^']*'|`(?:[^`\\]|\\[^])*`|(?:[^\s{>/]|\/(?!>))+/y

/**
 * Reads markup and JavaScript that nest within each other, as they do in Astro and MDX. An HTML tokenizer
 * cannot, as it knows no braces, and a JSX parser rejects Astro's HTML.
 */
export class JsxReader {
  /** The file with its placeholders masked. */
  readonly text: string
  readonly tokens: Token[] = []
  /** The strings and comments of the expressions. */
  readonly marks: Mark[] = []
  readonly rawParts: RawPart[] = []
  readonly #input: InputText
  readonly #rawContentOf?: (tag: JsxTag, text: string) => RawPart | undefined
  #depth = 0

  /** With `rawContentOf`, HTML's void elements count. It gives an element's content if that holds no expressions. */
  constructor(input: InputText, rawContentOf?: (tag: JsxTag, text: string) => RawPart | undefined) {
    this.text = maskMarkup(input)
    this.#input = input
    this.#rawContentOf = rawContentOf
  }

  /** Gives the offset after the closing brace. */
  readExpression(brace: number): number {
    if (this.#depth >= LIMITS.depth) {
      const message = `expressions nest deeper than the limit of ${LIMITS.depth} levels`
      this.marks.push(faultMark({ start: brace, end: brace + 1 }, 'limit', message))
      return this.text.length
    }
    this.#depth++
    const found = [this.tokens, this.marks, this.rawParts].map((list) => ({ list, length: list.length }))
    const fragment = readBraced(this.#input, brace + 1, (start) =>
      this.#opensElement(start) ? this.readMarkup(start, true) : undefined,
    )
    this.#depth--
    if (!fragment) {
      for (const { list, length } of found) list.length = length
      return brace + 1
    }
    this.#addCode(fragment.marks)
    return fragment.end + 1
  }

  /** Nothing, if the `<` at this offset is text. */
  readTag(start: number): JsxTag | undefined {
    const opening = this.#match(TAG_START, start)
    if (!opening) return undefined
    const element: Element = { name: opening[2] ?? '', attributes: new Map() }
    let end = start + opening[0].length
    this.#add('name', { start, end })
    for (;;) {
      const { 0: part, 1: closing, 2: brace, 3: name, indices } = this.#match(IN_TAG, end)!
      end = Math.min(end + part.length, this.text.length)
      if (closing !== undefined)
        return { element, isClosing: opening[1] === '/', closesItself: closing.startsWith('/'), end }
      if (brace) end = Math.min(this.readExpression(end - 1), this.text.length)
      if (!name) continue
      this.#add('name', { start: indices![3]![0], end })
      element.attributes.set(name, '')
      if (part.includes('=')) end = this.#readValue(end, element, name)
    }
  }

  /** Reads to the end of the file, or within an expression to the end of one element. */
  readMarkup(start: number, isOneElement = false): number {
    const notable = /<!--[^]*?(?:-->|$)|[<{]|$/g
    const open: string[] = []
    let justOpened: Element | undefined
    let done = start
    notable.lastIndex = start
    while (done < this.text.length) {
      const { 0: found, index } = notable.exec(this.text) ?? { 0: '', index: this.text.length }
      const tag = found === '<' ? this.readTag(index) : undefined
      if (found === '<' && !tag) continue
      this.#add('text', { start: done, end: index }, { element: justOpened })
      justOpened = undefined
      done = tag?.end ?? (found === '{' ? this.readExpression(index) : index + found.length)
      if (found.startsWith('<!--')) this.#add('comment', { start: index, end: done })

      if (tag?.isClosing) {
        open.length = Math.max(0, open.lastIndexOf(tag.element.name))
      } else if (tag && !tag.closesItself && !(this.#rawContentOf && VOID_ELEMENT.test(tag.element.name))) {
        open.push(tag.element.name)
        const raw = this.#rawContentOf?.(tag, this.text)
        if (raw) this.rawParts.push(raw)
        done = raw?.[0].end ?? done
        if (/^(pre|textarea)$/.test(tag.element.name)) justOpened = tag.element
      }
      if (isOneElement && open.length === 0) break
      notable.lastIndex = done
    }
    return Math.min(done, this.text.length)
  }

  /** TypeScript's `<T,>(x: T) => x` starts like an element. */
  #opensElement(start: number): boolean {
    return /^<(?:!--|>|[\p{L}_$][\p{L}\d_$.:-]*(?:[/>{]|\s(?!\s*extends\s)))/u.test(
      this.text.slice(start, start + 200),
    )
  }

  #readValue(start: number, element: Element, attribute: string): number {
    const value = this.#match(ATTRIBUTE_VALUE, start)?.[0] ?? ''
    const end = start + value.length
    if (value.startsWith('`')) {
      this.#addCode(scanScript(this.#input.text, start, end - 1).marks)
      // Without braces, Astro's older compiler ends the attribute at a space.
      this.marks.push({ kind: 'wrapper', start, end, wrap: (text) => `{${text}}` })
      return end
    }
    const quote = /^["']/.exec(value)?.[0]
    const inside = quote ? { start: start + 1, end: end - 1 } : { start, end }
    element.attributes.set(attribute, this.text.slice(inside.start, inside.end))
    this.#add('attribute', inside, { element, attribute, quote })
    return end
  }

  #addCode(marks: Mark[]): void {
    for (const mark of withPlaces(marks, hidingMarks)) this.marks.push(mark)
  }

  #add(kind: Token['kind'], range: Range, more?: Partial<Token>): void {
    if (range.end > range.start) this.tokens.push({ kind, ...range, isXml: false, ...more })
  }

  #match(pattern: RegExp, at: number): RegExpExecArray | null {
    pattern.lastIndex = at
    return pattern.exec(this.text)
  }
}

/** Tables, math and code spans are found before expressions are, so a string must not hold their marks. */
function hidingMarks(place: Place): Place {
  const write = (value: string): string =>
    value
      .split(/([|$`])/)
      .map((part, index) => (index % 2 ? place.protect!(part) : place.write(part)))
      .join('')
  return place.protect ? { ...place, write } : place
}

export function asExpression(value: string): string {
  return `{${asLiteral(value)}}`
}

const asLiteral = (value: string): string => `"${hidingMarks(DOUBLE_QUOTED).write(value)}"`

/** The zeros tell these entities from those that the author wrote. */
const ownEntity = (character: string): string => `&#000${character.codePointAt(0)};`
const decodeOwnEntities = (text: string): string =>
  text.replace(/&#000(\d+);/g, (_, code: string) => String.fromCodePoint(Number(code)))

/** A value is kept encoded here until `respellAttribute` has the whole attribute. */
export const JSX_ATTRIBUTE: Place = {
  write: (value) => encodable(value, /\0/).replace(/[&\r]/g, ownEntity),
  protect: ownEntity,
  clashes: [[/&#?\w*$/, /^[\w#;]/]],
}

/** Stands on both sides of a lookup in an attribute. No value can hold it. */
const LOOKUP_END = '\0'

/** An attribute that takes lookups, which `respellAttribute` joins with its text. */
export function withLookups(attribute: Place, hasEntities: boolean, type?: TextType): Place {
  const read = (authored: string): string => (hasEntities ? decodeHTMLAttribute(authored) : authored)
  return { ...attribute, read, lookup: (call) => LOOKUP_END + call(type) + LOOKUP_END }
}

/**
 * Compilers disagree on entities, backslashes and line breaks in an attribute, so an attribute that would
 * hold any becomes an expression. `hasEntities` says whether the author's own are decoded.
 */
export function respellAttribute({ start, end, quote = '' }: Token, hasEntities: boolean): Wrapper {
  function wrap(text: string): string {
    const inside = text.slice(quote.length, text.length - quote.length)
    const direct = decodeOwnEntities(inside)
    const delimiter = quote || '"'
    const isPlain = !direct.includes(delimiter) && !/[\\|`$\p{Cc}\u2028\u2029]|&(?!\w+=)/u.test(direct)
    if (isPlain) return delimiter + direct + delimiter
    const decode = hasEntities ? decodeHTMLAttribute : decodeOwnEntities
    const parts = inside.split(LOOKUP_END).map((part, index) => (index % 2 ? part : asLiteral(decode(part))))
    return `{${parts.join(' + ')}}`
  }
  return { kind: 'wrapper', start: start - quote.length, end: end + quote.length, wrap }
}
