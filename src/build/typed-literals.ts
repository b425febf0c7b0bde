import type { Edit, Range } from '../core/text/range.ts'
import type { ResolvedFile } from '../workspace/project.ts'

/**
 * ts-jest and Angular check the types of the resolved text, where `inline('$<build.mode>') === 'production'` would
 * compare two different literals, which is an error. This gives each value the type that its call had.
 * `entry` is the module that exports `inline`.
 */
export function withTypesOfCalls(
  { edits, uses, source }: ResolvedFile,
  entry: string,
): { edits: Edit[]; footer: string } {
  const calls = uses.filter((use) => use.type !== undefined)
  const typed = edits.map((edit) => {
    const call = calls.find(({ start }) => edit.start <= start && start < edit.end)
    if (!call) return edit
    const type = `__Inlined<${JSON.stringify(call.type)}, ${literalAround(source.text, call) ?? 'string'}>`
    // TypeScript sees through a cast when it looks for `'' || x`, but not through an array.
    return {
      ...edit,
      text: edit.text.replace(/\(.*\)/s, (literal) => `([${literal}][0] as unknown as ${type})`),
    }
  })
  const footer = `
// @ts-ignore
declare const __inline: typeof import(${JSON.stringify(entry)}).inline
// @ts-ignore
type __Inlined<Type, Text extends string> = Type extends NonNullable<Parameters<typeof __inline>[1]> ? ReturnType<typeof __inline<Type, Text>> : any
`
  return { edits: typed, footer: calls.length > 0 ? footer : '' }
}

/** The call's text, if a placeholder starts it. Only then can the choices of a key narrow its type. */
function literalAround(text: string, { start, end }: Range): string | undefined {
  return text[start - 1] === text[end] ? text.slice(start - 1, end + 1) : undefined
}
