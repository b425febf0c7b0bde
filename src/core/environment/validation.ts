import { asFaults, formatChain, PlaceholderError } from '../text/error.ts'
import type { Chain } from '../placeholder/trace.ts'
import { adviseOnMissing } from './advice.ts'
import type { Catalog } from './catalog.ts'
import type { Environment } from './environment.ts'
import { convert, invalidValue } from './invalid-value.ts'
import type { KeyTest } from './secrets.ts'
import type { TypeName } from './types.ts'

type SchemaResult = { readonly issues?: ReadonlyArray<{ readonly message: string }> | undefined }

/** The part of the Standard Schema interface that is used. zod, valibot and arktype implement it. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult> }
}

/** For each key, a type name or a Standard Schema. */
export type Schema = Readonly<Record<string, TypeName | (string & {}) | StandardSchema>>

export function checkRequired(
  catalog: Catalog,
  keys: Iterable<string>,
  isDeferred?: KeyTest,
): PlaceholderError[] {
  const resolver = catalog.resolver({ isDeferred })
  return [...keys].flatMap((key) => {
    try {
      const [value, trace] = resolver.trace(() => resolver.piecesOf(key))
      return (value === undefined ? [[key]] : trace.missing).map((chain) => missingRequired(catalog, chain))
    } catch (error) {
      return asFaults(error)
    }
  })
}

/** A value that waits for deployment is checked there. */
export async function checkSchema(
  env: Environment,
  schema: Schema,
  isDeferred?: KeyTest,
): Promise<PlaceholderError[]> {
  const { catalog } = env
  const resolver = catalog.resolver({ isDeferred })

  async function check(key: string, rule: Schema[string]): Promise<PlaceholderError[]> {
    const type = typeof rule === 'string' ? rule : 'string'
    const waits = (): boolean => resolver.piecesOf(key)?.some((piece) => piece.deferred) ?? false
    const [value, trace] = resolver.trace(() => (isDeferred && waits() ? null : resolver.valueAs(key, type)))
    if (trace.missing.length > 0) return trace.missing.map((chain) => missingRequired(catalog, chain))
    if (value === null) return []
    if (typeof rule === 'string') {
      if (value === undefined && !rule.endsWith('?')) return [missingRequired(catalog, [key])]
      convert(env, [value ?? '', trace], rule)
      return []
    }
    const issues = await validate(rule, value)
    if (issues.length === 0) return []
    if (value === undefined) return [missingRequired(catalog, [key])]
    return [invalidValue(catalog, trace, 'does not fit its schema', issues.join('; '))]
  }

  const checks = Object.entries(schema).map(([key, rule]) => check(key, rule).catch(asFaults))
  return (await Promise.all(checks)).flat()
}

async function validate(schema: StandardSchema, value: string | undefined): Promise<string[]> {
  try {
    const { issues = [] } = await schema['~standard'].validate(value)
    return issues.map((issue) => issue.message)
  } catch (error) {
    return [String(error)]
  }
}

export function missingRequired(catalog: Catalog, chain: Chain): PlaceholderError {
  const missing = chain.at(-1)!
  const reason = chain.length > 1 ? `needs "${missing}", which has no value` : 'has no value'
  const message = `the required key "${chain[0]}" ${reason}${formatChain(chain)}\n${adviseOnMissing(catalog, missing)}.`
  return new PlaceholderError('missing-required', message, { key: chain[0], chain })
}
