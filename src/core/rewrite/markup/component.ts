import { decodeHTML, decodeHTMLAttribute } from 'entities/decode'
import { cannotDefer } from '../deferral.ts'
import { language, type Language, type Mark, withPlaces } from '../language.ts'
import type { Range } from '../../text/range.ts'
import type { InputText } from '../input-text.ts'
import { quotingSeparators } from '../stylesheet/places.ts'
import { type Dialect, markTokens } from './markup.ts'
import { type Element, tokenize } from './tokens.ts'

/** A part of a component that is not markup: a script, a style or an expression. */
export interface Block extends Range {
  marks: Mark[]
}

export const COMMENT: string = '<!--[^]*?(?:-->|$)'
export const ATTRIBUTES: string = `(?:"[^"]*"|'[^']*'|[^"'<>])*`

export function elementOf(tag: string): Element {
  return tokenize(tag, 'xml')[0]!.element!
}

/** The text of a default in a component's template. A lookup gives text, so the default cannot hold markup. */
export function readDefault(authored: string, where: 'text' | 'attribute'): string {
  if (where === 'attribute') return decodeHTMLAttribute(authored)
  if (/<[a-z/!]/i.test(authored))
    cannotDefer({
      message: 'its default holds markup',
      hint: 'Write the default as text, with &lt; for an angle bracket.',
    })
  return decodeHTML(authored)
}

/** CSS in an attribute, which a framework takes apart and tidies without regard to its strings. */
export const styleAttribute: Language = async (input) =>
  withPlaces(await language('css')(input), quotingSeparators)

/** The text from `start` up to the element's closing tag. */
export function contentOf(text: string, start: number, { name }: Element): Range {
  const closing = new RegExp(`</${name.replace(/\W/g, '.')}\\s*>`, 'gi')
  closing.lastIndex = start
  return { start, end: closing.exec(text)?.index ?? text.length }
}

/** Reads the markup around the blocks. A component's tags are its own, so XML's rules fit it best. */
export async function markComponent(
  input: InputText,
  masked: string,
  blocks: Block[],
  dialect: Dialect,
): Promise<Mark[]> {
  const around = input.part(blank(input.text, blocks))
  const marks = await markTokens(around, tokenize(blank(masked, blocks), 'xml'), dialect)

  // A placeholder ends before the next block, as it ends before `${…}` in a template.
  const isInBlock = new Uint8Array(input.text.length)
  for (const { start, end } of blocks) isInBlock.fill(1, start, end)
  function cut(mark: Mark): Mark[] {
    if (mark.kind !== 'slot') return [mark]
    const pieces: Mark[] = []
    for (let start = mark.start, end = start; start < mark.end; start = ++end) {
      while (end < mark.end && !isInBlock[end]) end++
      if (end > start) pieces.push({ ...mark, start, end })
    }
    return pieces
  }
  return [...marks.flatMap(cut), ...blocks.flatMap((block) => block.marks)]
}

function blank(text: string, blocks: readonly Range[]): string {
  let result = ''
  for (const { start, end } of blocks) result += text.slice(result.length, start) + '_'.repeat(end - start)
  return result + text.slice(result.length)
}
