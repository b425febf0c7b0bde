// Advice about variables that a fill does not use. warnings.awk is the twin of this file.
import { placeOf } from '../../core/environment/advice.ts'
import type { Environment } from '../../core/environment/environment.ts'
import type { Match } from '../../core/environment/lookup.ts'
import { kindOfSource } from '../../core/environment/property-source.ts'
import { type Diagnostic, warning } from '../../core/text/diagnostic.ts'
import { ignoringFaults } from '../../core/text/error.ts'
import { checksum, type InlinedKey, type Plan } from '../plan.ts'
import type { ValueTexts } from './value-texts.ts'

/** Among shorter names, one letter makes another word, and often a variable of the system. */
const SHORTEST = 5

/** `taken` are the variables of all keys. */
export function warningsAbout(
  plan: Plan,
  env: Environment,
  taken: ReadonlySet<string>,
  texts: ValueTexts,
): Diagnostic[] {
  const unused = [...env.catalog.keys()].filter((name) => !taken.has(name))
  const typos = plan.keys.flatMap(({ key, suggestion = key }) => {
    const near = env.catalog.winner(key) ? undefined : unused.find((name) => isSlipOf(suggestion, name))
    if (near === undefined) return []
    const hint = `If they are one, correct the spelling. If not, set ${suggestion} too.`
    return warning(
      'ambiguous',
      `${suggestion} is not set, so its default is used, while ${near} is set and unused`,
      { key, hint },
    )
  })
  return [...typos, ...plan.inlined.flatMap((inlined) => setInVain(inlined, env, texts))]
}

function setInVain({ key, sums }: InlinedKey, env: Environment, texts: ValueTexts): Diagnostic[] {
  const match = env.catalog.winner(key)
  if (!match) return []
  // A value that is at fault is not the build's either.
  const value = ignoringFaults(() => env.catalog.resolver().valueOf(key) ?? '')
  // A reference that only the plan has a default for stays in the value, which then cannot be compared.
  const isWhole = value !== undefined && !value.includes(env.catalog.syntax.prefix)
  const completed = isWhole ? texts.completed(key) : undefined
  if (!isForThisDeployment(match, env, sums.length > 0 || completed !== undefined)) return []
  if (value !== undefined && (value === completed || sums.includes(checksum(value)))) return []
  const message = `${match.key} in ${placeOf(match)} is set in vain: "${key}" is not deferred, and the build gave it another value`
  return [
    warning('ambiguous', message, { key, hint: `Unset it, or add "${key}" to deferred and build again.` }),
  ]
}

/** A file that all modes share says nothing of this deployment. That of a mode does, if its value can be compared. */
function isForThisDeployment({ source }: Match, env: Environment, canCompare: boolean): boolean {
  const kind = kindOfSource(source)
  if (kind === 'process' || kind === 'command-line') return true
  return (
    kind === 'dotenv' && canCompare && env.activeProfiles.some((name) => source.name.includes(`.env.${name}`))
  )
}

/** One letter is missing, added, changed or swapped. `HOST_1` is no slip of `HOST_2`, nor `PLAN_A` of `PLAN_B`. */
function isSlipOf(meant: string, name: string): boolean {
  if (Math.min(meant.length, name.length) < SHORTEST) return false
  let [a, b, before, after] = [meant, name, '_', '_']
  while (a && a[0] === b[0]) [before, a, b] = [a[0]!, a.slice(1), b.slice(1)]
  while (a && a.at(-1) === b.at(-1)) [after, a, b] = [a.at(-1)!, a.slice(0, -1), b.slice(0, -1)]
  if (/\d/.test(a + b) || (before === '_' && after === '_' && a.length === 1 && b.length === 1)) return false
  return Math.max(a.length, b.length) === 1 || (a.length === 2 && b === a[1]! + a[0]!)
}
