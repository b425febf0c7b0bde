import { adviseOnMissing } from '../../core/environment/advice.ts'
import type { Environment } from '../../core/environment/environment.ts'
import {
  MapPropertySource,
  type Property,
  type PropertySource,
  TableSource,
} from '../../core/environment/property-source.ts'
import { isPropertySource } from '../../core/environment/property-sources.ts'
import { loadEncoding, wholeText } from '../../core/formats/decode.ts'
import { asProperty } from '../../core/formats/format.ts'
import { type FormatName, formatOf, readEntries, SOURCE_FORMATS } from '../../core/formats/index.ts'
import type { Diagnostic } from '../../core/text/diagnostic.ts'
import { messageOf, PlaceholderError } from '../../core/text/error.ts'
import type { Resolver } from '../../core/placeholder/resolver.ts'
import type { DotenvFile } from './copied-variables.ts'
import { readConfigTree } from './config-tree.ts'
import { hideWrappedSecrets } from './wrapped-secrets.ts'
import { type Inputs, obstacleTo } from '../../files/inputs.ts'
import { statOf } from '../../files/files.ts'
import type { SourceOptions } from '../options.ts'
import { nameIn, pathOf } from '../../files/paths.ts'
import type { Settings } from '../settings.ts'

type FileOptions = Omit<SourceOptions, 'location'>

/** What the readers of files and folders share while an Environment is filled. */
export interface SourceContext {
  settings: Settings
  env: Environment
  inputs: Inputs
  /** Resolves against what is loaded so far. It throws at a key that has no value, or that is deferred. */
  resolver: () => Resolver
  /** Puts a source where the next entry of `sources` belongs. */
  add: (source: PropertySource) => void
  /** Takes a fault that need not stop the reading, such as that of one line. */
  report: (fault: Diagnostic) => void
  /** The folders in which every file is a key. */
  folders: string[]
  /** The keys that decide which files of a folder are read. */
  choosingKeys: Set<string>
}

/** Turns locations into property sources, against the Environment as it is filled. */
export class SourceFiles {
  /** The names of the files that were looked for in vain. */
  readonly notFound: string[] = []
  readonly #context: SourceContext
  readonly #root: string
  readonly #env: Environment

  constructor(context: SourceContext) {
    this.#context = context
    this.#root = context.settings.root
    this.#env = context.env
  }

  acceptsProfiles(...expressions: string[]): boolean {
    return this.#env.acceptsProfiles(...expressions) || Boolean(this.#context.settings.acceptsEveryProfile)
  }

  async atLocation(location: string, options: FileOptions): Promise<PropertySource | undefined> {
    const resolved = this.#resolve(location, options)
    if (resolved === undefined) return undefined
    if (resolved.includes('*')) {
      const message = `the location ${location} has a wildcard, which would leave the order of the files to chance`
      throw new PlaceholderError('invalid-option', message, { hint: 'List the files, lowest first.' })
    }
    const file = pathOf(resolved, this.#root)
    const source = await this.#atPath(file, options)
    if (source) return source
    this.noteNotFound(file)
    if (options.optional) return undefined
    const kinds: Record<string, string> = {
      configtree: 'folder',
      'spring-boot': 'application.yml or application.properties in',
    }
    const shown = this.#env.catalog.redactor()(nameIn(this.#root, file))
    const message = `there is no ${kinds[options.format ?? ''] ?? 'file'} ${shown}`
    throw new PlaceholderError('source-not-found', message, {
      hint: 'Create it, or mark the source as optional.',
    })
  }

  async readDotenv(file: string, report = this.#context.report): Promise<DotenvFile | undefined> {
    const bytes = await this.#context.inputs.read(file, nameIn(this.#root, file))
    return (
      bytes && {
        path: file,
        text: bytes.toString(),
        properties: await this.#parse(bytes, file, 'dotenv', report),
      }
    )
  }

  /** Why a file that is there cannot be read. It is watched all the same. */
  obstacleTo(file: string): PlaceholderError | undefined {
    this.#context.inputs.add(file)
    return obstacleTo(file, nameIn(this.#root, file))
  }

  noteNotFound(file: string): void {
    this.notFound.push(nameIn(this.#root, file))
  }

  #resolve(location: string, { optional }: FileOptions): string | undefined {
    try {
      return this.#context.resolver().resolveText(location)
    } catch (error) {
      if (!(error instanceof PlaceholderError) || error.code !== 'unresolved') throw error
      if (optional) return undefined
      const advice = adviseOnMissing(this.#env.catalog, error.key!)
      const hint = `${advice}, or mark the source as optional. A location sees only the sources before it.`
      throw new PlaceholderError('unresolved', `${error.message}, in the location ${location}`, {
        ...error.diagnostics[0],
        hint,
      })
    }
  }

  async #atPath(file: string, options: FileOptions): Promise<PropertySource | undefined> {
    const shown = nameIn(this.#root, file) || '.'
    const { name = shown, format = formatOf(file), factory, encoding } = options
    const { inputs, folders } = this.#context
    await loadEncoding(encoding, shown)
    if (format === 'spring-boot') {
      const { SpringBootFolder } = await import('./spring-boot.ts')
      const properties = await new SpringBootFolder(file, this.#context, encoding).read()
      return properties && new TableSource(name, properties, 'spring-boot')
    }
    if (format === 'configtree') {
      inputs.list(file)
      if (!statOf(file)?.isDirectory()) return undefined
      folders.push(file)
      return new TableSource(name, readConfigTree(file, this.#root, inputs, encoding), 'configtree')
    }

    const bytes = await inputs.read(file, shown)
    const fault = (message: string, hint?: string): PlaceholderError =>
      new PlaceholderError('invalid-source', message, { hint, location: { file: shown } })
    if (!bytes && !format && !options.optional && statOf(file)?.isDirectory())
      throw fault('this is a folder', 'Set "format" to spring-boot or configtree, or name a file in it.')
    if (!bytes) return undefined
    if (factory) {
      try {
        const made = await factory({
          name,
          path: file,
          get text() {
            return wholeText(bytes, shown, encoding)
          },
        })
        if (typeof made !== 'object' || made === null)
          throw new Error('it must return a property source or an object')
        return isPropertySource(made) ? made : new MapPropertySource(name, made)
      } catch (error) {
        throw error instanceof PlaceholderError
          ? error
          : fault(`the factory failed: ${this.#env.catalog.redactor()(messageOf(error))}`)
      }
    }
    if (!format)
      throw fault(
        'the extension names no format',
        `Set "format" to one of ${SOURCE_FORMATS.join(', ')}, or give a "factory".`,
      )
    return new TableSource(
      name,
      await this.#parse(bytes, file, format, this.#context.report, encoding),
      format === 'dotenv' ? 'dotenv' : 'file',
    )
  }

  async #parse(
    bytes: Uint8Array,
    absolute: string,
    format: FormatName,
    report: SourceContext['report'],
    encoding?: string,
  ): Promise<Property[]> {
    const file = nameIn(this.#root, absolute)
    const context = {
      file,
      syntax: this.#env.catalog.syntax,
      acceptsProfiles: this.acceptsProfiles.bind(this),
      report,
    }
    const entries = await readEntries(bytes, format, context, encoding)
    const properties = entries.map((entry) => asProperty(entry, file, format))
    return format === 'dotenv' || format === 'properties' ? hideWrappedSecrets(properties) : properties
  }
}
