import { lines, visible } from './terminal.ts'

export function markdownRows(heading: readonly string[], body: ReadonlyArray<readonly string[]>): string {
  const rows = [heading, heading.map(() => '---'), ...body]
  // A bar ends a cell, even within a code span.
  return lines(rows.map((cells) => `| ${cells.map((cell) => cell.replace(/\\?\|/g, '\\|')).join(' | ')} |`))
}

export function code(value: string): string {
  const text = visible(value)
  const longest = Math.max(0, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length))
  const fence = '`'.repeat(longest + 1)
  return longest > 0 ? `${fence} ${text} ${fence}` : fence + text + fence
}
