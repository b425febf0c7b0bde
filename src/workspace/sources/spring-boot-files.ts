import { Buffer } from 'node:buffer'
import path from 'node:path'
import type { Property } from '../../core/environment/property-source.ts'
import { Budget } from '../../core/formats/budget.ts'
import { asProperty } from '../../core/formats/format.ts'
import { type Extension, EXTENSIONS, readDocuments } from '../../core/formats/spring-boot.ts'
import type { PlaceholderError } from '../../core/text/error.ts'
import { obstacleTo } from '../../files/inputs.ts'
import { namesIn, statOf } from '../../files/files.ts'
import { isInside, nameIn, pathOf, slash } from '../../files/paths.ts'
import { readConfigTree } from './config-tree.ts'
import type { SourceContext } from './source-files.ts'
import { faultAt, type Item, MAVEN_TOKEN } from './spring-boot-items.ts'
import { hideWrappedSecrets } from './wrapped-secrets.ts'

export interface BootDocument {
  /** Where its imports without a prefix start. */
  folder?: string
  properties: Property[]
  /** Its file is named after a profile. */
  isForProfile: boolean
}

/** What a location may stand for. The suffix of a profile goes between `base` and `ending`. */
interface FilePattern {
  base: string
  ending: string
  extension: Extension
  encoding?: string
}

/** Finds and reads the files behind Spring Boot's locations, each of them once. */
export class BootFiles {
  /** Where Boot looks, unless it is told otherwise. */
  readonly start: Item
  /** The names of the files in a folder, as in `spring.config.name`. */
  names: readonly string[] = ['application']
  /** What `classpath:` means. */
  readonly #classpath: string
  /** Where the server runs, which `file:` starts from. */
  readonly #workingFolder: string
  readonly #context: SourceContext
  readonly #encoding?: string
  readonly #loaded = new Set<string>()
  readonly #budget: Budget

