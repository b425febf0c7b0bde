import path from 'node:path'
import { splitList } from '../../core/environment/lookup.ts'
import { matchesProfiles } from '../../core/environment/profiles.ts'
import { type Property, TableSource } from '../../core/environment/property-source.ts'
import { canonicalName } from '../../core/environment/relaxed-names.ts'
import type { Environment } from '../../core/environment/environment.ts'
import { Budget } from '../../core/formats/budget.ts'
import type { Entry } from '../../core/formats/format.ts'
import { applies, hasProfileCondition } from '../../core/formats/spring-boot.ts'
import { asUserError, PlaceholderError } from '../../core/text/error.ts'
import { formatLocation } from '../../core/text/range.ts'
import { LIMITS } from '../../core/text/limits.ts'
import { parseValue } from '../../core/placeholder/variables.ts'
import { nameIn } from '../../files/paths.ts'
import { BootFiles, type Document, type Import } from './spring-boot-files.ts'
import type { SourceContext } from './source-files.ts'
import { hideWrappedSecrets } from './wrapped-secrets.ts'

const [ACTIVE, INCLUDE, IMPORT] = [
  'spring.profiles.active',
  'spring.profiles.include',
  'spring.config.import',
]

/** A document, and the documents that it imports before and after the profiles are known. */
interface Node extends Document {
  early: Node[]
  late: Node[]
}

/** An item of one of Spring Boot's own lists, and where it is written. */
interface Item extends Import {
  isMavenToken: boolean
}

/** Reads a folder of `application` files as Spring Boot 3 and 4 do. */
export class SpringBootFolder {
  readonly #folder: string
  readonly #context: SourceContext
  readonly #env: Environment
  readonly #files: BootFiles
  readonly #root: Node
  /** Absent until the documents that depend on no profile have been read. */
  #profiles?: readonly string[]

  constructor(folder: string, context: SourceContext, encoding?: string) {
    this.#folder = folder
    this.#context = context
    this.#env = context.env
    this.#files = new BootFiles(folder, context, encoding)
    this.#root = { file: folder, entries: [], isForProfile: false, early: [], late: [] }
  }

  /** The properties of every document that applies. Nothing means that the folder has no `application` file. */
  async read(): Promise<Property[] | undefined> {
    await this.#expand(this.#root, 0)
    const profiles = this.#findProfiles()
    this.#profiles = profiles
    await this.#expand(this.#root, 0)
    if (
      this.#root.early.length === 0 &&
      this.#root.late.length === 0 &&
      this.#files.profileNames().length === 0
    )
      return undefined
    this.#env.addActiveProfiles(profiles)
    return this.#properties()
  }

