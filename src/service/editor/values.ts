import { explain } from '../../core/environment/explain.ts'
import { Grammar, joined, type Placeholder } from '../../core/placeholder/grammar.ts'
import { MASK } from '../../core/placeholder/resolver.ts'
import { asUserError } from '../../core/text/error.ts'
import type { Location } from '../../core/text/range.ts'
import type { Mode } from '../../workspace/project.ts'
import type { WrittenKey } from './keys.ts'
import { maySpell } from './mentions.ts'
import { perSnapshot, type Snapshot } from './snapshot.ts'

/** What an editor may show of a key in one mode. */
export interface ShownValue {
  /** A secret's is the mask. */
  value?: string
  /** Such as `secret`, `deferred`, `default` or `not set`. */
  notes: string[]
  source?: string
  location?: Location
}

/** They resolve a deferred key like any other, as `explain` does. */
const resolversOf = perSnapshot(
  ({ modes }) => new Map(modes.map((mode) => [mode, mode.env.catalog.resolver()])),
)

const secretsOf = perSnapshot(({ modes }) => [
  ...new Set(modes.flatMap(({ env }) => env.catalog.searchableSecrets().map(({ value }) => value))),
])

/** The placeholder that a key stands in, or one that would ask for it. `text` is that of its file. */
export function asPlaceholder(
  { name, placeholder }: WrittenKey,
  text: string,
  { settings }: Snapshot,
): Placeholder {
  const written = placeholder && text.slice(placeholder.start, placeholder.end)
  const part = written && new Grammar(written, settings.syntax).partAt(0, written.length)
  return typeof part === 'object' ? part : { key: [name] }
}

export function shownValue(
  { whole, key: parts, fallback }: Placeholder,
  mode: Mode,
  snapshot: Snapshot,
): ShownValue {
  const { catalog } = mode.env
  const resolver = resolversOf(snapshot).get(mode)!
  function shown(key: string, value: string, isSecret: boolean, notes: string[]): ShownValue {
    return isSecret || givesSecretAway(key, value, snapshot)
      ? { value: MASK, notes: ['secret', ...notes] }
      : { value, notes }
  }

  try {
    const [{ key, label }] = resolver.trace(() =>
      resolver.nameOf(whole && resolver.has(whole) ? [whole] : parts),
    )
    if (label !== key) return { value: MASK, notes: ['secret'] }
    const notes = mode.isDeferred(key) ? ['deferred'] : []
    const { value, secret, source, location } = explain(catalog, key, resolver)
    const [, { missing }] = resolver.trace(() => resolver.valueOf(key))
    if (!secret) notes.push(...missing.map((chain) => `needs ${chain.at(-1)}`))
    if (value !== undefined) return { ...shown(key, value, secret, notes), source, location }
    if (fallback) {
      const [text, trace] = resolver.trace(() => joined(resolver.pieces(fallback)))
      return shown(key, text, trace.secret !== undefined || catalog.mask(text, key) !== text, [
        ...notes,
        'default',
      ])
    }
    if (notes.length > 0) return { notes }
    return { notes: [catalog.keysBelow(key).length > 0 ? 'a group of keys' : 'not set'] }
  } catch (error) {
    return { notes: [`fault: ${asUserError(error).code}`] }
  }
}

/** A value that is harmless by itself may be a secret in another mode, or be `RAW` in `DB_PASSWORD=${RAW}`. */
function givesSecretAway(key: string, value: string, snapshot: Snapshot): boolean {
  if (secretsOf(snapshot).some((secret) => value.includes(secret))) return true
  if (snapshot.redact(value) !== MASK) return false
  // To mask a value that only happens to be equal would tell the secret.
  const spells = maySpell(key)
  return snapshot.modes.some(({ env: { catalog } }) =>
    [...catalog.keys()].some(
      (name) =>
        catalog.isSecret(name) && spells(/\$.*/s.exec(String(catalog.winner(name)?.value))?.[0] ?? ''),
    ),
  )
}

/** On one line, and no longer than `length`. */
export function shortened(value: string, length: number): string {
  const characters = Array.from(
    value
      .slice(0, 2 * length + 1)
      .replace(/\r?\n/g, '↵')
      .replace(/\p{Cc}/gu, ' '),
  )
  const text =
    characters.length > length ? `${characters.slice(0, length - 1).join('')}…` : characters.join('')
  return text === '' ? '""' : text
}

/** The value with its notes, as in `20 (default)`. */
export function summaryOf({ value, notes }: ShownValue, length: number): string {
  if (value === undefined) return notes.join(', ')
  return shortened(value, length) + (notes.length > 0 ? ` (${notes.join(', ')})` : '')
}
