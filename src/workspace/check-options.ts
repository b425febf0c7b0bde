import { isStandardSchema } from '../core/environment/declarations.ts'
import { isPropertySource } from '../core/environment/property-sources.ts'
import { SOURCE_FORMATS } from '../core/formats/index.ts'
import { fault } from '../core/text/diagnostic.ts'
import { combine } from '../core/text/error.ts'
import { didYouMean } from '../core/text/nearest.ts'
import type { DeclarationOptions, Options, SourceOptions } from './options.ts'

/** Says what is wrong with the value of the named option. It never shows the value. */
type OptionCheck = (value: unknown, name: string) => string[]

const isText = (value: unknown): value is string => typeof value === 'string' && value !== ''
const isFunction = (value: unknown): boolean => typeof value === 'function'
const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

function is(expected: string, test: (value: unknown) => boolean): OptionCheck {
  return (value, name) => (test(value) ? [] : [`"${name}" must be ${expected}`])
}

function oneOrMany(check: OptionCheck): OptionCheck {
  return (value, name) =>
    Array.isArray(value) ? value.flatMap((item, at) => check(item, `${name}[${at}]`)) : check(value, name)
}

function record(expected: string, checkOf: (key: string) => OptionCheck): OptionCheck {
  return (value, name) => {
    if (!isObject(value)) return [`"${name || 'options'}" must be ${expected}`]
    const given = Object.entries(value).filter(([, item]) => item !== undefined)
    return given.flatMap(([key, item]) => checkOf(key)(item, name ? `${name}.${key}` : key))
  }
}

function shape(checks: Record<string, OptionCheck>): OptionCheck {
  const names = Object.keys(checks)
  return record('an object', (key) =>
    names.includes(key)
      ? checks[key]!
      : (_, name) => [`there is no option "${name}". ${didYouMean(key, names)}`],
  )
}

const orFalse =
  (check: OptionCheck): OptionCheck =>
  (value, name) =>
    value === false ? [] : check(value, name).map((text) => text.replace(`"${name}" must be`, '$& false or'))

const text = is('a string that is not empty', isText)
const flag = is('true or false', (value) => typeof value === 'boolean')
const callback = is('a function', isFunction)
const object = is('an object', isObject)
const texts = is('a list of strings', (value) => Array.isArray(value) && value.every(isText))
const patterns = oneOrMany(is('a glob or a RegExp', (value) => isText(value) || value instanceof RegExp))

const sourceOptions = shape({
  location: oneOrMany(text),
  name: text,
  optional: flag,
  encoding: text,
  format: (value, name) =>
    SOURCE_FORMATS.some((format) => format === value)
      ? []
      : [`"${name}" is no format. ${didYouMean(String(value), SOURCE_FORMATS)}`],
  factory: callback,
  profiles: oneOrMany(text),
} satisfies Record<keyof SourceOptions, OptionCheck>)

const source: OptionCheck = (value, name) => {
  if (isText(value) || isPropertySource(value)) return []
  if (!isObject(value)) return [`"${name}" must be a path, an object with a location, or a property source`]
  return [
    ...sourceOptions(value, name),
    ...((value as SourceOptions).location === undefined ? [`"${name}" needs a "location"`] : []),
  ]
}

const isType = (value: unknown): boolean => isText(value) || isStandardSchema(value)
const isChoice = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value)

const declaration = shape({
  type: is('a type name or a Standard Schema', isType),
  oneOf: is(
    'a list of one or more strings, numbers or booleans',
    (value) => Array.isArray(value) && value.length > 0 && value.every(isChoice),
  ),
  // As in `defaults`, a value is judged when it is flattened.
  default: () => [],
  description: is('a string', (value) => typeof value === 'string'),
  deferred: flag,
} satisfies Record<keyof DeclarationOptions, OptionCheck>)

const schemaEntry: OptionCheck = (value, name) => {
  if (isType(value)) return []
  // A RegExp, or the schema of a library that lacks the standard, must not pass for a declaration.
  const isPlain = isObject(value) && (value.constructor?.name ?? 'Object') === 'Object'
  return isPlain
    ? declaration(value, name)
    : [`"${name}" must be a type name, a Standard Schema or a declaration such as { type: 'url' }`]
}

const options = shape({
  root: text,
  envDir: orFalse(text),
  mode: text,
  profiles: texts,
  lenient: flag,
  overrides: object,
  defaults: object,
  sources: oneOrMany(source),
  processEnv: orFalse(object),
  configure: callback,
  required: texts,
  schema: record('an object', () => schemaEntry),
  converters: record('an object', () => callback),
  secrets: orFalse(shape({ allow: oneOrMany(text), deny: oneOrMany(text), server: oneOrMany(text) })),
  deferred: oneOrMany(text),
  dts: text,
  syntax: shape({
    prefix: text,
    suffix: text,
    separator: is('null or a string that is not empty', (value) => value === null || isText(value)),
  }),
  include: patterns,
  exclude: patterns,
} satisfies Record<keyof Options, OptionCheck>)

/** `file` is the config file that the options come from, if they do. */
export function checkOptions(value: unknown, file?: string): asserts value is Options {
  const location = file ? { file } : undefined
  const faults = options(value, '').map((message) => fault('invalid-option', message, { location }))
  if (faults.length > 0) throw combine(faults)
}
