import { type Declaration, Declarations, isStandardSchema } from '../core/environment/declarations.ts'
import { findProperty, MapPropertySource, type Properties } from '../core/environment/property-source.ts'
import { createKeyTest } from '../core/environment/key-globs.ts'
import { type Diagnostic, fault } from '../core/text/diagnostic.ts'
import { combine } from '../core/text/error.ts'
import type { DeclarationOptions, Options } from './options.ts'

type SchemaEntry = [key: string, entry: DeclarationOptions]

/**
 * Takes `schema` apart. A declared default joins `defaults` and a deferred key joins `deferred`, so that
 * nothing else has to look in two places. To do it twice changes nothing.
 */
export function readSchema(given: Options): { options: Options; declarations: Declarations } {
  const entries = Object.entries(given.schema ?? {})
    .filter(([, entry]) => entry !== undefined)
    .map(([key, entry]): SchemaEntry => [
      key,
      typeof entry === 'string' || isStandardSchema(entry) ? { type: entry } : entry,
    ])
  const withDefault = entries.filter(([, entry]) => entry.default !== undefined)
  const defaults = Object.fromEntries(withDefault.map(([key, entry]) => [key, entry.default]))
  const deferred = entries.filter(([, entry]) => entry.deferred).map(([key]) => key)
  const faults = [...twoDefaults(defaults, given), ...deferredAnyway(entries, given)]
  if (faults.length > 0) throw combine(faults)

  const options = { ...given }
  if (withDefault.length > 0) options.defaults = { ...asObject(given.defaults), ...defaults }
  if (deferred.length > 0) options.deferred = [...new Set([given.deferred ?? [], deferred].flat())]
  return { options, declarations: new Declarations(entries.map(toDeclaration)) }
}

function toDeclaration([key, { type, oneOf, description }]: SchemaEntry): Declaration {
  return {
    key,
    ...(typeof type === 'string' ? { type } : { validator: type }),
    oneOf: oneOf?.map(String),
    description: description?.replace(/[\s\p{Cc}]+/gu, ' ').trim() || undefined,
  }
}

function asObject(properties: Properties | undefined): Properties | undefined {
  return properties instanceof Map ? Object.fromEntries(properties) : properties
}

function twoDefaults(declared: Properties, { defaults }: Options): Diagnostic[] {
  const keys = Object.keys(declared)
  if (keys.length === 0) return []
  const ours = new MapPropertySource('schema', declared)
  const theirs = new MapPropertySource('defaults', defaults)
  return keys.flatMap((key) => {
    const other = findProperty(theirs, key)
    if (!other || other.value === findProperty(ours, key)?.value) return []
    const message = `"${key}" has one default in "schema" and another in "defaults"`
    return fault('invalid-option', message, { key, hint: 'Remove one of them.' })
  })
}

function deferredAnyway(entries: readonly SchemaEntry[], { deferred = [] }: Options): Diagnostic[] {
  const isDeferred = createKeyTest(deferred)
  return entries
    .filter(([key, entry]) => entry.deferred === false && isDeferred(key))
    .map(([key]) => {
      const message = `"schema" says that "${key}" is not deferred, and the option "deferred" matches it`
      const hint = 'Name only the other keys in "deferred", or remove "deferred: false".'
      return fault('invalid-option', message, { key, hint })
    })
}
