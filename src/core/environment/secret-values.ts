import { MASK } from '../placeholder/resolver.ts'
import { reachable, type Trace } from '../placeholder/trace.ts'
import type { Match } from './lookup.ts'
import { couldBeRandom, hasSecretForm, ruleFor } from './secret-forms.ts'
import { pointsAtSecret, type SecretRules } from './secrets.ts'

/** A shorter value, such as `postgres`, stands in harmless values by chance. */
export const SHORTEST_SEARCHABLE = 12
/** Masking a shorter value would garble a text, and hide nothing worth hiding. */
const SHORTEST_MASKED = 4

/** A definition's value with its references resolved, or nothing if one is broken. */
export type Resolve = (match: Match) => { value: string; readsSecret: boolean } | undefined

/** A value that gives a secret away wherever it stands. */
export interface SearchableSecret {
  value: string
  key: string
  /** One that could not be random may stand in a program's own text by chance. */
  couldBeRandom: boolean
}

/** The values of all the secrets in an Environment, shadowed ones included. */
export class SecretValues {
  /** By their values. */
  readonly searchable: Map<string, SearchableSecret> = new Map()
  /** The files that define a secret. */
  readonly files: Set<string> = new Set()
  /** What no message may show. */
  readonly masked: string[] = []
  /** Masks secrets in text that we did not write, such as a line of code or a validator's message. */
  readonly redact: (text: string) => string
  readonly #searchable: Search

  constructor(definitions: Iterable<Match>, rules: SecretRules, resolve: Resolve) {
    const shared: string[] = []
    for (const match of definitions) {
      const { key, location } = match
      const raw = typeof match.value === 'string' ? match.value : ''
      const kind = rules.kindOf(key)
      if (kind === 'plain' && !hasSecretForm(raw)) continue

      const resolved = resolve(match)
      const value = resolved?.value ?? raw
      const verdict = ruleFor(kind, value)?.verdict
      // A public key that refers to a secret is refused, and so shares nothing.
      if (verdict === 'public' && resolved && !resolved.readsSecret) shared.push(value, ...passwordsIn(value))
      if (verdict !== 'secret') continue
      if (location) this.files.add(location.file)
      // A broken reference is no secret, and the message about it must show it.
      if (!resolved && raw.startsWith('$')) continue
      const passwords = passwordsIn(value)
      this.masked.push(value, ...passwords)
      if (!pointsAtSecret(key)) this.#add(key, value)
      for (const password of passwords) this.#add(key, password)
    }
    for (const value of shared) this.searchable.delete(value)
    this.#searchable = new Search(this.searchable.keys(), SHORTEST_SEARCHABLE)
    this.redact = createRedactor(this.masked)
  }

  #add(key: string, value: string): void {
    if (value.length >= SHORTEST_SEARCHABLE && !this.searchable.has(value))
      this.searchable.set(value, { value, key, couldBeRandom: couldBeRandom(value) })
  }

  /** The key of a searchable secret that the text holds. */
  keyIn(text: string): string | undefined {
    for (const [, value] of this.#searchable.in(text)) return this.searchable.get(value)!.key
    return undefined
  }
}

/** Masks these values in a text. Where one starts another, the longer goes whole. */
export function createRedactor(values: Iterable<string>): (text: string) => string {
  const search = new Search(values, SHORTEST_MASKED)
  return (text) => {
    let [result, done] = ['', 0]
    for (const [at, value] of search.in(text)) {
      if (isWordInContext(text, at, value)) continue
      result += text.slice(done, at) + MASK
      done = at + value.length
    }
    return result + text.slice(done)
  }
}

/** The passwords in a URL or a connection string, as they are written and as a client reads them. */
function passwordsIn(value: string): string[] {
  if (!hasSecretForm(value)) return []
  const inUrls = value.matchAll(/:\/\/[^\s/?#:]*:((?:(?!:\/\/)[^\s@"<>])+)@/g)
  const inFields = value.matchAll(/(?:^|[?&;, ])(?:password|pwd|accountkey|sharedaccesskey)=([^\s&;]+)/gi)
  return [...inUrls, ...inFields].flatMap(([, password]) => [password!, percentDecoded(password!)])
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** Where the password is `console`, a mask in `console.log` would tell everyone. */
function isWordInContext(text: string, at: number, value: string): boolean {
  if (value.length >= SHORTEST_SEARCHABLE || !/^[a-z]+$/i.test(value)) return false
  const end = at + value.length
  return /[\w./-]/.test(text.charAt(at - 1)) || /^([\w/(-]|\.\w)/.test(text.slice(end, end + 2))
}

/** Finds many values in a text, in a time that does not grow with their number. */
class Search {
  readonly #values: Set<string>
  /** From the start of a value to the lengths of all that start so, the longest first. */
  readonly #lengths = new Map<string, number[]>()
  readonly #shortest: number

  constructor(values: Iterable<string>, shortest: number) {
    this.#shortest = shortest
    this.#values = new Set([...values].filter((value) => value.length >= shortest))
    for (const value of [...this.#values].toSorted((a, b) => b.length - a.length)) {
      const lengths = this.#lengths.get(value.slice(0, shortest)) ?? []
      if (lengths.at(-1) !== value.length) lengths.push(value.length)
      this.#lengths.set(value.slice(0, shortest), lengths)
    }
  }

  *in(text: string): Generator<[at: number, value: string]> {
    if (this.#values.size === 0) return
    for (let at = 0; at + this.#shortest <= text.length; at++) {
      const lengths = this.#lengths.get(text.slice(at, at + this.#shortest))
      const value = lengths
        ?.map((length) => text.slice(at, at + length))
        .find((each) => this.#values.has(each))
      if (value === undefined) continue
      yield [at, value]
      at += value.length - 1
    }
  }
}

/** Masks the secrets that were read at any depth, and the values made from them, whole or in long parts. */
export function maskSecrets(message: string, { references }: Trace): string {
  const values = [...reachable(references)].flatMap(({ value, trace }) => (trace.secret && value) || [])
  const lowerCase = values.map((value) => value.toLowerCase())
  return values
    .flatMap(spellingsOf)
    .toSorted((a, b) => b.length - a.length)
    .reduce((text, spelling) => text.replaceAll(spelling, MASK), message)
    .replace(/[^\s"'`]{6,}/g, (word) => {
      const part = word.replace(/^[([<]|[)\]>,:;…]$|\.{1,3}$/g, '').toLowerCase()
      return lowerCase.some((value) => value.includes(part)) ? MASK : word
    })
}

function spellingsOf(value: string): string[] {
  const asJson = JSON.stringify(value).slice(1, -1)
  return [value, asJson, encodeURIComponent(value.toWellFormed()), value.toUpperCase(), value.toLowerCase()]
}
