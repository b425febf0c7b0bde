import { variableFor, variableName } from './relaxed-names.ts'

type SchemaResult = { readonly issues?: ReadonlyArray<{ readonly message: string }> | undefined }

/** The part of the Standard Schema interface that is used. zod, valibot and arktype implement it. */
export interface StandardSchema {
  readonly '~standard': { readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult> }
}

/** What `schema` says of one key. Its default and whether it is deferred have moved to the options of those names. */
export interface Declaration {
  /** As `schema` spells it. */
  key: string
  /** A type's name, with its `?`. Without a `?`, the key needs a value. */
  type?: string
  /** The user's own code, which only the config file can run. */
  validator?: StandardSchema
  /** The whole text must be one of these, or empty under a type with `?`. */
  oneOf?: readonly string[]
  /** On one line. */
  description?: string
}

/** The declarations of a project, which any spelling of a key finds. */
export class Declarations {
  readonly all: readonly Declaration[]
  readonly #byVariable: ReadonlyMap<string, Declaration>

  constructor(all: readonly Declaration[] = []) {
    this.all = all
    this.#byVariable = new Map(all.map((declaration) => [variableName(declaration.key), declaration]))
  }

  of(key: string): Declaration | undefined {
    return this.#byVariable.get(variableName(key))
  }
}

export function isStandardSchema(value: unknown): value is StandardSchema {
  return '~standard' in Object(value)
}

/** Whether it says anything of the value. A description alone does not. */
export function hasRule({ type, validator, oneOf }: Declaration): boolean {
  return (type ?? validator ?? oneOf) !== undefined
}

/** Whether its type demands a value. A default is one. */
export function needsValue({ type }: Declaration): boolean {
  return type !== undefined && !type.endsWith('?')
}

/** The description and the choices, as sentences for an operator. Empty if there are none. */
export function describeDeclaration({ description, oneOf }: Declaration): string {
  const sentence = description?.replace(/[\p{L}\d)]$/u, oneOf ? '$&.' : '$&')
  const choices = oneOf?.map((choice) => (/^[\w./:@+-]+$/.test(choice) ? choice : JSON.stringify(choice)))
  return [sentence, choices && `One of: ${choices.join(', ')}.`].filter(Boolean).join(' ')
}

/** A line for a message about a key's value, such as `AUTH_TYPE: How users sign in. One of: token, password.` */
export function aboutKey(declaration: Declaration | undefined): string | undefined {
  const text = declaration && describeDeclaration(declaration)
  return text ? `${variableFor(declaration.key)}: ${text}` : undefined
}
