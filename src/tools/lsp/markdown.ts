import type { KeyHover } from '../../service/editor/hover.ts'
import { code } from '../cli/markdown.ts'

export function printHover({ key, type, description, rows }: KeyHover): string {
  const table = rows.map(({ modes, value, notes, origin = '' }) => {
    const shown = [
      value !== undefined && code(value).replaceAll('|', '\\|'),
      notes.length > 0 && `*${plain(notes.join(', '))}*`,
    ].filter(Boolean)
    return `| ${plain(modes.join(', '))} | ${shown.join(' ')} | ${plain(origin)} |`
  })
  return [
    `**${plain(key)}**${type ? `: ${code(type)}` : ''}`,
    plain(description),
    ['| mode | value | from |', '| :-- | :-- | :-- |', ...table].join('\n'),
  ]
    .filter(Boolean)
    .join('\n\n')
}

/** An underscore within a word means nothing, and Neovim would show its backslash. */
function plain(text: string): string {
  return text.replace(/[\\`*[\]<>|&~]|^[#>+-]|\b_|_\b/g, '\\$&')
}
