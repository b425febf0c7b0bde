import { createKeyTest } from '../../core/environment/key-globs.ts'
import { areNearSpellings } from '../../core/environment/near-spellings.ts'
import { wordsOf } from '../../core/environment/relaxed-names.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { deferredNames, type KeyUsage } from './usage.ts'

/** A slip in `deferred` leaves the key that was meant to the build, which writes the build machine's value. */
export function findMisspelled(
  { settings, resolver, keys }: KeyUsage,
  usedElsewhere: readonly string[] = [],
): Diagnostic[] {
  const inlined = [...keys].filter((key) => !resolver.isDeferred(key))
  return deferredNames(settings).flatMap((name) => {
    const matches = createKeyTest(name)
    if ([...keys, ...usedElsewhere].some((key) => matches(key))) return []
    const key = inlined.find((each) => isNear(name, each))
    if (key === undefined) return []
    const message = `"${name}" is deferred and never used, while "${key}" is used and not deferred`
    const hint = `Correct the spelling. If they are two keys, stop deferring "${name}".`
    return fault('invalid-option', message, { key, hint })
  })
}

/** Of a glob such as `brand.*`, the words before the wildcard are compared. */
function isNear(name: string, key: string): boolean {
  if (!/[*?]/.test(name)) return areNearSpellings(name, key)
  const start = /^([^*?]+)[._]\*$/.exec(name)?.[1]
  if (start === undefined) return false
  const [count, words] = [wordsOf(start).length, wordsOf(key)]
  return words.length > count && areNearSpellings(start, words.slice(0, count).join('.'))
}