  constructor(start: string, context: SourceContext, encoding?: string) {
    const isFile = statOf(start)?.isFile()
    this.start = {
      text: isFile ? `classpath:${path.basename(start)}` : 'optional:classpath:/;optional:classpath:/config/',
    }
    this.#classpath = isFile ? path.dirname(start) : start
    const module = /^(.*)\/src\/[^/]+\/resources(\/config)?$/.exec(slash(this.#classpath))?.[1]
    this.#workingFolder = module ?? context.settings.root
    this.#context = context
    this.#encoding = encoding
    this.#budget = new Budget(this.#nameOf(start))
  }

  /** The profiles that have a file in the folder. */
  profileNames(): string[] {
    const pattern = new RegExp(`^application-(.+)\\.(?:${EXTENSIONS.join('|')})$`)
    const names = [this.#classpath, path.join(this.#classpath, 'config')].flatMap(namesIn)
    return [...new Set(names.flatMap((name) => pattern.exec(name)?.[1] ?? []))]
  }

  /** The documents of an import that have not been read yet, highest first. */
  async load(item: Item, parent: string | undefined, profiles?: readonly string[]): Promise<BootDocument[]> {
    const isOptional = item.text.startsWith('optional:')
    const [, scheme, rest = ''] = /^(?:optional:)?(?:(configtree|env):)?(.*)$/s.exec(item.text)!
    const missing = (what: string): PlaceholderError =>
      faultAt(
        item,
        'source-not-found',
        `there is no ${this.#context.env.catalog.redactor()(what)} to import`,
        'Create it, or put optional: before it.',
      )

    if (scheme === 'env') {
      const { name, extension = 'properties' } = withoutHints(rest)
      const text = this.#context.settings.variables.get(name)
      this.#context.choosingKeys.add(name)
      if (text === undefined && !isOptional) throw missing(`variable ${name}`)
      return text === undefined ? [] : this.#read(item.text, `env:${name}`, Buffer.from(text), { extension })
    }
    if (scheme === 'configtree') {
      if (!/[\\/]$/.test(rest))
        throw faultAt(item, 'invalid-source', 'a config tree is a folder', 'End it with /.')
      const folders = this.#matches(this.#pathOf(`file:${rest}`, item))
      // A folder that is missing today is watched for its first file.
      for (const folder of folders) this.#context.inputs.list(folder)
      const found = folders.filter((folder) => statOf(folder)?.isDirectory())
      if (found.length === 0 && !isOptional) throw missing(`folder ${rest}`)
      return found.toReversed().flatMap((folder) => this.#readTree(folder))
    }

    const patterns: FilePattern[] = []
    let isFound = false
    for (const part of item.text.split(';')) {
      const mayLack = part.startsWith('optional:')
      const { name, ...hints } = withoutHints(part.replace(/^(?:optional:)?(?:resource:)?/, ''))
      const server = /^(?!file:|classpath:)[a-z][a-z\d*-]+:/i.exec(name)?.[0]
      if (server || MAVEN_TOKEN.test(name)) {
        if (mayLack) continue
        const problem = server ? `from ${server} needs the running server` : 'with an @…@ token needs Maven'
        throw faultAt(
          item,
          'unsupported',
          `an import ${problem}`,
          'Put optional: before it, or move it to a profile that this build does not use.',
        )
      }
      const file = this.#pathOf(name, item, parent)
      if (/[\\/]$/.test(name)) {
        for (const base of this.names.map((each) => path.join(file, each)))
          patterns.push(...EXTENSIONS.map((extension) => ({ base, ending: `.${extension}`, extension })))
        // In a jar, a folder without a file is not there.
        const isInJar = !name.startsWith('file:') && isInside(this.#classpath, file)
        isFound ||= !isInJar && this.#matches(file).some((folder) => statOf(folder)?.isDirectory())
        continue
      }
      const ending = hints.extension ? '' : (/\.\w+$/.exec(name)?.[0] ?? '')
      const extension = hints.extension ?? extensionOf(ending)
      if (extension)
        patterns.push({ ...hints, base: file.slice(0, file.length - ending.length), ending, extension })
      else if (!mayLack)
        throw faultAt(
          item,
          'invalid-source',
          'this import names no format',
          'End a folder with /, or add a hint such as [.yaml].',
        )
      if (!mayLack && !isOptional && !name.includes('*') && !this.#exists(file))
        throw missing(`file ${this.#nameOf(file)}`)
    }

    const documents: BootDocument[][] = []
    for (const suffix of ['', ...(profiles ?? []).map((profile) => `-${profile}`)].toReversed()) {
      for (const pattern of patterns.toReversed()) {
        for (const file of this.#matches(pattern.base + suffix + pattern.ending).toReversed()) {
          if (!this.#exists(file)) continue
          isFound = true
          documents.push(await this.#readFile(file, pattern, suffix !== ''))
        }
      }
    }
    // A folder may hold only the files of profiles.
    if (profiles && !isFound && !isOptional) throw missing(`file in ${rest}`)
    return documents.flat()
  }

  #pathOf(location: string, item: Item, parent = this.#workingFolder): string {
    if (location.includes('*') && !/^[^*]*\*\/[^*/]*$/.test(location))
      throw faultAt(
        item,
        'invalid-source',
        'Spring Boot takes one wildcard, for the last folder',
        'Write it as in config/*/.',
      )
    if (location.startsWith('classpath:'))
      return path.join(this.#classpath, location.slice('classpath:'.length))
    return location.startsWith('file:')
      ? pathOf(location, this.#workingFolder)
      : path.resolve(parent, location)
  }

  /** A `*` stands for each subfolder, in alphabetical order. */
  #matches(file: string): string[] {
    const [, folder, rest = ''] = /^(.*)\/\*(\/[^/]*)?$/.exec(slash(file)) ?? []
    if (folder === undefined) return [file]
    return this.#context.inputs
      .list(folder)
      .filter((name) => !name.startsWith('..') && statOf(path.join(folder, name))?.isDirectory())
      .map((name) => path.join(folder, name, rest))
  }

  #exists(file: string): boolean {
    const obstacle = obstacleTo(file, this.#nameOf(file))
    const stats = this.#context.inputs.add(file)
    if (obstacle) throw obstacle
    return stats !== undefined && stats.kind !== 'folder'
  }

  async #readFile(file: string, pattern: FilePattern, isForProfile: boolean): Promise<BootDocument[]> {
    if (this.#loaded.has(file)) return []
    const name = this.#nameOf(file)
    const bytes = (await this.#context.inputs.read(file, name)) ?? new Uint8Array()
    const documents = await this.#read(file, name, bytes, {
      ...pattern,
      encoding: pattern.encoding ?? this.#encoding,
    })
    return documents.map((document) => ({ ...document, folder: path.dirname(file), isForProfile }))
  }

  async #read(
    id: string,
    file: string,
    bytes: Uint8Array,
    { extension, encoding }: Pick<FilePattern, 'extension' | 'encoding'>,
  ): Promise<BootDocument[]> {
    if (this.#loaded.has(id)) return []
    this.#loaded.add(id)
    const { settings, report } = this.#context
    const context = { file, syntax: settings.syntax, acceptsProfiles: () => true, report }
    const documents = await readDocuments(bytes, extension, context, encoding)
    return (documents.length > 0 ? documents : [[]]).toReversed().map((entries) => {
      const properties = entries.map((entry) => asProperty(this.#budget.admit(entry), file, 'spring-boot'))
      return {
        properties: extension === 'properties' ? hideWrappedSecrets(properties) : properties,
        isForProfile: false,
      }
    })
  }

  #readTree(folder: string): BootDocument[] {
    if (this.#loaded.has(folder)) return []
    this.#loaded.add(folder)
    const { settings, inputs, folders } = this.#context
    folders.push(folder)
    const properties = readConfigTree(folder, settings.root, inputs)
    return [
      { properties: properties.map((each) => ({ ...each, format: 'spring-boot' })), isForProfile: false },
    ]
  }

  #nameOf(file: string): string {
    return nameIn(this.#context.settings.root, file)
  }
}

/** Takes `[.yaml]`, `[extension=.yaml]` and `[encoding=utf-8]` out of a location. */
function withoutHints(location: string): { name: string; extension?: Extension; encoding?: string } {
  const hints: Record<string, string> = {}
  const name = location.replace(
    /\[(?:([^\]=]*)=)?([^\]]*)\]/g,
    (_, hint: string = 'extension', value: string) => {
      hints[hint.trim()] = value.trim()
      return ''
    },
  )
  return { name, extension: extensionOf(hints.extension), encoding: hints.encoding }
}

function extensionOf(ending = ''): Extension | undefined {
  return EXTENSIONS.find((extension) => `.${extension}` === ending.toLowerCase())
}
