import { stripVTControlCharacters, styleText } from 'node:util'

export type Palette = Record<'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan', (text: string) => string>

export function paletteFor(stream: NodeJS.WriteStream): Palette {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env
  const isWanted = FORCE_COLOR ? !['0', 'false'].includes(FORCE_COLOR) : stream.isTTY && TERM !== 'dumb'
  const paint = (style: keyof Palette) => (text: string) =>
    isWanted && !NO_COLOR && text ? styleText(style, text, { validateStream: false }) : text
  return {
    bold: paint('bold'),
    dim: paint('dim'),
    red: paint('red'),
    green: paint('green'),
    yellow: paint('yellow'),
    cyan: paint('cyan'),
  }
}

/** A longer cell pushes its own row along, rather than widen all the others. */
const WIDEST_COLUMN = 56

/** Pads cells into columns. A row of one cell is a heading, and widens nothing. */
export function align(rows: ReadonlyArray<readonly string[]>): string[] {
  const widthOf = (cell: string): number => stripVTControlCharacters(cell).length
  const widths: number[] = []
  for (const row of rows.filter((cells) => cells.length > 1)) {
    for (const [column, width] of row.map(widthOf).entries())
      widths[column] = Math.max(widths[column] ?? 0, width > WIDEST_COLUMN ? 0 : width)
  }
  const pad = (cell: string, column: number): string =>
    cell + ' '.repeat(Math.max(0, (widths[column] ?? 0) - widthOf(cell)))
  return rows.map((row) => row.map(pad).join('  ').trimEnd())
}

/** A value on one line, in quotes if it has what the eye would miss or a terminal would obey. */
export function visible(value: string): string {
  if (!/^$|^\s|\s$|\p{Cc}/u.test(value)) return value
  return JSON.stringify(value).replace(/\p{Cc}/gu, (char) => `\\u00${char.charCodeAt(0).toString(16)}`)
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`
}

export function lines(texts: readonly string[]): string {
  return texts.map((text) => `${text}\n`).join('')
}
