import type { Details, ErrorCode } from './diagnostic.ts'
import { LIMITS } from './limits.ts'
import { formatLocation, type Location } from './range.ts'

export interface ErrorDetails extends Details {
  faults?: readonly PlaceholderError[]
}

/** A fault in the user's files, values or options. Its message never shows a secret's value. */
export class PlaceholderError extends Error {
  override readonly name = 'PlaceholderError'
  readonly severity = 'fault'
  /** The kind of fault. */
  readonly code: ErrorCode
  /** The key at fault. */
  readonly key?: string
  /** The references that lead to the key, outermost first. */
  readonly chain?: readonly string[]
  /** Where the fault stands. */
  readonly location?: Location
  /** Every fault, when this error reports several. The fields above are then those of the first. */
  readonly faults?: readonly PlaceholderError[]

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}) {
    super(details.hint ? `${message}\n${details.hint}` : message)
    this.code = code
    this.key = details.key
    this.chain = details.chain
    this.location = details.location
    this.faults = details.faults
    // The mistake is the user's, so our call stack would only bury the message.
    // Rollup prints the message twice unless a line break ends it here.
    this.stack = `${this.name}: ${this.message}\n`
  }
}

/** The place, the code and the message, whose further lines are indented. */
export function formatFault({
  code,
  message,
  location,
}: Pick<PlaceholderError, 'code' | 'message' | 'location'>): string {
  return `${location ? `${formatLocation(location)}  ` : ''}${code}: ${message.replaceAll('\n', '\n  ')}`
}

/** One error that names every fault once. */
export function combine(faults: readonly PlaceholderError[], footer = ''): PlaceholderError {
  const distinct = new Map(faults.map((fault) => [formatFault(fault), fault]))
  const { code, key, chain, location } = faults[0]!
  const message = [...distinct.keys()].join('\n\n') + footer
  return new PlaceholderError(code, message, { key, chain, location, faults: [...distinct.values()] })
}

/** For `catch`: keeps a user's mistake, and lets a bug of ours through. */
export function asUserError(error: unknown): PlaceholderError {
  if (error instanceof PlaceholderError) return error
  throw error
}

/** The same, with an error that reports several faults taken apart. */
export function asFaults(error: unknown): readonly PlaceholderError[] {
  const fault = asUserError(error)
  return fault.faults ?? [fault]
}

/** `(a -> b)` after a space, or nothing where no reference was followed. */
export function formatChain(chain: readonly string[]): string {
  if (chain.length < 2) return ''
  const shown = chain.length > 12 ? [...chain.slice(0, 6), '…', ...chain.slice(-5)] : chain
  return ` (${shown.join(' -> ')})`
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

export function neededNow(chain: readonly string[]): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" is deferred, and its value is needed at build time${formatChain(chain)}\nA key's name and a computed property cannot wait for deployment. Defer the key that is made from it instead.`
  return new PlaceholderError('unsupported', message, { key, chain })
}

export function unresolved(chain: readonly string[]): PlaceholderError {
  const key = chain.at(-1)
  return new PlaceholderError('unresolved', `no value for "${key}"${formatChain(chain)}`, { key, chain })
}

export function circular(chain: readonly string[]): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" refers to itself${formatChain(chain)}\nGive one of these keys a value of its own.`
  return new PlaceholderError('circular', message, { key, chain })
}

export function tooLong(chain: readonly string[]): PlaceholderError {
  const message = `a value grows past the limit of ${LIMITS.valueLength} characters${formatChain(chain)}`
  return new PlaceholderError('limit', message, { key: chain.at(-1), chain })
}
