import type { Diagnostic } from '../text/diagnostic.ts'
import { asFaults, formatChain, PlaceholderError } from '../text/error.ts'
import type { Chain } from '../placeholder/trace.ts'
import { adviseOnMissing, placeOf } from './advice.ts'
import type { Catalog } from './catalog.ts'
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

function emptyRequired(catalog: Catalog, key: string): PlaceholderError {
  const match = catalog.winner(key)!
  const message = `the required key "${key}" is empty in ${placeOf(match)}`
  const hint = `Give ${match.key} a value.`
  return new PlaceholderError('missing-required', message, {
    key,
    chain: [key],
    location: match.location,
    hint,
  })
}

export function missingRequired(catalog: Catalog, chain: Chain): PlaceholderError {
  const missing = chain.at(-1)!
  const reason = chain.length > 1 ? `needs "${missing}", which has no value` : 'has no value'
  const message = `the required key "${chain[0]}" ${reason}${formatChain(chain)}`
  const hint = `${adviseOnMissing(catalog, missing)}.`
  return new PlaceholderError('missing-required', message, { key: chain[0], chain, hint })
}
