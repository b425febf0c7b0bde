import { checkDeclarations } from '../../../src/core/environment/check-declarations.ts'
import { readSchema } from '../../../src/workspace/schema-option.ts'
import type { Options } from '../../../src/workspace/options.ts'
import { Environment, type EnvironmentOptions } from '../../../src/core/environment/environment.ts'
import {
  type SourceKind,
  MapPropertySource,
  type Properties,
  TableSource,
} from '../../../src/core/environment/property-source.ts'
import { PlaceholderError } from '../../../src/core/text/error.ts'

export function environment(properties: Properties = {}, options?: EnvironmentOptions): Environment {
  const env = new Environment(options)
  env.propertySources.addLast(new MapPropertySource('test', properties))
  return env
}

/** A source that behaves as a dotenv file does, with one property a line. */
export function variables(
  name: string,
  values: Record<string, string>,
  kind: SourceKind = 'dotenv',
): TableSource {
  const properties = Object.entries(values).map(([key, value], index) => ({
    key,
    value,
    interpolated: kind === 'dotenv',
    location: { file: name, line: index + 1 },
  }))
  return new TableSource(name, properties, kind)
}

/** An Environment of dotenv files, highest first, named `.env0`, `.env1`… */
export function dotenv(...files: Array<Record<string, string>>): Environment {
  const env = new Environment()
  for (const [index, values] of files.entries())
    env.propertySources.addLast(variables(`.env${index}`, values))
  return env
}

/** The result, or the `PlaceholderError`. Any other error is a bug, and is thrown. */
export function attempt<T>(run: () => T): T | PlaceholderError {
  try {
    return run()
  } catch (error) {
    if (error instanceof PlaceholderError) return error
    throw error
  }
}

/** The result, or `!` and the code of the fault. */
export function outcome<T>(run: () => T): T | string {
  const result = attempt(run)
  return result instanceof PlaceholderError ? `!${result.code}` : result
}

export function faultOf(run: () => unknown): PlaceholderError {
  const result = attempt(run)
  if (result instanceof PlaceholderError) return result
  throw new Error('expected a fault')
}

/** `k0` to `k<count>`, where each but the last is made from the next. */
export function chain(count: number, link: (next: string) => string, last: string): Record<string, string> {
  const links = Array.from({ length: count }, (_, index) => [`k${index}`, link(`k${index + 1}`)])
  return { ...Object.fromEntries(links), [`k${count}`]: last }
}

export const checkSchema = (env: Environment, schema: Options['schema']) =>
  checkDeclarations(env, readSchema({ schema }).declarations.all)
