/**
 * How a tool fills in the references of a dotenv line. We never use its result as a value. It only tells us
 * that a variable is the tool's copy. test/hosts/loaders.spec.ts holds these against the real loaders.
 */
export interface Expansion {
  /** What it takes for a reference, with the groups `name` or `bare`, `operator` and `operand`. */
  reference: RegExp
  /** After each reference it searches the whole text again, so that its own leftovers can form a new one. */
  startsOver?: boolean
  /** A reference without a value stays as it is written. Otherwise it vanishes. */
  keepsUnknown?: boolean
  /** The operators for which an empty variable counts as set. */
  emptyIsSetFor?: readonly string[]
  /** Where it expands each line as it loads it: the file that it starts with, and what it sees of later lines. */
  order?: { first: 'highest' | 'lowest'; sees: 'nothing' | 'its file' | 'its file, after a default' }
}

/** Text in which braces pair up, two deep. */
const BALANCED = String.raw`(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*`
const BARE = String.raw`(?<bare>[A-Za-z_]\w*)`
const DEFAULT_UP_TO_BACKSLASH = String.raw`(?:(?<operator>:-)(?<operand>[^}\\]*))?\}?`

/** A `$` without a backslash before it, and then one of the forms. */
function dollarAnd(...forms: string[]): RegExp {
  return new RegExp(String.raw`(?<!\\)\$(?:${forms.join('|')})`, 'g')
}

/** As we read a line ourselves, and as a shell or dotenvx does. */
export const SHELL: Expansion = {
  reference: dollarAnd(
    String.raw`\{(?<name>(?:[\w.]|\$\w|\$\{\w+\})+)(?:(?<operator>:?[-+=?])(?<operand>${BALANCED}))?\}`,
    BARE,
  ),
  keepsUnknown: true,
  emptyIsSetFor: ['-', '+', '=', '?'],
}

/** dotenv-expand since version 12, which Vite and Nx use. It takes `${A:=b}` for the name `A:=b`. */
export const DOTENV_EXPAND: Expansion = {
  reference: dollarAnd(
    String.raw`\{(?!\})(?<name>[^{}+-]*?)(?:(?<operator>:?[-+])(?<operand>[^{}]*))?\}`,
    BARE,
  ),
  startsOver: true,
}

export const DOTENV_EXPAND_11: Expansion = {
  reference: dollarAnd(String.raw`\{?(?<name>[\w.]+)(?:(?<operator>:?-)(?!\})(?<operand>${BALANCED}))?\}?`),
}

export const RSBUILD_ENV: Expansion = { ...DOTENV_EXPAND, order: { first: 'lowest', sees: 'nothing' } }

/** It works from the last `$` backwards, and stops at one that starts no name, as that of a placeholder. */
export const NEXT_ENV: Expansion = {
  reference: dollarAnd(String.raw`(?![^]*?(?<!\\)\$)\{?(?<name>\w+)${DEFAULT_UP_TO_BACKSLASH}`),
  startsOver: true,
  order: { first: 'highest', sees: 'its file, after a default' },
}

/** Nuxt's loader, in version 3. It knows no operator, and a colon is a part of the name. */
export const C12_3: Expansion = {
  reference: dollarAnd(String.raw`\{?(?<name>[\w:]+)\}?`),
  keepsUnknown: true,
}

export const C12_4: Expansion = {
  reference: dollarAnd(
    String.raw`\{(?<name>[\w:]+?)(?:(?<operator>:?-)(?<operand>${BALANCED})\}|(?![\w:-])\}?)`,
    String.raw`(?<bare>\w+)`,
  ),
  keepsUnknown: true,
  emptyIsSetFor: ['-'],
}

export const BUN_1_5: Expansion = {
  reference: dollarAnd(
    String.raw`\{(?<name>\w+)(?:(?<operator>:-)(?<operand>${BALANCED}))?\}`,
    String.raw`(?<bare>\w+)`,
  ),
  emptyIsSetFor: [':-'],
  order: { first: 'highest', sees: 'its file' },
}

/** A name may be empty, so it drops the `$` of a placeholder. */
export const BUN_1_3: Expansion = {
  reference: dollarAnd(String.raw`(?!$)\{?(?<name>\w*)${DEFAULT_UP_TO_BACKSLASH}`),
  emptyIsSetFor: [':-'],
  order: { first: 'highest', sees: 'its file' },
}
