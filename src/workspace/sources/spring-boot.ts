import { withBootReferences } from '../../core/environment/boot-references.ts'
import { matchesProfiles, namesInProfiles } from '../../core/environment/profiles.ts'
import { kindOfSource, type Property, TableSource } from '../../core/environment/property-source.ts'
import { parseValue } from '../../core/placeholder/variables.ts'
import { asFaults, PlaceholderError } from '../../core/text/error.ts'
import { LIMITS } from '../../core/text/limits.ts'
import { nameIn } from '../../files/paths.ts'
import type { SourceContext } from './source-files.ts'
import { type BootDocument, BootFiles } from './spring-boot-files.ts'
import { faultAt, type Item, itemsOf, writtenFor } from './spring-boot-items.ts'
import { ACTIVE, findProfiles, INCLUDE, refuseForProduction } from './spring-boot-profiles.ts'

const IMPORT = 'spring.config.import'
const ON_PROFILE = 'spring.config.activate.on-profile'
const ON_PLATFORM = 'spring.config.activate.on-cloud-platform'

/** A document in the tree of imports. Every list is highest first. */
interface ImportNode extends BootDocument {
  imports: Item[]
  /** It applies if one of these expressions matches, or if there is none. */
  conditions: Item[]
  platform?: string
  /** What it imports before the profiles are known. */
  early: ImportNode[]
  /** What it imports afterwards, which outranks that. */
  late: ImportNode[]
}

/** Reads a folder of `application` files in the steps of Spring Boot 3 and 4, since the order follows from them. */
export class SpringBootFolder {
  readonly #name: string
  readonly #context: SourceContext
  readonly #files: BootFiles
  #roots: ImportNode[] = []
  #platform = 'none'
  /** Absent until the documents that depend on no profile have been read. */
  #profiles?: readonly string[]

  constructor(folder: string, context: SourceContext, encoding?: string) {
    this.#name = nameIn(context.settings.root, folder) || '.'
    this.#context = context
    this.#files = new BootFiles(folder, context, encoding)
  }

