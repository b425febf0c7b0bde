import { type Diagnostic, fault } from '../text/diagnostic.ts'
import { asFaults, formatChain } from '../text/error.ts'
import type { Chain } from '../placeholder/trace.ts'
import { adviseOnMissing, placeOf } from './advice.ts'
import type { Catalog } from './catalog.ts'
import { aboutKey } from './declarations.ts'
import type { KeyTest } from './key-globs.ts'

export function checkRequired(catalog: Catalog, keys: Iterable<string>, isDeferred?: KeyTest): Diagnostic[] {
  const resolver = catalog.resolver({ isDeferred })
  return [...keys].flatMap((key) => {
    try {
      const [value, trace] = resolver.trace(() => resolver.piecesOf(key))
      if (value?.every(({ text }) => text === '')) return [emptyRequired(catalog, key)]
      return (value === undefined ? [[key]] : trace.missing).map((chain) => missingRequired(catalog, chain))
    } catch (error) {
      return asFaults(error)
    }
  })
}

function emptyRequired(catalog: Catalog, key: string): Diagnostic {
  const match = catalog.winner(key)!
  const message = `the required key "${key}" is empty in ${placeOf(match)}`
  const about = aboutKey(catalog.declarations.of(key))
  const hint = `${about ? `${about}\n` : ''}Give ${match.key} a value.`
  return fault('missing-required', message, {
    key,
    chain: [key],
    location: match.location,
    hint,
  })
}

export function missingRequired(catalog: Catalog, chain: Chain): Diagnostic {
  const missing = chain.at(-1)!
  const reason = chain.length > 1 ? `needs "${missing}", which has no value` : 'has no value'
  const message = `the required key "${chain[0]}" ${reason}${formatChain(chain)}`
  const hint = `${adviseOnMissing(catalog, missing)}.`
  return fault('missing-required', message, { key: chain[0], chain, hint })
}
