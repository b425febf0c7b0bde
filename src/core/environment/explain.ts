import type { Location } from '../text/range.ts'
import { MASK } from '../placeholder/resolver.ts'
import { reachable, type Reference } from '../placeholder/trace.ts'
import type { Catalog } from './catalog.ts'
import type { Match } from './lookup.ts'

/** One definition of a key. */
export interface Origin {
  /** The name of the source that has it. */
  source: string
  /** The key as that source spells it. */
  name: string
  /** Its file and line, where the source is a file. */
  location?: Location
  /** The value as written, masked if the key is secret. A computed property has none. */
  raw?: string
  /** What else there is to know of it, such as that a tool has copied it into the process env. */
  note?: string
}

/** Where a value came from. Secrets are masked throughout. */
export interface Explanation extends Partial<Origin> {
  key: string
  /** The resolved value, or `undefined` if no source has the key. */
  value: string | undefined
  /** Whether the value is a secret, is made from one, or is a part of one. */
  secret: boolean
  /** The definitions that lost, highest first. */
  shadowed: Origin[]
  /** The keys that the value refers to. A key's own references are listed only where it first appears. */
  references: Explanation[]
}

export function originOf({ source, key, location }: Match): Origin {
  return { source: source.name, name: key, location }
}

export function explain(catalog: Catalog, key: string, resolver = catalog.resolver()): Explanation {
  const [, { references }] = resolver.trace(() => resolver.valueOf(key))
  const seen = new Set<Reference>()
  // In `DB_PASSWORD=${RAW}`, showing `RAW` would show the password.
  const ingredients = ingredientsOfSecrets(references)

  function describe(reference: Reference): Explanation {
    const { label, value, trace } = reference
    const secret = trace.secret !== undefined || ingredients.has(reference)
    const isOwnSecret = trace.secret?.length === 0
    const origin = (match: Match): Origin => ({
      source: match.source.name,
      name: label === reference.key ? match.key : label,
      location: match.location,
      raw:
        typeof match.value !== 'string'
          ? undefined
          : secret || catalog.isSecret(reference.key, match)
            ? MASK
            : match.value,
      ...(match.note && { note: match.note }),
    })
    const [winner, ...shadowed] = catalog.matches(reference.key).map(origin)
    // What looks like a reference to nothing may be a part of the secret itself.
    const followed = [...trace.references].filter((inner) => !isOwnSecret || inner.value !== undefined)
    const isRepeat = seen.has(reference)
    seen.add(reference)
    return {
      key: label,
      value: secret && value !== undefined ? MASK : value,
      secret,
      ...winner,
      shadowed,
      references: isRepeat ? [] : followed.map(describe),
    }
  }

  return describe([...references][0]!)
}

function ingredientsOfSecrets(roots: Iterable<Reference>): Set<Reference> {
  const secrets = [...reachable(roots)].filter(({ trace }) => trace.secret?.length === 0)
  return reachable(secrets)
}
