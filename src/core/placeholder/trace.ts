import type { Piece } from './grammar.ts'

/** Keys in the order in which they were followed. */
export type Chain = readonly string[]

export interface Secrecy {
  /** The key whose value this one holds. */
  through?: string
  /** What makes it a secret, where its name does not. */
  reason?: string
}

/** Bounds the work where thousands of values share the same gaps. */
const MOST_MISSING = 20

/** What resolving a text or a key came across. */
export class Trace {
  readonly references = new Set<Reference>()
  /** One chain to each key that has no value. */
  readonly missing: Chain[] = []
  /** The chain to the first secret that was read. */
  secret?: Chain
  /** What makes that a secret, where its name does not, as a sentence. */
  secretReason?: string
  /** How many references deep it went. */
  height = 0

  addMissing(chain: Chain): void {
    const isKnown = this.missing.some((known) => known.at(-1) === chain.at(-1))
    if (!isKnown && this.missing.length < MOST_MISSING) this.missing.push(chain)
  }

  addReference(reference: Reference): void {
    const { label, trace } = reference
    this.references.add(reference)
    this.height = Math.max(this.height, trace.height + 1)
    if (!trace.secret || this.secret) return
    this.secret = [label, ...trace.secret]
    this.secretReason = trace.secretReason
  }

  addAll({ references, missing }: Trace): void {
    for (const reference of references) this.addReference(reference)
    for (const chain of missing) this.addMissing(chain)
  }

  /** Takes the verdict on a value. References are followed whatever it is, and the chain through them says the most. */
  settleSecrecy(secrecy: Secrecy | undefined): void {
    const isSecretByName = this.secret?.length === 0
    if (secrecy && isSecretByName) return
    this.secret = undefined
    for (const reference of this.references) this.addReference(reference)
    if (!secrecy || this.secret) return
    this.secret = secrecy.through === undefined ? [] : [secrecy.through]
    this.secretReason = secrecy.reason
  }
}

/** One key that was looked up. */
export interface Reference {
  key: string
  /** The key as a message may show it: a key can be built from a secret. */
  label: string
  value: string | undefined
  /** Only where the value holds a deferred key, which `value` then shows as a placeholder. */
  pieces?: readonly Piece[]
  trace: Trace
}

/** A secret that is no key's own value: the keys below a key, or the text of a file. */
export function secretReference(key: string, value: string, reason?: string): Reference {
  const trace = new Trace()
  trace.settleSecrecy({ reason })
  return { key, label: key, value, trace }
}

/** These references, and all that they lead to. */
export function reachable(references: Iterable<Reference>): Set<Reference> {
  const found = new Set(references)
  for (const { trace } of found) for (const inner of trace.references) found.add(inner)
  return found
}
