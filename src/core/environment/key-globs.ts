import { escapeRegExp, isKey } from '../placeholder/syntax.ts'
import { wordsOf } from './relaxed-names.ts'

/** A glob matches a key in any relaxed spelling. It may hold `*`, `?` and `{a,b}`. */
export type Globs = string | readonly string[]

/** Tells whether a key matches a glob. With `orBelow`, a key below it may match instead. */
export type KeyTest = (key: string, options?: { orBelow: boolean }) => boolean

/** For text that may be no key at all. */
export function createKeyTest(globs: Globs): KeyTest {
  const matches = createNameTest(globs)
  const starts = [globs].flat().flatMap(expandBraces).map(nameOf)
  return (key, options) => {
    // A wildcard must not make a key of other text, such as `$</b>` or `app.size:20`.
    if (!isKey(key) || !/^(?!\/).*\p{L}/u.test(key)) return [globs].flat().includes(key)
    const name = nameOf(key)
    if (!options?.orBelow) return matches(name)
    return matches(name) || starts.some((start) => start.startsWith(`${name}_`))
  }
}

/** A key's words in lower case, joined by `_`. */
export function nameOf(key: string): string {
  return wordsOf(key).join('_')
}

/** Tells whether what `nameOf` gave matches a glob. */
export function createNameTest(globs: Globs): (name: string) => boolean {
  const patterns = patternsOf(globs).map((pattern) => new RegExp(pattern))
  return (name) => patterns.some((pattern) => pattern.test(name))
}

/** The patterns that do so, which awk can read too. */
export function patternsOf(globs: Globs): string[] {
  return [globs].flat().flatMap(expandBraces).map(patternOf)
}

function patternOf(glob: string): string {
  const name = nameOf(glob).replace(/\*+/g, '*')
  // Spellings differ in where words break (`API_BASEURL`, `api.baseUrl`), except next to a wildcard.
  const pattern = name.replace(/_?\*_?|[^*]/g, (token) => {
    if (token.includes('*')) return token.replace('*', '.*')
    return token === '_' ? '' : `_?${token === '?' ? '.' : escapeRegExp(token)}`
  })
  return `^${pattern}$`
}

export function expandBraces(glob: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? []
  return choices?.split(',').flatMap((choice) => expandBraces(`${before}${choice}${after}`)) ?? [glob]
}
