import { type Explanation, type Origin, originOf } from '../core/environment/explain.ts'
import { isSameKey, lettersOf } from '../core/environment/relaxed-names.ts'
import { MASK } from '../core/placeholder/resolver.ts'
import { asWarning, type Diagnostic } from '../core/text/diagnostic.ts'
import { asFaults } from '../core/text/error.ts'
import type { Mode } from '../workspace/project.ts'
import type { KeyUse, KeyUses } from './keys/key-uses.ts'

/** One of the two modes, with the keys that it asks for. */
export interface ComparedMode {
  mode: Mode
  uses: KeyUses
}

/** What one mode gives a key. */
export interface ModeValue {
  /** `unused` is a key that only the other mode's values refer to. */
  state: 'set' | 'not set' | 'unused' | 'invalid'
  /** A secret is masked. */
  value?: string
  origin?: Origin
  /** The default that every use has, where the key is not set. */
  fallback?: string
}

export interface KeyDifference {
  key: string
  /** Only a secret is listed when it is the `same`. */
  status: 'differs' | 'one side' | 'same'
  isSecret: boolean
  isDeferred: boolean
  sides: ModeValue[]
}

export interface ModeDiff {
  differences: KeyDifference[]
  /** Why a value is `invalid`. */
  diagnostics: Diagnostic[]
}

/** The keys in use whose values differ between two modes, and the secrets that do not. */
export function diffModes(compared: readonly [ComparedMode, ComparedMode]): ModeDiff {
  const diagnostics: Diagnostic[] = []
  const secrets = new Set<string>()
  const keys = keysOf(compared).map(({ key, sites }) => ({
    key,
    sides: compared.map(({ mode }, index) => read(mode, key, sites[index]!, secrets, diagnostics)),
  }))
  // What is a secret in one mode must not show as the other's value.
  const searchable = compared.flatMap(({ mode }) => mode.env.catalog.searchableSecrets())
  const holdsSecret = ({ value }: ModeValue): boolean =>
    searchable.some((each) => value?.includes(each.value))

  const differences = keys.flatMap(({ key, sides }): KeyDifference[] => {
    const isSecret = secrets.has(lettersOf(key)) || sides.some(holdsSecret)
    const status = statusOf(sides[0]!, sides[1]!)
    if (status === 'same' && !(isSecret && sides[0]!.value)) return []
    const shown = sides.map((side) =>
      isSecret ? { ...side, value: side.value && MASK, fallback: side.fallback && MASK } : side,
    )
    return [{ key, status, isSecret, isDeferred: compared[0].mode.isDeferred(key), sides: shown }]
  })
  return { differences, diagnostics }
}

/** Two spellings are one key if both modes find them in the same place. A name with dots reads best. */
function keysOf(compared: readonly ComparedMode[]): Array<{ key: string; sites: KeyUse[][] }> {
  const placesOf = (key: string): string =>
    JSON.stringify(
      compared
        .map(({ mode }) => mode.env.catalog.winner(key))
        .map((match) => [match?.source.name, match?.key]),
    )
  const groups = new Map<string, Array<{ key: string; sites: KeyUse[][] }>>()
  for (const [index, { uses }] of compared.entries()) {
    for (const [key, sites] of uses.inOrder()) {
      const name = lettersOf(key) + placesOf(key)
      const group = groups.get(name) ?? groups.set(name, []).get(name)!
      let entry = group.find((each) => isSameKey(each.key, key))
      if (!entry) group.push((entry = { key, sites: [[], []] }))
      if (key.includes('.')) entry.key = key
      entry.sites[index] = entry.sites[index]!.concat(sites)
    }
  }
  return [...groups.values()].flat().toSorted((a, b) => a.key.localeCompare(b.key, 'en'))
}

function read(
  { env, resolver, project }: Mode,
  key: string,
  sites: readonly KeyUse[],
  secrets: Set<string>,
  diagnostics: Diagnostic[],
): ModeValue {
  // In `DB_PASSWORD=${RAW}`, `RAW` is a key in use too, and only the password's explanation knows what it is.
  function noteSecrets({ key: name, secret, references }: Explanation): void {
    if (secret) secrets.add(lettersOf(name))
    for (const reference of references) noteSecrets(reference)
  }
  const match = env.catalog.winner(key)
  const origin = match && originOf(match)
  if (sites.some(({ isInSecret }) => isInSecret) || (match && env.catalog.isSecret(key)))
    secrets.add(lettersOf(key))
  try {
    noteSecrets(env.explain(key))
    const [value] = resolver.trace(() => resolver.valueOf(key))
    if (value !== undefined) return { state: 'set', value, origin }
  } catch (error) {
    // A mode that nothing names is a slip in the question, and the answer would mislead.
    for (const each of asFaults(error)) {
      const inMode = { ...each, message: `${each.message} (in the mode ${project.mode})` }
      diagnostics.push(each.code === 'invalid-option' ? each : asWarning(inMode))
    }
    return { state: 'invalid', origin }
  }
  if (sites.length === 0) return { state: 'unused' }
  const [fallback, ...others] = new Set(sites.flatMap((site) => (site.option ? [] : [site.fallback])))
  return { state: 'not set', fallback: others.length === 0 ? fallback : undefined }
}

function statusOf(a: ModeValue, b: ModeValue): KeyDifference['status'] {
  const states = [a.state, b.state]
  if (states.includes('invalid')) return 'differs'
  if (states.includes('set') && states.includes('not set')) return 'one side'
  return a.value === b.value ? 'same' : 'differs'
}