  /** The properties of every document that applies. Nothing means that the folder has no `application` file. */
  async read(): Promise<Property[] | undefined> {
    const { options, variables, profiles, acceptsEveryProfile } = this.#context.settings
    const areGiven =
      profiles.length > 1 ||
      options.profiles !== undefined ||
      Boolean(variables.get('PLACEHOLDERS_PROFILES')?.trim())
    // To the folder, the given profiles are what `--spring.profiles.active` would be.
    const properties = areGiven ? [{ key: ACTIVE, value: profiles.join(','), isUnlisted: true }] : []
    this.#roots = [nodeOf({ properties, isForProfile: false }), ...this.#startingPoints()]
    for (const root of this.#roots) await this.#expand(root, 0)
    const [[platform] = []] = this.#listsOf('spring.main.cloud-platform')
    this.#platform = platformOf(platform) ?? 'none'
    for (const node of this.#nodes().filter((each) => !this.#applies(each))) refuseProfiles(node, [INCLUDE])

    const active = acceptsEveryProfile ? [] : findProfiles(this.#listsOf.bind(this), profiles, !areGiven)
    this.#profiles = acceptsEveryProfile ? this.#files.profileNames() : active.map(({ text }) => text)
    for (const root of this.#roots) await this.#expand(root, 0)
    if (this.#nodes().length === this.#roots.length && this.#files.profileNames().length === 0)
      return undefined

    if (profiles[0] === 'production' && !areGiven && !acceptsEveryProfile)
      refuseForProduction(active, this.#knownProfiles(), this.#name)
    this.#context.env.addActiveProfiles(this.#profiles)
    return this.#properties()
  }

  /** The server's own variables can add to the folder's files, or name others. */
  #startingPoints(): ImportNode[] {
    const oneByOne = (items: Item[] = []): Item[][] => items.toReversed().map((item) => [item])
    this.#files.names = this.#outside('spring.config.name')?.map(({ text }) => text) ?? this.#files.names
    const imports = [
      this.#outside(IMPORT) ?? [],
      ...oneByOne(this.#outside('spring.config.additional-location')),
      ...oneByOne(this.#outside('spring.config.location') ?? [this.#files.start]),
    ]
    return imports.map((each) => ({ ...nodeOf({ properties: [], isForProfile: false }), imports: each }))
  }

  /** A file is imported once, and the highest document that asks for it has it. */
  async #expand(node: ImportNode, depth: number): Promise<void> {
    if (!this.#applies(node)) return
    if (depth > LIMITS.depth)
      throw faultAt(
        node.imports[0] ?? {},
        'limit',
        `imports nest deeper than the limit of ${LIMITS.depth} levels`,
      )
    for (const child of node.early) await this.#expand(child, depth + 1)

    const loaded: ImportNode[][] = []
    for (const item of node.imports.toReversed()) {
      if (item.unresolved && item.text.startsWith('optional:')) continue
      if (item.unresolved) throw item.unresolved
      loaded.push((await this.#files.load(item, node.folder, this.#profiles)).map(nodeOf))
    }
    const children = loaded.flat()
    if (this.#profiles) node.late = [...node.early.flatMap(takeFilesOfProfiles), ...children]
    else node.early = children
    for (const child of children) {
      if (child.isForProfile && !this.#context.settings.acceptsEveryProfile)
        refuseProfiles(child, [ACTIVE, INCLUDE, 'spring.profiles.default'])
      // Its references see what has been read up to now, and no more.
      child.conditions = this.#itemsIn(child, writtenFor(child.properties, ON_PROFILE))
      child.imports = this.#itemsIn(child, writtenFor(child.properties, IMPORT))
      await this.#expand(child, depth + 1)
    }
  }

  #applies({ conditions, platform = this.#platform }: ImportNode): boolean {
    const profiles = this.#profiles
    if (platform !== this.#platform) return false
    if (conditions.length === 0 || !profiles) return conditions.length === 0
    return (
      conditions.map((item) => matches(item, profiles)).includes(true) ||
      Boolean(this.#context.settings.acceptsEveryProfile)
    )
  }

  /** Highest first. What a document imports outranks it. */
  #nodes(): ImportNode[] {
    const below = (node: ImportNode): ImportNode[] => [...[...node.late, ...node.early].flatMap(below), node]
    return this.#roots.flatMap(below)
  }

  #properties(reader?: ImportNode): Property[] {
    const nodes = this.#nodes().filter((node) => node === reader || this.#applies(node))
    return nodes
      .toReversed()
      .flatMap(({ properties }, document) => properties.map((each) => ({ ...each, document })))
  }

  #knownProfiles(): string[] {
    const inNodes = this.#nodes().flatMap(({ conditions, properties }) => [
      ...conditions.flatMap(({ text }) => namesInProfiles(text)),
      ...(writtenFor(properties, 'spring.profiles.group.prod').length > 0 ? ['prod'] : []),
    ])
    return [...this.#files.profileNames(), ...inNodes]
  }

  /** Boot takes its profiles from every document that it has read, whether that applies or not. */
  *#listsOf(key: string, fits: (property: Property) => boolean = () => true): Generator<Item[]> {
    const outside = this.#outside(key)
    if (outside) yield outside
    for (const node of this.#nodes()) {
      const written = writtenFor(node.properties.filter(fits), key)
      if (written.length > 0) yield this.#itemsIn(node, written)
    }
  }

  /** A setting from the variables or the options. That of another folder or file is meant for its own server. */
  #outside(key: string): Item[] | undefined {
    const { env, choosingKeys } = this.#context
    choosingKeys.add(key)
    const source = env.catalog.winner(key)?.source
    if (!source || ['file', 'spring-boot'].includes(kindOfSource(source))) return undefined
    return env.getProperty(key, 'list')?.map((text) => ({ text }))
  }

  #itemsIn(node: ImportNode, written: readonly Property[]): Item[] {
    return itemsOf(written, (item) => (item.text.includes('${') ? this.#resolve(item, node) : item))
  }

  /** Resolves `${…}` against the Environment, and what has been read of the folder so far. */
  #resolve(item: Item, node: ImportNode): Item {
    const { env, choosingKeys } = this.#context
    for (const [, key] of item.text.matchAll(/\$\{([^${}:]+)/g)) {
      choosingKeys.add(key!)
      if (
        this.#nodes().some(
          (each) =>
            each !== node && !this.#applies(each) && each.properties.some((property) => property.key === key),
        )
      )
        throw faultAt(
          item,
          'invalid-source',
          `Spring Boot refuses \${${key}} here, since a document that does not apply yet sets it`,
          'Refer to a key that no profile changes.',
        )
    }
    const source = new TableSource(`${this.#name} so far`, this.#properties(node), 'spring-boot')
    this.#context.add(source)
    try {
      const around = { lookup: env.catalog.lookup, resolver: this.#context.resolver() }
      const parts = parseValue(
        { value: item.text, format: 'spring-boot' },
        env.catalog.syntax,
        ({ written }) => written,
      )
      return {
        ...item,
        text: around.resolver.join(withBootReferences(parts, { ...item.property!, source, rank: 0 }, around)),
      }
    } catch (error) {
      const [cause] = asFaults(error)
      const { code, message, hint = `Set it, or give it a default: \${${cause!.key}:…}` } = cause!
      if (code !== 'unresolved') throw faultAt(item, code, message, cause!.hint)
      return { ...item, unresolved: faultAt(item, code, message, hint) }
    } finally {
      env.propertySources.remove(source.name)
    }
  }
}

function nodeOf(document: BootDocument): ImportNode {
  const conditions = itemsOf(writtenFor(document.properties, ON_PROFILE))
  const platform = platformOf(itemsOf(writtenFor(document.properties, ON_PLATFORM))[0])
  return { ...document, imports: [], conditions, platform, early: [], late: [] }
}

function platformOf(item: Item | undefined): string | undefined {
  return item?.text.toLowerCase().replace(/[-_]/g, '')
}

/** Boot lifts the profiles' variants of an import by one level, so that they outrank the importer's neighbours. */
function takeFilesOfProfiles(node: ImportNode): ImportNode[] {
  const taken = node.late.filter(({ isForProfile }) => isForProfile)
  node.late = node.late.filter(({ isForProfile }) => !isForProfile)
  return taken.map((each) => ({ ...each, isForProfile: false }))
}

function matches(condition: Item, profiles: readonly string[]): boolean {
  // Spring passes over an operator that is doubled or left at an end.
  const expression = condition.text.replace(/([&|])(?:\s*\1)+/g, '$1').replace(/^[&|]|[&|]$/g, '')
  try {
    return matchesProfiles(expression, profiles)
  } catch (error) {
    const code = error instanceof PlaceholderError && error.code === 'limit' ? 'limit' : 'invalid-source'
    throw faultAt(
      condition,
      code,
      'this profile expression cannot be read',
      'Join names with !, & and |, as in "production & (eu | !beta)".',
    )
  }
}

function refuseProfiles({ properties }: ImportNode, keys: readonly string[]): void {
  const [property] = keys.flatMap((key) => writtenFor(properties, key))
  if (!property) return
  const message = `Spring Boot refuses ${property.key} in what belongs to a profile`
  throw faultAt({ property }, 'invalid-source', message, 'Use spring.profiles.group in the main file.')
}
