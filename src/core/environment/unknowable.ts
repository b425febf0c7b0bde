import type { Part } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { mistakeIn } from './advice.ts'
import type { Match } from './lookup.ts'

const RANDOM = /^random\.(uuid|value|(int|long)([([].*)?)$/
/** `p@ss@word` and `me@example.com,you@example.com` hold no token. */
const MAVEN_TOKEN = new RegExp(
  [
    '(?<![^\\s,/:=-])@[\\w.-]+@(?!\\w)',
    '(?<!\\w)@[\\w-]+\\.[\\w.-]+@',
    '@(?:(?:project|spring|maven|git|build)\\.[\\w.-]+|revision|version|buildNumber|timestamp)@',
  ].join('|'),
)
/** As Spring Cloud and Jasypt write it, alone or as an item of a list. */
const ENCRYPTED = /(?:^|,)(?:\{cipher\}|ENC\([^,]+\)(?:,|$))/

/**
 * Makes a fault of each part of a Spring Boot value that only Maven or the running server can give. It arises where
 * the part is reached, and not in a default that goes unused.
 */
export function refuseUnknowable(parts: readonly Part[], match: Match, resolver: Resolver): Part[] {
  const refuse = (problem: string) => (): never => {
    const cure = 'Give the key a value in a dotenv file or in "overrides".'
    throw mistakeIn(resolver, match, { problem, cure }, 'unsupported')
  }
  return parts.map((part, index) => {
    if (typeof part === 'function') return part
    if (typeof part === 'string') {
      // A placeholder beside the text is no end of the value, as in `@shop@${host}`.
      const text = (index > 0 ? 'x' : '') + part + (index < parts.length - 1 ? 'x' : '')
      if (MAVEN_TOKEN.test(text)) return refuse('holds an @…@ token, which only Maven can fill in')
      return ENCRYPTED.test(text) ? refuse('is encrypted, and only the running server can read it') : part
    }
    const [name] = part.key
    if (typeof name === 'string' && RANDOM.test(name) && !resolver.has(name))
      return refuse(`holds \${${name}}, which only the running server can give`)
    return { ...part, fallback: part.fallback && refuseUnknowable(part.fallback, match, resolver) }
  })
}
