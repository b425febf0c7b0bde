import type { Catalog } from '../../core/environment/catalog.ts'
import type { Match } from '../../core/environment/lookup.ts'
import { ignoringFaults } from '../../core/text/error.ts'
import type { Location } from '../../core/text/range.ts'
import type { Part, Placeholder } from '../../core/placeholder/grammar.ts'
import { MASK, type Resolver } from '../../core/placeholder/resolver.ts'
import type { Trace } from '../../core/placeholder/trace.ts'
import { parseValue, type Variable } from '../../core/placeholder/variables.ts'
import type { Mode } from '../../workspace/project.ts'
import { globOf } from '../../workspace/sources/locations.ts'

/** One place that asks for a key. */
export interface KeyUse {
  location?: Location
  /** The key whose value refers to it. */
  via?: string
  /** The option that names it. */
  option?: string
  /** As written, with secrets masked. */
  fallback?: string
  /** It stands in a default, and is needed only if that default is. */
  isInDefault?: boolean
  /** It stands in a secret's value, and may be no reference but a part of the secret. */
  isInSecret?: boolean
  /** It reads the keys below this one, as the type `object` does. */
  isGroup?: boolean
}

/**
 * The keys that a build may ask for. A trace tells only what one Environment did ask for, so this also reads
 * unused defaults and shadowed definitions, which another machine's variables would bring into play.
 */
export class KeyUses {
  /** Keys that a nested placeholder could spell, such as `db.*`. */
  readonly globs: Set<string> = new Set()
  /** The names after a bare `$`, which become references once they are defined. */
  readonly unsetVariables: Set<string> = new Set()
  /** Keys that are spelled with a secret, and cannot be shown. */
  readonly hidden: Set<string> = new Set()
  readonly #sites = new Map<string, KeyUse[]>()
  /** Keys whose definitions are still to be read. A queue, as references can run deeper than the stack. */
  readonly #pending: string[] = []
  readonly #catalog: Catalog
  readonly #resolver: Resolver

  constructor({ env, resolver }: Mode) {
    this.#catalog = env.catalog
    this.#resolver = resolver
  }

  inOrder(): Array<[key: string, sites: KeyUse[]]> {
    return [...this.#sites].toSorted(([a], [b]) => (a < b ? -1 : 1))
  }

  /** In order. With a test, only those that have such a use. */
  keys(test: (use: KeyUse) => boolean = () => true): string[] {
    return this.inOrder().flatMap(([key, uses]) => (uses.some(test) ? key : []))
  }

  addKey(key: string, site: KeyUse): void {
    this.addParts([{ key: [key] }], site)
  }

  addParts(parts: readonly Part[], site: KeyUse): void {
    this.#readParts(parts, site)
    while (this.#pending.length > 0) this.#readDefinitions(this.#pending.pop()!)
  }

  #note(key: string, { isGroup, ...site }: KeyUse): void {
    if (isGroup) {
      const below = this.#catalog.keysBelow(key)
      this.globs.add(`${key}.*`)
      for (const each of below) this.#note(each, { ...site, fallback: undefined })
      if (below.length > 0 && !this.#resolver.has(key)) return
    }
    // `a$<b>c` in a password must not be spelled out, so the name has to look like a key or a variable.
    if (site.isInSecret && !this.#resolver.has(key) && !/\w[._]\w|^[A-Z]{3,}$/.test(key)) return
    if (!this.#sites.has(key)) {
      this.#sites.set(key, [])
      this.#pending.push(key)
    }
    const fallback = site.fallback && (site.isInSecret ? MASK : this.#catalog.mask(site.fallback, key))
    this.#sites.get(key)!.push({ ...site, fallback })
  }

  #readParts(parts: readonly Part[], site: KeyUse): void {
    for (const part of parts) if (typeof part === 'object') this.#readPlaceholder(part, site)
  }

  #readPlaceholder({ whole, key: keyParts, fallback }: Placeholder, site: KeyUse): void {
    if (whole !== undefined && this.#resolver.has(whole)) return this.#note(whole, site)
    this.#readParts(keyParts, { ...site, isGroup: false })
    // In a dotenv value, a `$NAME` that is not set today can be a part of a key.
    const glob = globOf(keyParts).replace(/\$\w+/g, '*')
    const isNested = glob.includes('*')
    if (isNested && /[\p{L}\d]/u.test(glob) && !site.isInSecret) this.globs.add(glob)

    const [key, trace] = this.#attempt(() => this.#resolver.join(keyParts)) ?? []
    if (key && trace?.secret) this.hidden.add(key)
    else if (key && !(isNested && (key.includes('$') || trace?.missing.length)))
      this.#note(key, { ...site, fallback: fallback && this.#spell(fallback) })
    if (fallback) this.#readParts(fallback, { ...site, isInDefault: true })
  }

  #readDefinitions(key: string): void {
    const matches = this.#catalog.matches(key)
    const siteIn = (match: Match): KeyUse => ({
      location: match.location,
      via: key,
      isInSecret: this.#catalog.isSecret(key, match),
    })
    for (const match of matches) {
      const { value } = match
      if (typeof value !== 'string') continue
      const site = siteIn(match)
      const onVariable = (variable: Variable): Part => this.#asPlaceholder(variable, match, site)
      const [parts = []] =
        this.#attempt(() => parseValue({ ...match, value }, this.#resolver.syntax, onVariable)) ?? []
      this.#readParts(parts, site)
    }

    // What a function reads, and a key that a variable spells, show only when they are resolved.
    const [reference] = this.#attempt(() => this.#resolver.valueOf(key))?.[1].references ?? []
    for (const inner of reference?.trace.references ?? []) {
      if (inner.label !== inner.key) this.hidden.add(inner.key)
      else if (!this.#sites.get(inner.key)?.some(({ via }) => via === key))
        this.#note(inner.key, siteIn(matches[0]!))
    }
  }

  /** A variable of a dotenv value, as the placeholder that asks for the same key. */
  #asPlaceholder({ name, operator, operand, isBare, written }: Variable, match: Match, site: KeyUse): Part {
    const [first] = name
    if (isBare && !this.#catalog.matches(first as string).some(({ key }) => key === first)) {
      if (!site.isInSecret) this.unsetVariables.add(first as string)
      return written
    }
    // In `PORT=${PORT:-3000}`, the name is no further use of the key.
    const key = name.length === 1 && first === match.key ? [] : name
    if (operator.endsWith('+'))
      return { key, fallback: ['…', ...operand.filter((part) => typeof part === 'object')] }
    return { key, fallback: /[-=]/.test(operator) ? operand : undefined }
  }

  #spell(parts: readonly Part[]): string {
    const { prefix, suffix, separator } = this.#resolver.syntax
    const spellOne = ({ key, fallback }: Placeholder): string => {
      const name = this.#spell(key)
      const rest = fallback && this.#catalog.mask(this.#spell(fallback), name)
      return `${prefix}${name}${rest === undefined ? '' : `${separator}${rest}`}${suffix}`
    }
    return parts.map((part) => (typeof part === 'object' ? spellOne(part) : String(part))).join('')
  }

  /** A cycle is for `check` to report. Its keys are in use all the same. */
  #attempt<T>(run: () => T): [T, Trace] | undefined {
    return ignoringFaults(() => this.#resolver.trace(run))
  }
}
