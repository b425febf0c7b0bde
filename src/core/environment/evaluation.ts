import { ignoringFaults } from '../text/error.ts'
import type { Pieces } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { parseValue, type Variable } from '../placeholder/variables.ts'
import { mistakeIn, placeOf } from './advice.ts'
import { checkDefinition } from './check-definition.ts'
import { withBootReferences } from './boot-references.ts'
import { asPieces, List } from './lists.ts'
import type { Lookup, Match } from './lookup.ts'
import type { ComputedProperty } from './property-source.ts'
import { verbatimCure } from './mistakes.ts'
import { isVerbatim } from './process-env.ts'
import { substitute } from './substitute.ts'
import { refuseUnknowable } from './unknowable.ts'

export interface EvaluationContext {
  lookup: Lookup
  resolver: Resolver
  compute: (property: ComputedProperty) => string | undefined
  /** Whether a message must not quote any part of the definition. */
  isSecret: (match: Match) => boolean
}

/** Turns the definitions of one key into its value. */
export class Evaluation {
  readonly #key: string
  readonly #context: EvaluationContext
  readonly #lookup: Lookup
  readonly #resolver: Resolver
  readonly #values = new Map<number, Pieces | undefined>()
  #all?: readonly Match[]

  /** `definitions` stand in for those that the sources have. */
  constructor(key: string, context: EvaluationContext, definitions?: readonly Match[]) {
    this.#key = key
    this.#context = context
    this.#lookup = context.lookup
    this.#resolver = context.resolver
    this.#all = definitions
  }

  /** The value of the key, which `winner` defines first. */
  ofKey(winner: Match): Pieces | undefined {
    if (!this.#lookup.isList(this.#key)) return this.ofDefinition(winner)
    return new List(this.#key, this.#context, (match) => this.ofDefinition(match)).whole(winner)
  }

  /** The value of one definition. `index` is its place among those of the key. */
  ofDefinition(match: Match, index = 0): Pieces | undefined {
    const { value, fault, item } = match
    if (item) {
      const read = (whole: Match): Pieces | undefined =>
        new Evaluation(item.list, this.#context).ofDefinition(whole)
      return new List(item.list, this.#context, read).item(match) ?? this.#below(index)
    }
    if (fault) throw mistakeIn(this.#resolver, match, fault, fault.code)
    const own =
      typeof value === 'function' ? asPieces(this.#context.compute(value)) : this.#text(match, value, index)
    return own ?? this.#below(index)
  }

  #below(index: number): Pieces | undefined {
    const next = this.#definitions()[index + 1]
    if (!this.#values.has(index)) this.#values.set(index, next && this.ofDefinition(next, index + 1))
    return this.#values.get(index)
  }

  #definitions(): readonly Match[] {
    return (this.#all ??= this.#lookup.matches(this.#key))
  }

  #text(match: Match, value: string, index: number): Pieces {
    const resolver = this.#resolver
    const original = match.copyOf === undefined ? undefined : this.#followCopy(match, index)
    if (original) return original
    checkDefinition(match, value, this.#context)
    const scope = { ...this.#context, match, below: () => this.#below(index) }
    const onVariable = (variable: Variable) => () => substitute(variable, scope)
    const parts = parseValue({ ...match, value }, resolver.syntax, onVariable)
    return resolver.pieces(
      match.format === 'spring-boot'
        ? withBootReferences(refuseUnknowable(parts, match, resolver), match, this.#context)
        : parts,
    )
  }

  /** A variable that was probably copied from a file is read from there, unless the user says that it is meant. */
  #followCopy(copy: Match, index: number): Pieces | undefined {
    const lower = this.#definitions().slice(index + 1)
    const original = lower.find(({ source }) => source.name === copy.copyOf)
    if (!original) return undefined
    const read = (): Pieces | undefined => this.ofDefinition(original, index + 1 + lower.indexOf(original))
    if (isVerbatim(this.#context.lookup, copy.key)) {
      // The variable wins, but the trace must learn of the secrets that went into it.
      ignoringFaults(() => this.#resolver.trace(read))
      return undefined
    }
    const hidden = lower[0]!
    if (hidden.value === original.value || hidden.value === copy.value) return this.#below(index)
    const problem = `is probably a copy of ${placeOf(original)}, and hides the value in ${placeOf(hidden)}`
    const cure = `Remove what loads ${copy.copyOf} into the process env, such as dotenv.config(). ${verbatimCure(copy.key)}`
    throw mistakeIn(this.#resolver, copy, { problem, cure })
  }
}
