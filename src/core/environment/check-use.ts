// What is wrong with a key's value, or with its absence, because of the sources around it.
import { formatChain, PlaceholderError } from '../text/error.ts'
import type { Diagnostic } from '../text/diagnostic.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { escapeRegExp } from '../placeholder/syntax.ts'
import { mistakeIn, placeOf } from './advice.ts'
import type { Lookup, Match } from './lookup.ts'
import { emptyOverText, VERBATIM } from './mistakes.ts'
import { unsetVariable } from './process-env.ts'
import { kindOfSource, type PropertySource, TableSource } from './property-source.ts'

/** Holds the place of a file that is there and cannot be read, and so may have any key. */
export class UnreadableFile extends TableSource {
  readonly obstacle: Diagnostic

  constructor(name: string, obstacle: Diagnostic) {
    super(name, [], 'dotenv')
    this.obstacle = obstacle
  }
}

export function checkUse(lookup: Lookup, key: string, value: string | undefined, resolver: Resolver): void {
  const unreadable = lookup.sources.find((source): source is UnreadableFile => 'obstacle' in source)
  if (unreadable && !isAbove(lookup.winner(key), unreadable, lookup)) {
    const { code, message, hint, location } = unreadable.obstacle
    const chain = resolver.path
    const text = `${message}, and may hold "${chain.at(-1)}"${formatChain(chain)}`
    throw new PlaceholderError(code, text, { hint, location, key: chain.at(-1), chain })
  }
  if (value && isBlanked(lookup, key)) checkHidden(unsetVariable(lookup, key)!, lookup.winner(key)!, resolver)
}

/** Whether an empty variable stands for the key, with nothing but a file to take its place. */
export function isBlanked(lookup: Lookup, key: string): boolean {
  const variable = unsetVariable(lookup, key)
  if (variable?.value !== '') return false
  const winner = lookup.winner(key)
  return !winner || (isFile(winner.source) && !isAbove(winner, variable.source, lookup))
}

export function isFile(source: PropertySource): boolean {
  return ['dotenv', 'file', 'configtree', 'spring-boot'].includes(kindOfSource(source))
}

function checkHidden(variable: Match, hidden: Match, resolver: Resolver): void {
  // `PORT=${PORT:-3000}` says itself what becomes of an empty variable.
  const ownReference = new RegExp(`\\$\\{${escapeRegExp(variable.key)}:[-=]`)
  if (hidden.interpolated && ownReference.test(String(hidden.value))) return
  const { prefix, separator, suffix } = resolver.syntax
  const emptyDefault = separator === null ? undefined : prefix + resolver.path.at(-1) + separator + suffix
  throw mistakeIn(
    resolver,
    variable,
    emptyOverText(placeOf(hidden), emptyDefault ?? `${VERBATIM}=${variable.key}`),
  )
}

function isAbove(match: Match | undefined, source: PropertySource, { sources }: Lookup): boolean {
  return match !== undefined && sources.indexOf(match.source) < sources.indexOf(source)
}
