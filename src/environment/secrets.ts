import { escapeRegExp } from '../placeholder/syntax.ts'
import { wordsOf } from './relaxed-names.ts'

/** Corrects which keys count as secrets. A glob matches any relaxed spelling; it may hold `*`, `?` and `{a,b}`. */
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
    // The items of a secret list are secrets too.
    const keys = new Set(spellings.flatMap((key) => [key, key.replace(/\[\d+\]$/, '')]))
    const names = Array.from(keys, (key) => wordsOf(key).join('_'))
    const matches = (globs: RegExp[]): boolean => globs.some((glob) => names.some((name) => glob.test(name)))
    if (matches(allowed)) return false
    return matches(denied) || names.some((name) => SECRET.test(name) && !PUBLIC.test(name))
  }
}

const SECRET = /(^|_)secret(_|$)|(password|passwd|(^|_)pass|token|credentials|api_?key|private_?key)$/
const PUBLIC = /^vite_|(^|_)public(_|$)/

/** Whether a value is a secret by its form: a URL with a password, or a PEM private key. */
export function hasSecretForm(value: string): boolean {
  return /:\/\/[^\s/?#:]*:[^\s/?#@]+@|-----BEGIN [A-Z\d ]{0,30}PRIVATE KEY/.test(value)
}

/** Tells whether a key matches one of the globs, in any relaxed spelling. */
export function createKeyTest(globs: string | readonly string[]): (key: string) => boolean {
  const patterns = compile(globs)
  return (key) => patterns.some((pattern) => pattern.test(wordsOf(key).join('_')))
}

function compile(globs: string | readonly string[]): RegExp[] {
  return [globs]
    .flat()
    .flatMap(expandBraces)
    .map((glob) => {
      const name = wordsOf(glob).join('_').replace(/\*+/g, '*')
      // Spellings differ in where words break (`API_BASEURL`, `api.baseUrl`), except next to a wildcard.
      const pattern = name.replace(/_?\*_?|[^*]/g, (token) => {
        if (token.includes('*')) return token.replace('*', '.*')
        return token === '_' ? '' : `_?${token === '?' ? '.' : escapeRegExp(token)}`
      })
      return new RegExp(`^${pattern}$`)
    })
}

function expandBraces(glob: string): string[] {
  const [, before, choices, after] = /^(.*?)\{([^{}]*)\}(.*)$/.exec(glob) ?? []
  return choices?.split(',').flatMap((choice) => expandBraces(`${before}${choice}${after}`)) ?? [glob]
}
