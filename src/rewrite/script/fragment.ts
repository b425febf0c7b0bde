import type { Mark } from '../language.ts'
import { scanScript } from './scan.ts'

/** Reads an expression of a component's template. With its `v-for` or `{#each}`, no parser would. */
export function readFragment(text: string, start = 0): { marks: Mark[]; end: number } {
  const { marks, end } = scanScript(text, start)
  const withPattern = (mark: Mark): Mark => {
    if (mark.kind !== 'slot') return mark
    const before = text.slice(Math.max(start, mark.start - 300), mark.start - 1)
    const [, pattern] = /^[^]*\.replace(?:All)?\(\s*([^]+),\s*$/.exec(before) ?? []
    return pattern ? { ...mark, pattern: /^["'`/]/.test(pattern) ? pattern : null } : mark
  }
  return { marks: marks.map(withPattern), end }
}
