import type { ResolvedFile } from '../workspace/project.ts'
import type { Edit } from '../core/text/range.ts'

const TYPES = '__PlaceholderTypes'

/**
 * ts-jest checks the types of the resolved text, where `inline('$<build.mode>') === 'production'` would
 * compare two different literals, which is an error. This gives each value the type that its call had.
 * `typesFile` is the module that exports `PlaceholderTypes`.
 */
export function withTypesOfCalls(
  { edits, uses }: ResolvedFile,
  typesFile: string,
): { edits: Edit[]; footer: string } {
  const calls = uses.filter((use) => use.type !== undefined)
  const typed = edits.map((edit) => {
    const name = calls.find(({ start }) => edit.start <= start && start < edit.end)?.type
    if (name === undefined) return edit
    const type = `${TYPES}[${JSON.stringify(name.replace(/\?$/, ''))}]${name.endsWith('?') ? ' | undefined' : ''}`
    // TypeScript sees through a cast when it looks for `'' || x`, but not through an array.
    return {
      ...edit,
      text: edit.text.replace(/\(.*\)/s, (literal) => `([${literal}][0] as unknown as ${type})`),
    }
  })
  // By its path, since ts-jest may resolve modules in a way that does not know `exports`.
  const footer = `\n// @ts-ignore\ntype ${TYPES} = import(${JSON.stringify(typesFile)}).PlaceholderTypes & Record<string, any>\n`
  return { edits: typed, footer: calls.length > 0 ? footer : '' }
}