  /** A file is imported once, and the highest document that asks for it has it. */
  async #expand(node: Node, depth: number): Promise<void> {
    if (!this.#applies(node)) return
    if (depth > LIMITS.depth) {
      const message = `imports nest deeper than the limit of ${LIMITS.depth} levels`
      throw new PlaceholderError('limit', message, { location: { file: this.#nameOf(node) } })
    }
    const profiles = this.#profiles
    if (profiles) this.#refuseLateProfiles(node)
    for (const child of profiles ? node.early.toReversed() : []) await this.#expand(child, depth + 1)

    const imports = node === this.#root ? [this.#files.start()] : this.#items(node, IMPORT)
    const found: Node[][] = []
    for (const item of imports.toReversed()) {
      const documents = await this.#files.load(item, node.file, profiles ?? [])
      found.unshift(documents.map((document) => ({ ...document, early: [], late: [] })))
    }
    node[profiles ? 'late' : 'early'] = found.flat()
    for (const child of found.flat().toReversed()) await this.#expand(child, depth + 1)
  }

  #applies(node: Node): boolean {
    const profiles = this.#profiles
    if (!profiles && hasProfileCondition(node.entries)) return false
    const { acceptsEveryProfile } = this.#context.settings
    const acceptsProfiles = (expression: string): boolean =>
      matchesProfiles(expression, profiles!) || Boolean(acceptsEveryProfile)
    return applies(node.entries, { file: this.#nameOf(node), acceptsProfiles })
  }

  /** Lowest first. What a document imports outranks it, and the files of profiles outrank all others. */
  #inOrder(): Node[] {
    const order = (node: Node): Record<'plain' | 'forProfiles', Node[]> => {
      if (!this.#applies(node)) return { plain: [], forProfiles: [] }
      const children = [...node.early, ...node.late].map((child) => {
        const { plain, forProfiles } = order(child)
        return child.isForProfile
          ? { plain: [], forProfiles: [...plain, ...forProfiles] }
          : { plain, forProfiles }
      })
      return {
        plain: [node, ...children.flatMap(({ plain }) => plain)],
        forProfiles: children.flatMap(({ forProfiles }) => forProfiles),
      }
    }
    const { plain, forProfiles } = order(this.#root)
    return [...plain, ...forProfiles]
  }

  #properties(): Property[] {
    const budget = new Budget(nameIn(this.#context.settings.root, this.#folder))
    return this.#inOrder().flatMap((node, document) => {
      const file = this.#nameOf(node)
      const properties = node.entries.map((entry) => {
        const { line, ...property } = budget.admit(entry)
        return { ...property, document, format: 'spring-boot', location: { file: entry.file ?? file, line } }
      })
      return file.endsWith('.properties') ? hideWrappedSecrets(properties) : properties
    })
  }

  /** Included profiles, then the mode, then the further ones. The members of a group follow its name. */
  #findProfiles(): string[] {
    const { settings } = this.#context
    const { options, variables, profiles, acceptsEveryProfile } = settings
    if (acceptsEveryProfile) return this.#files.profileNames()
    const nodes = this.#inOrder().toReversed()
    const outside = (key: string): Item[] | undefined => {
      this.#context.choosingKeys.add(key)
      return this.#env.getProperty(key, 'list')?.map((text) => ({ text, isMavenToken: false }))
    }
    const highest = (key: string): Item[] =>
      outside(key) ?? this.#items(nodes.find((node) => entriesOf(node, key).length > 0) ?? this.#root, key)
    const names = (items: readonly Item[]): string[] =>
      items.flatMap(({ text, isMavenToken }) => (isMavenToken ? [] : text))

    const areGiven =
      profiles.length > 1 ||
      options.profiles !== undefined ||
      Boolean(variables.get('PLACEHOLDERS_PROFILES')?.trim())
    const active = areGiven ? [] : highest(ACTIVE)
    const included = [...(outside(INCLUDE) ?? []), ...nodes.flatMap((node) => this.#items(node, INCLUDE))]
    const found = new Set<string>()
    const stack = [...names(included), ...profiles, ...names(active)].toReversed()
    for (let name = stack.pop(); name !== undefined; name = stack.pop()) {
      if (found.has(name)) continue
      found.add(name)
      stack.push(...names(highest(`spring.profiles.group.${name}`)).toReversed())
    }
    this.#noteMavenProfile(active, found)
    return [...found]
  }

  /** Where Maven would choose the profile, the mode stands in. That is a mistake if it names none of the files. */
  #noteMavenProfile(active: readonly Item[], found: ReadonlySet<string>): void {
    const location = active.find((item) => item.isMavenToken)?.location
    const known = location ? this.#files.profileNames() : []
    if (known.length === 0 || known.some((name) => found.has(name))) return
    const message = `${ACTIVE} in ${formatLocation(location!)} is left for Maven to fill in, so no profile's file is read\nName the profile in the "profiles" option (there are: ${known.join(', ')}), or set it to [].`
    this.#context.warnings.push(new PlaceholderError('ambiguous', message, { key: ACTIVE, location }))
  }

  #refuseLateProfiles(node: Node): void {
    if (
      this.#context.settings.acceptsEveryProfile ||
      !(node.isForProfile || hasProfileCondition(node.entries))
    )
      return
    const [entry] = [ACTIVE, INCLUDE].flatMap((key) => entriesOf(node, key))
    if (!entry) return
    const message = `Spring Boot refuses ${entry.key} in what belongs to a profile\nUse spring.profiles.group in the main file.`
    throw new PlaceholderError('invalid-source', message, {
      location: { file: this.#nameOf(node), line: entry.line },
    })
  }

  /** The items of a list, whether it is written with commas or as an array. */
  #items(node: Node, key: string): Item[] {
    return entriesOf(node, key)
      .filter(({ array }) => !array)
      .flatMap(({ value, line }) => {
        const location = { file: this.#nameOf(node), line }
        return splitList(this.#resolve(value, location))
          .filter(Boolean)
          .map((text) => ({ text, location, isMavenToken: /@[\w.-]+@/.test(text) }))
      })
  }

  /** Resolves `${…}` against the Environment, and what has been read of the folder so far. */
  #resolve(value: string, location: Item['location']): string {
    if (!value.includes('${')) return value
    for (const [, key] of value.matchAll(/\$\{([^${}:]+)/g)) this.#context.choosingKeys.add(key!)
    const soFar = new TableSource(path.resolve(this.#folder), this.#properties(), 'spring-boot')
    const parts = parseValue(
      { value, format: 'spring-boot' },
      this.#env.catalog.syntax,
      ({ written }) => written,
    )
    this.#context.add(soFar)
    try {
      return this.#context.resolver().join(parts)
    } catch (error) {
      const { code, message, key, chain } = asUserError(error)
      if (code === 'unresolved' && value.startsWith('optional:') && !value.includes(',')) return ''
      const cure = code === 'unresolved' ? `\nSet it, or give it a default: \${${key}:…}` : ''
      throw new PlaceholderError(code, message + cure, { key, chain, location })
    } finally {
      this.#env.propertySources.remove(soFar.name)
    }
  }

  #nameOf({ file }: Node): string {
    return nameIn(this.#context.settings.root, file)
  }
}

/** The entries of a key and of its items. */
function entriesOf({ entries }: Node, key: string): Entry[] {
  const wanted = canonicalName(key)
  return entries.filter(
    (entry) => /^spring\./i.test(entry.key) && canonicalName(entry.key.replace(/\[\d+\]$/, '')) === wanted,
  )
}
