import { MASK, type Resolver } from '../placeholder/resolver.ts'
import { escapeOf } from '../placeholder/syntax.ts'
import { BRACES } from '../placeholder/variables.ts'
import { mistakeIn } from './advice.ts'
import type { Lookup, Match } from './lookup.ts'
import {
  firstMistake,
  FOREIGN_REFERENCE,
  foreignReference,
  IN_A_DOTENV_LINE,
  IN_A_VARIABLE,
  type Mistake,
  STAND_INS,
  UNEXPANDED,
  verbatimCure,
} from './mistakes.ts'
import { isVerbatim } from './process-env.ts'
import { kindOfSource } from './property-source.ts'
import { isInCapitals } from './substitute.ts'

interface Surroundings {
  lookup: Lookup
  resolver: Resolver
  isSecret: (match: Match) => boolean
}

/** Throws if a definition, as it is written, is one of the mistakes in `mistakes.ts`. */
export function checkDefinition(match: Match, value: string, around: Surroundings): void {
  const { written } = match
  const mistake =
    (written && IN_A_DOTENV_LINE.find(({ fits }) => fits(written))) ??
    inValue(match, value, around) ??
    inAnotherFile(match, value, around)
  if (mistake) throw mistakeIn(around.resolver, match, mistake)
}

function inValue(
  { key, source }: Match,
  value: string,
  { lookup, resolver }: Surroundings,
): Mistake | undefined {
  const rules = kindOfSource(source) === 'process' ? [...IN_A_VARIABLE, ...STAND_INS] : STAND_INS
  const expandsBraces = resolver.syntax.prefix === BRACES.prefix
  const mistake = firstMistake(expandsBraces ? rules.filter((rule) => rule !== UNEXPANDED) : rules, value)
  if (!mistake || isVerbatim(lookup, key)) return undefined
  return { problem: mistake.problem, cure: `${mistake.cure} ${verbatimCure(key)}` }
}

function inAnotherFile(
  match: Match,
  value: string,
  { resolver, isSecret }: Surroundings,
): Mistake | undefined {
  const { prefix, suffix } = resolver.syntax
  if (!['file', 'configtree'].includes(kindOfSource(match.source)) || prefix === BRACES.prefix)
    return undefined
  for (const [, name = ''] of value.matchAll(FOREIGN_REFERENCE)) {
    if (!isInCapitals(name) && !resolver.has(name)) continue
    const shown = isSecret(match) ? MASK : name
    const escape = escapeOf(resolver.syntax)
    // Any empty placeholder parts the two characters, where the escape gives no dollar sign.
    const dollar = prefix.startsWith('$')
      ? escape
      : `$${prefix}none${resolver.syntax.separator ?? ''}${suffix}`
    return foreignReference(shown, prefix + shown + suffix, `${dollar}{${shown}}`)
  }
  return undefined
}
