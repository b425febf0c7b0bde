import { joined, type Part } from '../placeholder/grammar.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { Trace } from '../placeholder/trace.ts'
import { baseType } from '../placeholder/type-names.ts'
import { type Diagnostic, fault } from '../text/diagnostic.ts'
import { asFaults } from '../text/error.ts'
import { aboutKey, type Declaration, hasRule, needsValue, type StandardSchema } from './declarations.ts'
import type { Environment } from './environment.ts'
import { convert, invalidValue, type Traced } from './invalid-value.ts'
import type { KeyTest } from './key-globs.ts'
import { missingRequired } from './validation.ts'

/** The faults of the declared keys' values. A value that waits for deployment is checked there. */
export async function checkDeclarations(
  env: Environment,
  declarations: readonly Declaration[],
  isDeferred?: KeyTest,
): Promise<Diagnostic[]> {
  const resolver = env.catalog.resolver({ isDeferred })
  const check = isDeferred ? checkInBuild : checkValue
  // The faults of any other key arise only where it is used.
  const checks = declarations.filter(hasRule).map((each) => check(env, each, resolver).catch(asFaults))
  return (await Promise.all(checks)).flat()
}

/** Whether the declaration is at fault while its key has no value. */
export async function isRequired(declaration: Declaration): Promise<boolean> {
  const { validator } = declaration
  return validator ? (await issuesOf(validator, undefined)).length > 0 : needsValue(declaration)
}

async function checkValue(
  env: Environment,
  declaration: Declaration,
  resolver: Resolver,
): Promise<readonly Diagnostic[]> {
  const { key, type } = declaration
  const [text, trace] = resolver.trace(() => resolver.valueAs(key, type ?? 'string'))
  if (trace.missing.length > 0) return trace.missing.map((chain) => missingRequired(env.catalog, chain))
  if (text !== undefined) return faultsOfText(env, declaration, [text, trace])

  checkTypeName(env, declaration)
  return (await isRequired(declaration)) ? [missingRequired(env.catalog, [key])] : []
}

/** Of a deferred key, the build knows only the default. A slip in it must not wait for the first deployment without a value. */
async function checkInBuild(
  env: Environment,
  declaration: Declaration,
  resolver: Resolver,
): Promise<readonly Diagnostic[]> {
  const { key } = declaration
  const [pieces = [], { missing }] = resolver.trace(() => resolver.piecesOf(key))
  if (!pieces.some((piece) => piece.deferred)) return checkValue(env, declaration, resolver)
  if (missing.length > 0) return missing.map((chain) => missingRequired(env.catalog, chain))

  checkTypeName(env, declaration)
  const fallback = (resolver.isDeferred(key) && pieces[0]!.deferred!.fallback) || []
  if (joined(fallback) === '' || fallback.some((piece) => piece.deferred)) return []
  return faultsOfDefault(env, declaration, joined(fallback))
}

/** A plain default in the code must fit its key's type and choices, where it is used or travels with the build. */
export async function checkDefaults(
  env: Environment,
  parts: readonly Part[],
  trace: Trace,
): Promise<Diagnostic[]> {
  const faults: Diagnostic[] = []
  for (const part of parts) {
    if (typeof part !== 'object' || !part.fallback) continue
    const read = [...trace.references].find(({ key }) => key === plainText(part.key))
    const deferred = read?.pieces?.[0]?.deferred
    const isUsed = read?.value === undefined || (deferred?.key === read.key && !deferred.fallback)
    if (!isUsed) continue
    const [declaration, text] = [read && env.catalog.declarations.of(read.key), plainText(part.fallback)]
    if (declaration && text)
      faults.push(...(await faultsOfDefault(env, { ...declaration, validator: undefined }, text)))
    faults.push(...(await checkDefaults(env, part.fallback, trace)))
  }
  return faults
}

function plainText(parts: readonly Part[]): string | undefined {
  return parts.every((part) => typeof part === 'string') ? parts.join('') : undefined
}

async function faultsOfDefault(
  env: Environment,
  declaration: Declaration,
  text: string,
): Promise<Diagnostic[]> {
  const { key } = declaration
  const faults = await faultsOfText(env, declaration, [text, new Trace()])
  return faults.map(({ code, message }) => {
    const headline = message.replace(/^the text/, () => `the default of "${key}"`)
    return fault(code, headline, { key, hint: aboutKey(declaration) })
  })
}

export async function faultsOfText(
  env: Environment,
  { type, validator, oneOf }: Declaration,
  [text, trace]: Traced,
): Promise<readonly Diagnostic[]> {
  const isLeftOut = text === '' && type?.endsWith('?')
  if (oneOf && !isLeftOut && !oneOf.includes(text))
    return invalidValue(env.catalog, trace, 'is none of its choices').diagnostics
  try {
    if (type) convert(env, [text, trace], type)
  } catch (error) {
    return asFaults(error)
  }
  const issues = validator ? await issuesOf(validator, text) : []
  if (issues.length === 0) return []
  return invalidValue(env.catalog, trace, 'does not fit its schema', issues.join('; ')).diagnostics
}

function checkTypeName(env: Environment, { type }: Declaration): void {
  if (type) env.conversionService.checkType?.(baseType(type))
}

async function issuesOf(schema: StandardSchema, value: string | undefined): Promise<string[]> {
  try {
    const { issues = [] } = await schema['~standard'].validate(value)
    return issues.map((issue) => issue.message)
  } catch (error) {
    return [String(error)]
  }
}
