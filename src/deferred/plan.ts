import { hash } from 'node:crypto'
import type { NameKind } from '../core/environment/secret-forms.ts'
import type { SecretsOptions } from '../core/environment/secrets.ts'
import type { Syntax } from '../core/placeholder/syntax.ts'

/** Raise it when an older filler would misread a plan. Every earlier version must stay readable. */
export const PLAN_VERSION = 2
/** Upload tools skip folders whose name starts with a dot. */
export const PLAN_FOLDER = '_placeholders'
/** The script that carries the values where no page does. */
export const VALUES_SCRIPT = 'placeholders.js'
/** Stands on both sides of a value's id in a template. It is one character, so that awk can read up to it. */
export const GAP = '\x01'
/** The ends of the word that stands for a deferred key in a built page or public file. */
export const MARKER = { prefix: 'phdeferred', suffix: 'x' }
/** Files that a fill does not search for markers. They hold no text or are large, and a source map only quotes. */
export const MEDIA_ENDINGS: readonly string[] =
  'avif br gif gz ico jpeg jpg map mov mp3 mp4 ogg otf pdf png ttf wasm wav webm webp woff woff2 zip zst'.split(
    ' ',
  )

/** All that a filler needs to know of a build. docs/reference/deployment-plan.md describes it. */
export interface Plan {
  version: number
  /** The build's options that still count at deployment, where the config file may not be at hand. */
  options: { syntax: Syntax; secrets?: SecretsOptions | false; publicPrefixes?: readonly string[] }
  keys: PlannedKey[]
  inlined: InlinedKey[]
  checks: Check[]
  guards: Guard[]
  /** A file comes after those whose digests it holds. */
  files: PlannedFile[]
  /** Scripts that list other files with their revisions. */
  serviceWorkers: string[]
  /** The builds that share this folder. Only a later build reads this. */
  builds: Record<string, PlannedBuild>
  values: Record<string, PlannedPart[]>
  places: Record<string, PlannedPlace>
  /** What `scriptRules` gives. Only the script reads it. */
  rules?: object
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
  /** What its name says about secrecy. Absent if the value may be a secret. */
  kind?: NameKind
  /** Its description and its choices, for messages. */
  about?: string
  /** Its default is a list or an item of one. If one of these variables is set, only the config file can tell the value. */
  list?: { key: string; variables: string[] }
}

/** A key that is not deferred, so that its variable is set in vain. */
export interface InlinedKey {
  key: string
  variables: string[]
  /** The checksums of the texts that the build gave it. None, if it is put together from deferred keys. */
  sums: string[]
}

/** An entry of the `schema` or the `required` option. */
export interface Check {
  key: string
  parts: PlannedPart[]
  type?: string
  oneOf?: readonly string[]
  about?: string
  /** `required` names it, so it must not be empty either. */
  isRequired?: boolean
  /** It takes the user's own code: a Standard Schema, or a converter. */
  needsConfig?: boolean
}

/** A key such as `https://$<user>@host`, whose parts may be harmless and still make a secret together. */
export interface Guard {
  key: string
  parts: PlannedPart[]
  kind?: NameKind
}

export interface PlannedFile {
  path: string
  /** The file in the plan's folder that holds the text around the values. */
  template: string
  /** The ids of the values that its gaps name, each once. */
  values: string[]
  /** The SHA-256 of the file as the build left it. */
  built: string
  /** The same without carriage returns, if it has any. Git may have changed its line ends. */
  builtWithLf?: string
  /** Text that only the filled file has, where the built one may hold no marker. */
  sign?: string
  /** It holds a server's values, so the umask of the fill narrows its mode. */
  isPrivate?: boolean
}

/** Text that is written as it is, or something that a filler works out. */
export type PlannedPart = string | KeyPart | TypedPart | PrefixedPart | DigestPart

export interface KeyPart {
  key: string
  default?: PlannedPart[]
  /** An empty value counts as one that is not set. */
  replacesEmpty?: boolean
  place?: string
}

/** Gives the JSON of its parts as a type, or nothing for `undefined`. */
export interface TypedPart {
  type: string
  parts: PlannedPart[]
  /** The type is one of the user's converters. */
  needsConfig?: boolean
  place: string
}

/** What goes before a URL if it matches the pattern `when`, as a bundler puts its base before a public file's. */
export interface UrlPrefix {
  prefix: string
  when: string
}

export interface PrefixedPart extends UrlPrefix {
  parts: PlannedPart[]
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
  return hash('sha256', content)
}

/** A short name that depends on nothing but the data, so that builds can be reproduced. */
export function idOf(data: unknown, length = 10): string {
  return sha256(JSON.stringify(data)).slice(0, length)
}

/** A number for a text, which awk can work out without starting a program. It tells nothing of a long text. */
export function checksum(text: string): string {
  return String(Buffer.from(text).reduce((sum, byte) => (sum * 257 + byte) % 2_147_483_647, 0))
}

export function gapFor(id: string): string {
  return GAP + id + GAP
}

/** A digest is always a value of its own. */
export function digestIn([part]: readonly PlannedPart[]): DigestPart | undefined {
  return typeof part === 'object' && 'of' in part ? part : undefined
}

/** These parts, and all the parts within them. */
export function* allParts(parts: readonly PlannedPart[]): Generator<Exclude<PlannedPart, string>> {
  for (const part of parts) {
    if (typeof part === 'string') continue
    yield part
    if ('key' in part) yield* allParts(part.default ?? [])
    if ('parts' in part) yield* allParts(part.parts)
  }
}

export function keysIn(parts: readonly PlannedPart[]): string[] {
  return [...new Set([...allParts(parts)].flatMap((part) => ('key' in part ? part.key : [])))]
}

/** The types that a deployment knows without the config file. */
export const BUILT_IN_TYPES: ReadonlySet<string> = new Set(
  'string number integer boolean list json url duration object resource'.split(' '),
)
