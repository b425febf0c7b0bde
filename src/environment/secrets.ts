import { escapeRegExp } from '../placeholder/syntax.ts'
import { wordsOf } from './relaxed-names.ts'

/** Corrects which keys count as secrets. A glob matches any relaxed spelling; `*` stands for any text. */
export interface SecretsOptions {
  /** Keys that may reach a browser, whatever their names suggest. */
  allow?: string | readonly string[]
  /** Further keys that must never reach a browser. */
  deny?: string | readonly string[]
}

/** Tells whether a property is secret, given the key that was asked for and the name that answered. */
export type SecretTest = (...spellings: string[]) => boolean

export function createSecretTest({ allow = [], deny = [] }: SecretsOptions = {}): SecretTest {
  const [allowed, denied] = [compile(allow), compile(deny)]
  return (...spellings) => {
    const names = spellings.map((spelling) => wordsOf(spelling).join('_'))
    const matches = (globs: RegExp[]): boolean => globs.some((glob) => names.some((name) => glob.test(name)))
    if (matches(allowed)) return false
    return matches(denied) || names.some((name) => SECRET.test(name) && !PUBLIC.test(name))
  }
}

const SECRET = /(^|_)secret(_|$)|(password|passwd|(^|_)pass|token|credentials|api_?key|private_?key)$/
const PUBLIC = /^vite_|(^|_)public(_|$)/

function compile(globs: string | readonly string[]): RegExp[] {
  return [globs].flat().map((glob) => {
    const name = wordsOf(glob).join('_').replace(/\*+/g, '*')
    // Spellings differ in where words break (`API_BASEURL`, `api.baseUrl`), except next to a wildcard.
    const pattern = name.replace(/_?\*_?|[^*]/g, (token) => {
      if (token.includes('*')) return token.replace('*', '.*')
      return token === '_' ? '' : `_?${token === '?' ? '.' : escapeRegExp(token)}`
    })
    return new RegExp(`^${pattern}$`)
  })
}
