// Reads one deferred key from the variables of a process. It loads no parser, so that a server can bundle it.
import type { Declaration } from '../core/environment/declarations.ts'
import { createConversionService } from '../core/environment/conversion.ts'
import {
  firstMistake,
  IN_A_VARIABLE,
  STAND_INS,
  type ValueMistake,
  VERBATIM,
  verbatimCure,
  verbatimNames,
  whyUnset,
} from '../core/environment/mistakes.ts'
import { baseType } from '../core/placeholder/type-names.ts'
import { messageOf, PlaceholderError } from '../core/text/error.ts'

/** Docker and Kubernetes mount a secret as a file, and such a variable holds its path. */
export const FILE_ENDING = '_FILE'

/** What a process was given. */
export interface Given {
  variables: ReadonlyMap<string, string>
  /** The variables of all keys. One of them that ends in `_FILE` is a value, and names no file for another key. */
  taken: ReadonlySet<string>
  /** Throws if the file cannot be read as text. */
  readFile: (path: string) => string
}

/** A key, with the variables that answer for it, the closest first. */
export interface KeyNames {
  key: string
  variables: readonly string[]
}

export interface GivenValue {
  /** The variable that holds the value, or the path of its file. */
  variable: string
  text: string
}

/** Nothing, if the key is not set. It throws a fault that names the variable, and never shows the value. */
export function readKey(names: KeyNames, given: Given): GivenValue | undefined {
  return valueInFile(names, given) ?? valueInVariable(names, given)
}

/** The value that `NAME_FILE` gives. The line break that ends a file is no part of it. */
export function valueInFile({ key, variables }: KeyNames, given: Given): GivenValue | undefined {
  const variable = variables
    .map((name) => name + FILE_ENDING)
    .find((name) => !given.taken.has(name) && isSet(name, given))
  if (variable === undefined) return undefined
  const other = variables.find((name) => isSet(name, given))
  if (other !== undefined)
    throw new PlaceholderError('ambiguous', `both ${other} and ${variable} are set`, {
      key,
      hint: 'Unset one of them.',
    })

  let text: string
  try {
    text = given.readFile(given.variables.get(variable)!)
  } catch {
    // The path stays out of the message: it may be the secret itself, set under the wrong name.
    const hint = 'Give it the path of a text file that this user may read.'
    throw new PlaceholderError('source-not-found', `cannot read the file that ${variable} names`, {
      key,
      hint,
    })
  }
  return withoutMistake(key, { variable, text: text.replace(/\r?\n$/, '') }, STAND_INS, given)
}

function valueInVariable({ key, variables }: KeyNames, given: Given): GivenValue | undefined {
  const variable = variables.find((name) => isSet(name, given))
  if (variable === undefined) return undefined
  return withoutMistake(
    key,
    { variable, text: given.variables.get(variable)! },
    [...IN_A_VARIABLE, ...STAND_INS],
    given,
  )
}

function withoutMistake(
  key: string,
  value: GivenValue,
  mistakes: readonly ValueMistake[],
  given: Given,
): GivenValue {
  const mistake = isVerbatim(value.variable, given) ? undefined : firstMistake(mistakes, value.text)
  if (!mistake) return value
  const hint = `${mistake.cure} ${verbatimCure(value.variable)}`
  throw new PlaceholderError('ambiguous', `the value of "${key}" (${value.variable}) ${mistake.problem}`, {
    key,
    hint,
  })
}

/** Goes on from the name of the value. */
export function problemOf(
  text: string,
  { type, oneOf }: Pick<Declaration, 'type' | 'oneOf'>,
): string | undefined {
  if (text === '' && type?.endsWith('?')) return undefined
  if (oneOf && !oneOf.includes(text)) return 'is none of its choices'
  const name = baseType(type ?? 'string')
  try {
    createConversionService().convert(text, name)
    return undefined
  } catch (error) {
    return `is not a valid ${name}: ${messageOf(error)}`
  }
}

function isSet(name: string, given: Given): boolean {
  const value = given.variables.get(name)
  if (value === undefined) return false
  return isVerbatim(name, given) || !whyUnset(name, value, (other) => given.variables.has(other))
}

function isVerbatim(name: string, { variables }: Given): boolean {
  return verbatimNames(variables.get(VERBATIM)).includes(name)
}
