// A project that defers keys means its build to travel, so its server code may not hold any secret either.
import { joined } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import type { Chain, Reference, Trace } from '../placeholder/trace.ts'
import { type Diagnostic, fault } from '../text/diagnostic.ts'
import { formatChain } from '../text/error.ts'
import { hasSecretForm } from './secret-forms.ts'
import type { SecretRules } from './secrets.ts'

/** The fault of a placeholder that would write a secret into such code. */
export function shippedSecret(trace: Trace, resolver: Resolver, rules: SecretRules): Diagnostic | undefined {
  const seen = new Set<Reference>()
  function chainIn({ references }: Trace): Chain | undefined {
    for (const reference of references) {
      const { key, label, trace: own } = reference
      if (!own.secret || seen.has(reference) || rules.isAllowedOnServer(key)) continue
      seen.add(reference)
      const inner = chainIn(own)
      if (inner || isWritten(reference, resolver)) return [label, ...(inner ?? [])]
    }
    return undefined
  }
  const chain = trace.secret && chainIn(trace)
  if (!chain) return undefined
  const key = chain.at(-1)
  const message = `"${key}" is a secret, and would travel with a build that defers other keys${formatChain(chain)}`
  const hint = `Add "${key}" to "deferred". To write it into the server's code all the same, add it to secrets.server.`
  return fault('secret', message, { key, chain, hint })
}

/** Whether the key's own text is the secret, and not only a key that it refers to. */
function isWritten({ key, value, pieces, trace }: Reference, resolver: Resolver): boolean {
  if (resolver.isDeferred(key) || value === undefined) return false
  if (pieces) return hasSecretForm(joined(pieces.filter((piece) => !piece.deferred)))
  return trace.secret!.length === 0 || ![...trace.references].some((inner) => inner.trace.secret)
}
