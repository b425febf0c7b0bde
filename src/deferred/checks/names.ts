// What can be wrong with the names in the option `deferred`. `keys` are those that placeholders ask for, at any depth.
import { createKeyTest, type KeyTest } from '../../core/environment/key-globs.ts'
import { areNearSpellings } from '../../core/environment/near-spellings.ts'
import { kindOfSource } from '../../core/environment/property-source.ts'
import { wordsOf } from '../../core/environment/relaxed-names.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import type { Mode } from '../../workspace/project.ts'
import { deferredNames } from '../../workspace/settings.ts'

/** A slip in `deferred` leaves the key that was meant to the build, which writes the build machine's value. */
export function findMisspelled(
  { project, resolver }: Mode,
  keys: ReadonlySet<string>,
  usedElsewhere: readonly string[] = [],
): Diagnostic[] {
  const inlined = [...keys].filter((key) => !resolver.isDeferred(key))
  return deferredNames(project.settings).flatMap((name) => {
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

/** An override outranks every variable, and a deployment would not know of it. */
export function findOverridden(mode: Mode, keys: ReadonlySet<string>): Diagnostic[] {
  const overrides = mode.env.catalog.lookup.sources.find((source) => kindOfSource(source) === 'overrides')
  const isMeant = meantKeys(mode, keys)
  return [...(overrides?.keys?.() ?? [])]
    .filter((key) => isMeant(key))
    .map((key) =>
      fault('unsupported', `"${key}" is deferred, so its value in "overrides" would never be used`, {
        key,
        hint: 'Move a plain value to "defaults", where a deployment can replace it. Or stop deferring the key.',
      }),
    )
}

/**
 * Tells the deferred keys that are named in full, or used. A wildcard also matches what was never meant as one,
 * such as a version that `define` writes.
 */
export function meantKeys({ project, resolver }: Mode, keys: ReadonlySet<string>): KeyTest {
  const named = deferredNames(project.settings).filter((name) => !/[*?]/.test(name))
  return createKeyTest([...named, ...[...keys].filter((key) => resolver.isDeferred(key))])
}
