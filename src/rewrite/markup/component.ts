import type { Mark, Range } from '../language.ts'
import type { Source } from '../source.ts'
import { type Dialect, markTokens } from './markup.ts'
import { type Element, tokenize } from './tokens.ts'

/** A part of a component that is not markup: a script, a style or an expression. */
export interface Island extends Range {
  marks: Mark[]
}

export const COMMENT: string = '<!--[^]*?(?:-->|$)'
export const ATTRIBUTES: string = `(?:"[^"]*"|'[^']*'|[^"'<>])*`

export function elementOf(tag: string): Element {
  return tokenize(tag, true)[0]!.element!
}

/** The text from `start` up to the element's closing tag. */
export function contentOf(text: string, start: number, { name }: Element): Range {
  const closing = new RegExp(`</${name.replace(/\W/g, '.')}\\s*>`, 'gi')
  closing.lastIndex = start
  return { start, end: closing.exec(text)?.index ?? text.length }
}

/** Reads the markup around the islands. A component's tags are its own, so XML's rules fit it best. */
export async function markComponent(
  source: Source,
  masked: string,
  islands: Island[],
  dialect: Dialect,
): Promise<Mark[]> {
  const around = source.part(blank(source.text, islands))
  const marks = await markTokens(around, tokenize(blank(masked, islands), true), dialect)

  // A placeholder ends before the next island, as it ends before `${…}` in a template.
  const isIsland = new Uint8Array(source.text.length)
  for (const { start, end } of islands) isIsland.fill(1, start, end)
  function cut(mark: Mark): Mark[] {
    if (mark.kind !== 'slot') return [mark]
    const pieces: Mark[] = []
    for (let start = mark.start, end = start; start < mark.end; start = ++end) {
      while (end < mark.end && !isIsland[end]) end++
      if (end > start) pieces.push({ ...mark, start, end })
    }
    return pieces
  }
  return [...marks.flatMap(cut), ...islands.flatMap((island) => island.marks)]
}

function blank(text: string, islands: readonly Range[]): string {
  let result = ''
  for (const { start, end } of islands) result += text.slice(result.length, start) + '_'.repeat(end - start)
  return result + text.slice(result.length)
}
