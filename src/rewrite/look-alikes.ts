import type { Syntax } from '../placeholder/syntax.ts'

const VOID_TAGS = /^(br|hr|wbr)\/?$/

/** Under other delimiters, as in `{{year}}`, a placeholder looks like neither a group nor a tag. */
export function hasLookAlikes({ prefix, suffix }: Syntax): boolean {
  return prefix === '$<' && suffix === '>'
}

/** Finds out, once per file, which bare names are probably not placeholders. */
export function createLookAlikeTest(text: string, syntax: Syntax): (name: string) => string | undefined {
  if (!hasLookAlikes(syntax)) return () => undefined
  let groups: Set<string> | undefined
  let unopened: Map<string, number> | undefined
  return (name) => {
    groups ??= new Set(Array.from(text.matchAll(/\(\?<([\p{ID_Continue}$]+)>/gu), (match) => match[1]!))
    if (groups.has(name)) return 'the named group of a pattern in this file'
    unopened ??= countUnopenedTags(text)
    const isTag = VOID_TAGS.test(name) || (unopened.get(name) ?? 0) > 0
    return isTag ? 'a dollar sign before a tag' : undefined
  }
}

/** How much more often each tag is closed than opened. `$<b>` itself does not count as opening. */
function countUnopenedTags(text: string): Map<string, number> {
  const counts = new Map<string, number>()
  if (!/<\\?\//.test(text)) return counts
  for (const match of text.matchAll(/<(\\?\/)?([a-z][\w.-]*)(?=[\s>])/gi)) {
    const [tag, closing, name = ''] = match
    if (!closing && text[match.index - 1] === '$' && text[match.index + tag.length] === '>') continue
    counts.set(name, (counts.get(name) ?? 0) + (closing ? 1 : -1))
  }
  return counts
}
