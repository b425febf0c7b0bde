import { type Details, type Diagnostic, type ErrorCode, fault, identityOf } from './diagnostic.ts'
import { LIMITS } from './limits.ts'
import { printBody, printDiagnostic, type Redact } from './print.ts'
import type { Location } from './range.ts'

/** A fault in the user's files, values or options. Its message never shows a secret's value. */
export class PlaceholderError extends Error {
  override readonly name = 'PlaceholderError'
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
  /** Private, or Node would print the text of each file along with the error. */
  #diagnostics: readonly Diagnostic[]

  constructor(code: ErrorCode, message: string, details: Details = {}) {
    super(details.hint ? `${message}\n${details.hint}` : message)
    const { hint, key, chain, location, range, source, fixes } = details
    this.code = code
    this.key = key
    this.chain = chain
    this.location = location
    this.#diagnostics = [fault(code, message, { hint, key, chain, location, range, source, fixes })]
    // The mistake is the user's, so our call stack would only bury the message.
    // Rollup prints the message twice unless a line break ends it here.
    this.stack = `${this.name}: ${this.message}\n`
  }

  /** @internal */
  get diagnostics(): readonly Diagnostic[] {
    return this.#diagnostics
  }

  /** @internal A tool that logs the error would print each field, and each fault once more. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `${this.name}: ${this.message}`
  }

  /** @internal */
  static of(faults: readonly Diagnostic[], footer: string, redact?: Redact): PlaceholderError {
    const message = faults.map((each) => printDiagnostic(each, redact)).join('\n\n') + footer
    const alone = (each: Diagnostic, text: string): PlaceholderError =>
      new PlaceholderError(each.code, text, { ...each, hint: undefined })
    const error = alone(faults[0]!, message)
    error.#diagnostics = faults
    return Object.assign(error, { faults: faults.map((each) => alone(each, printBody(each, redact))) })
  }
}

/** One error that names every fault once. With `redact`, it quotes their lines. */
export function combine(faults: readonly Diagnostic[], footer = '', redact?: Redact): PlaceholderError {
  const distinct = new Map(faults.map((each) => [identityOf(each), each]))
  return PlaceholderError.of([...distinct.values()], footer, redact)
}

/** For `catch`: keeps a user's mistake, and lets a bug of ours through. */
export function asUserError(error: unknown): PlaceholderError {
  if (error instanceof PlaceholderError) return error
  throw error
}

/** The same, as data. */
export function asFaults(error: unknown): readonly Diagnostic[] {
  return asUserError(error).diagnostics
}

/** What `run` gives, or nothing if it meets a user's mistake. */
export function ignoringFaults<T>(run: () => T): T | undefined {
  try {
    return run()
  } catch (error) {
    asUserError(error)
    return undefined
  }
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

/** For a tool that would print the stack, and so bury the message under frames of ours. */
export function plainError(message: string): Error {
  return Object.assign(new Error(message), { stack: '' })
}

export function neededNow(chain: readonly string[]): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" is deferred, and its value is needed at build time${formatChain(chain)}`
  const hint =
    "A key's name and a computed property cannot wait for deployment. Defer the key that is made from it instead."
  return new PlaceholderError('unsupported', message, { key, chain, hint })
}

export function unresolved(chain: readonly string[], hint?: string): PlaceholderError {
  const key = chain.at(-1)
  return new PlaceholderError('unresolved', `no value for "${key}"${formatChain(chain)}`, {
    key,
    chain,
    hint,
  })
}

export function circular(chain: readonly string[]): PlaceholderError {
  const key = chain.at(-1)
  const message = `"${key}" refers to itself${formatChain(chain)}`
  return new PlaceholderError('circular', message, {
    key,
    chain,
    hint: 'Give one of these keys a value of its own.',
  })
}

export function tooLong(chain: readonly string[]): PlaceholderError {
  const message = `a value grows past the limit of ${LIMITS.valueLength} characters${formatChain(chain)}`
  return new PlaceholderError('limit', message, { key: chain.at(-1), chain })
}
