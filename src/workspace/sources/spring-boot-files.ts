import path from 'node:path'
import type { Entry } from '../../core/formats/format.ts'
import { type Extension, EXTENSIONS, readDocuments } from '../../core/formats/spring-boot.ts'
import { PlaceholderError } from '../../core/text/error.ts'
import type { ErrorCode } from '../../core/text/diagnostic.ts'
import type { Location } from '../../core/text/range.ts'
import { readConfigTree } from './config-tree.ts'
import { namesIn, obstacleTo, statOf } from '../../files/inputs.ts'
import { nameIn, pathOf, slash } from '../../files/paths.ts'
import type { SourceContext } from './source-files.ts'

export interface Document {
  /** The absolute path of its file or, for a config tree, its folder. */
  file: string
  /** In a config tree, each entry has a file of its own. */
  entries: Array<Entry & { file?: string }>
  /** Its file is named after a profile. */
  isForProfile: boolean
}

/** One location of `spring.config.import`, and where it is written. */
export interface Import {
  text: string
  location?: Location
}

/** The files that a location stands for: `base`, a profile's suffix, and the ending of one of the formats. */
interface Place {
  base: string
  formats: Array<{ ending: string; extension: Extension }>
}

/** Finds and reads the files behind Spring Boot's locations, each of them once. */
export class BootFiles {
  readonly #start: string
  /** What `classpath:` means. */
  readonly #classpath: string
  /** Where the server runs, which `file:` starts from. */
  readonly #workingFolder: string
  readonly #context: SourceContext
  readonly #encoding?: string
  readonly #loaded = new Set<string>()

  constructor(start: string, context: SourceContext, encoding?: string) {
    const isFile = statOf(start)?.isFile()
    this.#start = isFile
      ? `classpath:${path.basename(start)}`
      : 'optional:classpath:/;optional:classpath:/config/'
    this.#classpath = isFile ? path.dirname(start) : start
    const module = /^(.*)\/src\/[^/]+\/resources(\/config)?$/.exec(slash(this.#classpath))?.[1]
    this.#workingFolder = module ?? context.settings.root
    this.#context = context
    this.#encoding = encoding
  }

  start(): Import {
    return { text: this.#start }
  }

  /** The profiles that have a file in the folder. */
  profileNames(): string[] {
    const pattern = new RegExp(`^application-(.+)\\.(?:${EXTENSIONS.join('|')})$`)
    const names = [this.#classpath, path.join(this.#classpath, 'config')].flatMap(namesIn)
    return [...new Set(names.flatMap((name) => pattern.exec(name)?.[1] ?? []))]
  }

  /** The documents of a location that have not been read yet, lowest first. `parent` is the importing file. */
  async load({ text, location }: Import, parent: string, profiles: readonly string[]): Promise<Document[]> {
    const fault = (code: ErrorCode, message: string): PlaceholderError =>
      new PlaceholderError(code, message, { location })
    const documents: Document[][] = []
    const places: Place[] = []
    for (const part of text.split(';')) {
      const isOptional = part.startsWith('optional:')
      const [, scheme = '', rest = ''] = /^(?:optional:)?(?:([a-z][a-z\d*-]+):)?(.*)$/is.exec(part)!
      if (!['', 'file', 'classpath', 'configtree'].includes(scheme) || /@[\w.-]+@/.test(rest)) {
        if (isOptional) continue
        const what = /@[\w.-]+@/.test(rest)
          ? 'with an @…@ token needs Maven'
          : `from ${scheme}: needs the running server`
        throw fault(
          'unsupported',
          `an import ${what}\nPut optional: before it, or move it to a profile that this build does not use.`,
        )
      }

      const paths = this.#pathsOf(scheme, rest, parent)
      const isFolder = scheme === 'configtree' || /[\\/]$/.test(rest)
      const found = paths.filter((each) =>
        isFolder ? statOf(each)?.isDirectory() : this.#exists(withoutHint(each)),
      )
      if (found.length === 0 && !isOptional) {
        const shown = this.#context.env.catalog.redactor()(
          paths[0] ? this.#nameOf(withoutHint(paths[0])) : rest,
        )
        throw fault(
          'source-not-found',
          `there is no ${isFolder ? 'folder' : 'file'} ${shown} to import\nCreate it, or put optional: before it.`,
        )
      }
      if (scheme === 'configtree') {
        // A folder that is missing today is watched for its first file.
        for (const each of paths) this.#context.inputs.list(each)
        documents.push(found.flatMap((folder) => this.#readTree(folder)))
        continue
      }
      for (const each of paths) {
        const place = isFolder ? placeOfFolder(each) : placeOfFile(each)
        if (place) places.push(place)
        else if (!isOptional)
          throw fault(
            'invalid-source',
            'this import names no format\nEnd a folder with /, or add a hint such as [.yaml].',
          )
      }
    }
    for (const suffix of ['', ...profiles.map((profile) => `-${profile}`)]) {
      for (const { base, formats } of places) {
        for (const { ending, extension } of formats)
          documents.push(await this.#readFile(base + suffix + ending, extension, suffix !== ''))
      }
    }
    return documents.flat()
  }

  /** A `*` stands for each subfolder, in alphabetical order. */
  #pathsOf(scheme: string, location: string, parent: string): string[] {
    const whole =
      scheme === 'classpath'
        ? path.join(this.#classpath, location)
        : pathOf(`file:${location}`, scheme === '' ? path.dirname(parent) : this.#workingFolder)
    const [, folder, rest = ''] = /^(.*)\/\*(\/[^/]*)?$/.exec(slash(whole)) ?? []
    if (folder === undefined) return [whole]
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

  async #readFile(file: string, extension: Extension, isForProfile: boolean): Promise<Document[]> {
    if (this.#loaded.has(file) || !this.#exists(file)) return []
    this.#loaded.add(file)
    const name = this.#nameOf(file)
    const bytes = (await this.#context.inputs.read(file, name)) ?? new Uint8Array()
    const context = {
      file: name,
      syntax: this.#context.settings.syntax,
      acceptsProfiles: () => true,
      report: this.#context.report,
    }
    const documents = await readDocuments(bytes, extension, context, this.#encoding)
    return (documents.length > 0 ? documents : [[]]).map((entries) => ({ file, entries, isForProfile }))
  }

  #readTree(folder: string): Document[] {
    if (this.#loaded.has(folder)) return []
    this.#loaded.add(folder)
    const { settings, inputs, folders } = this.#context
    folders.push(folder)
    const entries = readConfigTree(folder, settings.root, inputs).map(({ key, value, fault, location }) => ({
      key,
      value: String(value),
      fault,
      line: 1,
      file: location?.file,
    }))
    return [{ file: folder, entries, isForProfile: false }]
  }

  #nameOf(file: string): string {
    return nameIn(this.#context.settings.root, file)
  }
}

function placeOfFolder(folder: string): Place {
  const formats = EXTENSIONS.map((extension) => ({ ending: `.${extension}`, extension }))
  return { base: path.join(folder, 'application'), formats }
}

/** A hint names the format of a file without an extension, as in `.env[.properties]`. */
function placeOfFile(file: string): Place | undefined {
  const [, base, hint, ending] = /^(.*?)(?:\[\.(\w+)\]|\.(\w+))$/s.exec(file) ?? []
  const extension = EXTENSIONS.find((each) => each === (hint ?? ending)?.toLowerCase())
  return extension && { base: base!, formats: [{ ending: hint ? '' : `.${ending}`, extension }] }
}

function withoutHint(file: string): string {
  return file.replace(/\[\.\w+\]$/, '')
}
