// To find its secrets, an Environment reads every definition, also those that no build uses.
import { joined } from '../placeholder/grammar.ts'
import { Resolver } from '../placeholder/resolver.ts'
import type { Syntax } from '../placeholder/syntax.ts'
import type { Computations } from './computed.ts'
import { Evaluation, type EvaluationContext } from './evaluation.ts'
import { Lookup, type Match } from './lookup.ts'
import { allKeys, type ComputedProperty, tableOf } from './property-source.ts'
import type { Resolve } from './secret-values.ts'
import type { SecretRules } from './secrets.ts'

/** The definitions that can be listed. A source of the user's own is asked only for names that a rule knows. */
export function* listedDefinitions(
  { sources }: Lookup,
  syntax: Syntax,
  rules: SecretRules,
): Generator<Match> {
  for (const source of sources) {
    const alone = new Lookup([source], syntax)
    for (const key of ignoringErrors(() => allKeys(source)) ?? []) {
      if (tableOf(source) || rules.kindOf(key) !== 'plain')
        yield* ignoringErrors(() => [...alone.written(key)]) ?? []
    }
  }
}

/** It reports no fault and runs no computed property. Those that have not run yet are added to `pending`. */
export function resolveIgnoringErrors(
  lookup: Lookup,
  syntax: Syntax,
  rules: SecretRules,
  computations: Computations,
  pending: Set<ComputedProperty>,
): Resolve {
  const context: EvaluationContext = {
    lookup,
    isSecret: () => true,
    resolver: new Resolver((key) => {
      const match = lookup.winner(key)
      const secret = rules.isSecretName(key)
      return match && { secret, evaluate: () => new Evaluation(key, context).ofKey(match) }
    }, syntax),
    compute: (property) => {
      if (computations.hasRun(property)) return computations.valueOf(property, context.resolver)
      pending.add(property)
      throw new Error('it has not run yet')
    },
  }
  return (match) =>
    ignoringErrors(() => {
      const evaluation = new Evaluation(match.key, context, [match])
      const [pieces, trace] = context.resolver.trace(() => evaluation.ofDefinition(match))
      if (!pieces || trace.missing.length > 0) return undefined
      return { value: joined(pieces), readsSecret: Boolean(trace.secret) }
    })
}

/** What is wrong with a key is reported where the key is used. */
function ignoringErrors<T>(run: () => T): T | undefined {
  try {
    return run()
  } catch {
    return undefined
  }
}
