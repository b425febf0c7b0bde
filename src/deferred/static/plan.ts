import { createHash } from 'node:crypto'
import type { SecretsOptions } from '../../core/environment/secrets.ts'
import type { Syntax } from '../../core/placeholder/syntax.ts'

/** Raise it when an older filler would misread a plan. Every earlier version must stay readable. */
export const PLAN_VERSION = 1
/** Upload tools skip folders whose name starts with a dot. */
export const PLAN_FOLDER = '_placeholders'
/** The script that carries the values where no page does. */
export const VALUES_SCRIPT = 'placeholders.js'
/** Stands in a template wherever a value goes. It is one character, so that awk can read up to it. */
export const GAP = '\x01'
/** The ends of the word that stands for a deferred key in a built page or public file. */
export const MARKER = { prefix: 'phdeferred', suffix: 'x' }

/** All that a filler needs to know of a build. docs/reference/deployment-plan.md describes it. */
export interface Plan {
  version: number
  /** The build's options that still count at deployment, where the config file may not be at hand. */
  options: { syntax: Syntax; secrets?: SecretsOptions | false; publicPrefixes?: readonly string[] }
  keys: PlannedKey[]
  checks: Check[]
  guards?: Guard[]
  /** A file comes after those whose digests it holds. */
  files: PlannedFile[]
  /** Scripts that list other files with their revisions. */
  serviceWorkers: string[]
  /** The builds that share this folder. Only a later build reads this. */
  builds: Record<string, PlannedBuild>
  values: Record<string, Part[]>
  places: Record<string, PlannedPlace>
}

/** A plan, and the text of each template by the path of its file. */
export interface Planned {
  plan: Plan
  templates: Map<string, string>
}

export interface PlannedBuild {
  /** The function through which its scripts get their values. */
  lookup: string
  /** The scripts that call it. */
  scripts: string[]
  /** The id of the value that lists what they look up. */
  table?: string
  /** Its pages and public files that are filled. */
  files: string[]
}

export interface PlannedKey {
  key: string
  /** The names that answer for it and that a shell can hold, the closest first. */
  variables: string[]
  /** The variable to suggest. */
  suggestion?: string
  /** Whether a browser gets the value. */
  isPublished: boolean
  /** Whether a value that has the form of a secret is refused. */
  isGuarded: boolean
  /** Its default is a list or an item of one. If one of these variables is set, only the config file can tell the value. */
  list?: { key: string; variables: string[] }
}

/** An entry of the `schema` or the `required` option. */
export interface Check {
  key: string
  parts: Part[]
  type?: string
  /** It takes the user's own code: a Standard Schema, or a converter. */
  needsConfig?: boolean
}

/** A key such as `https://$<user>@host`, whose parts may be harmless and still make a secret together. */
export interface Guard {
  key: string
  parts: Part[]
}

export interface PlannedFile {
  path: string
  /** The file in the plan's folder that holds the text around the values. */
  template: string
  /** The id of a value for each gap in the template. */
  values: string[]
  /** The SHA-256 of the file as the build left it. */
  built: string
  /** The same without carriage returns, if it has any. Git may have changed its line ends. */
  builtWithLf?: string
  /** Text that only the filled file has, where the built one may hold no marker. */
  sign?: string
}

/** Text that is written as it is, or something that a filler works out. */
export type Part = string | KeyPart | TypedPart | DigestPart

export interface KeyPart {
  key: string
  default?: Part[]
  /** An empty value counts as one that is not set. */
  replacesEmpty?: boolean
  place?: string
}

/** Gives the JSON of its parts as a type, or nothing for `undefined`. */
export interface TypedPart {
  type: string
  parts: Part[]
  /** The type is one of the user's converters. */
  needsConfig?: boolean
  place: string
}

/** Gives the digest of a filled file, in Base64. */
export interface DigestPart {
  algorithm: 'sha256' | 'sha512'
  of: string
}

/** How text is written at one kind of place. With this, no filler needs to know a language. */
export interface PlannedPlace {
  escapes: Record<string, string>
  /** Characters that cannot be written here. */
  refused: string
  beyondAscii: BeyondAscii
  /** They run in order on a copy of the text. Their patterns mean the same in JavaScript and in awk. */
  rules: Rule[]
}

/** What becomes of the other characters beyond ASCII. A format is printf's, and `%04x` takes UTF-16 units. */
export type BeyondAscii = 'keep' | 'refuse' | '\\u%04x' | '&#%d;' | '\\%x '

/** Replaces a pattern until it is gone, or refuses a text that holds it. */
export type Rule = { pattern: string; replacement: string } | { pattern: string; reason: string }

export function sha256(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex')
}

/** A short name that depends on nothing but the data, so that builds can be reproduced. */
export function idOf(data: unknown, length = 10): string {
  return sha256(JSON.stringify(data)).slice(0, length)
}

/** These parts, and all the parts within them. */
export function* allParts(parts: readonly Part[]): Generator<Exclude<Part, string>> {
  for (const part of parts) {
    if (typeof part === 'string') continue
    yield part
    if ('key' in part) yield* allParts(part.default ?? [])
    if ('parts' in part) yield* allParts(part.parts)
  }
}

export function keysIn(parts: readonly Part[]): string[] {
  return [...new Set([...allParts(parts)].flatMap((part) => ('key' in part ? part.key : [])))]
}
