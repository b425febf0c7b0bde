import path from 'node:path'
import { fileURLToPath } from 'node:url'
import { adviseOnMissing } from '../environment/advice.ts'
import type { Environment } from '../environment/environment.ts'
import { MapPropertySource, type PropertySource, TableSource } from '../environment/property-source.ts'
import { isPropertySource } from '../environment/property-sources.ts'
import { decodeSource } from '../formats/decode.ts'
import { FORMAT_NAMES, formatOf, readEntries } from '../formats/index.ts'
import { messageOf, PlaceholderError } from '../placeholder/error.ts'
import type { Inputs } from './inputs.ts'
import type { SourceOptions } from './options.ts'
import { nameIn } from './paths.ts'

type FileOptions = Omit<SourceOptions, 'location'>

/** Turns locations into property sources, against the Environment as it is filled. */
export class SourceFiles {
  /** The names of the files that were looked for in vain. */
  readonly notFound: string[] = []
  readonly #root: string
  readonly #env: Environment
  readonly #inputs: Inputs

  constructor(root: string, env: Environment, inputs: Inputs) {
    this.#root = root
    this.#env = env
    this.#inputs = inputs
  }

  async atLocation(location: string, options: FileOptions): Promise<PropertySource | undefined> {
    let resolved: string
    try {
      resolved = this.#env.resolveRequiredPlaceholders(location)
    } catch (error) {
      if (!(error instanceof PlaceholderError) || error.code !== 'unresolved') throw error
      if (options.optional) return undefined
      const advice = adviseOnMissing(this.#env.catalog, error.key!)
      const message = `${error.message}, in the location ${location}\n${advice}, or mark the source as optional. A location sees only the sources before it.`
      throw new PlaceholderError('unresolved', message, error)
    }
    if (resolved.includes('*')) {
      const message = `the location ${location} has a wildcard, which would leave the order of the files to chance\nList the files, lowest first.`
      throw new PlaceholderError('invalid-option', message)
    }
    return this.atPath(pathOf(resolved, this.#root), options)
  }

  async atPath(file: string, options: FileOptions): Promise<PropertySource | undefined> {
    const shown = nameIn(this.#root, file)
    const { name = shown, format = formatOf(file), factory, encoding } = options
    const bytes = await this.#inputs.read(file, shown)
    if (!bytes) {
      this.notFound.push(shown)
      if (options.optional) return undefined
      const message = `there is no file ${this.#env.catalog.redactor()(shown)}\nCreate it, or mark the source as optional.`
      throw new PlaceholderError('source-not-found', message)
    }

    const fault = (message: string): PlaceholderError =>
      new PlaceholderError('invalid-source', message, { location: { file: shown } })
    if (factory) {
      try {
        const made = await factory({
          name,
          path: file,
          get text() {
            return decodeSource(bytes, { file: shown, encoding })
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
        `the extension names no format\nSet "format" to one of ${FORMAT_NAMES.join(', ')}, or give a "factory".`,
      )

    const context = {
      file: shown,
      syntax: this.#env.catalog.syntax,
      acceptsProfiles: this.#env.acceptsProfiles.bind(this.#env),
    }
    const entries = await readEntries(bytes, format, context, encoding)
    const properties = entries.map(({ line, ...entry }) => ({ ...entry, location: { file: shown, line } }))
    return new TableSource(name, properties, format === 'dotenv' ? 'relaxed' : 'exact')
  }
}

/** The absolute path of a location. */
export function pathOf(location: string, root: string): string {
  if (location.startsWith('file:///') && URL.canParse(location)) return fileURLToPath(location)
  const [scheme] = /^(?!file:)[a-z]{2,}:/.exec(location) ?? []
  if (!scheme) return path.resolve(root, location.replace(/^file:/, ''))
  const message = `a location is a path or starts with file:, not with ${scheme}\nTo fetch properties from elsewhere, add a source in configure().`
  throw new PlaceholderError('unsupported', message)
}
