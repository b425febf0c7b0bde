import { kindOf } from '../../core/environment/property-source.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { type KeyUsage, meantKeys } from './usage.ts'

/** An override outranks every variable, and a deployment would not know of it. */
export function findOverridden(use: KeyUsage): Diagnostic[] {
  const overrides = use.catalog.lookup.sources.find((source) => kindOf(source) === 'overrides')
  const isMeant = meantKeys(use)
  return [...(overrides?.keys?.() ?? [])]
    .filter((key) => isMeant(key))
    .map((key) =>
      fault('unsupported', `"${key}" is deferred, so its value in "overrides" would never be used`, {
        key,
        hint: 'Move a plain value to "defaults", where a deployment can replace it. Or stop deferring the key.',
      }),
    )
}
