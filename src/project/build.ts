import { convert } from '../environment/invalid-value.ts'
import { asUserError, type PlaceholderError } from '../placeholder/error.ts'
import type { Resolver } from '../placeholder/resolver.ts'
import { language, type LanguageName, languageOf } from '../rewrite/languages/index.ts'
import { rewrite, type Rewritten } from '../rewrite/rewrite.ts'
import { type Content, decode, mayHoldPlaceholders } from './content.ts'
import { type Fault, FileText } from './fault.ts'
import { Inputs } from './inputs.ts'
import { type Loaded, loadSources, validate } from './load.ts'
import type { Options } from './options.ts'
import { nameIn, slash } from './paths.ts'
import { type HostDefaults, loadSettings, type Settings, settingsFor } from './settings.ts'

export interface RewriteOptions {
  /** The output runs on a server, and may hold secrets. */
  server?: boolean
  /** The bundler parses this script next, so we need not prove that it parses. */
  isParsedLater?: boolean
  /** Default: what the extension says. */
  language?: LanguageName
  reserved?: RegExp
}

export interface Outcome extends Pick<Rewritten, 'text' | 'edits' | 'uses'> {
  source: FileText
  faults: Fault[]
  /** What lenient mode left in place. */
  left: Fault[]
}

export interface Ready extends Loaded {
  resolver: Resolver
}

/** The state of one build: its settings, its Environment, and what it has read and written. */
export class Build {
  readonly settings: Settings
  readonly inputs: Inputs
  /** The resolved text of each file, by its path with forward slashes. */
  readonly written: Map<string, string> = new Map()
  readonly #brokenSettings?: PlaceholderError
  #ready?: Promise<Ready>

  /** Wrong options surface in `ready()`, so that a dev server lives on and watches the file to be mended. */
  static async create(options: Options = {}, host: HostDefaults = {}): Promise<Build> {
    const inputs = new Inputs()
    try {
      return new Build(await loadSettings(options, host, inputs), inputs)
    } catch (error) {
      const fault = asUserError(error)
      return new Build(await settingsFor(host.root ?? process.cwd(), {}, host), inputs, fault)
    }
  }

  /** A build on an Environment as it is, valid or not. */
  static on(loaded: Loaded, settings: Settings, inputs: Inputs): Build {
    const build = new Build(settings, inputs)
    build.#ready = Promise.resolve({ ...loaded, resolver: loaded.env.catalog.resolver() })
    return build
  }

  private constructor(settings: Settings, inputs: Inputs, brokenSettings?: PlaceholderError) {
    this.settings = settings
    this.inputs = inputs
    this.#brokenSettings = brokenSettings
  }

  /** Loads and validates the Environment, once. */
  ready(): Promise<Ready> {
    return (this.#ready ??= this.#load())
  }

  /** What keeps anything from being built, if something does. */
  failure(): Promise<PlaceholderError | undefined> {
    return this.ready().then(() => undefined, asUserError)
  }

  concerns(file: string, content: Content): boolean {
    return mayHoldPlaceholders(content, this.settings.syntax) && this.settings.files.includes(file)
  }

  /** Resolves a file for the output. Nothing means that the file is not ours to change. */
  async rewrite(file: string, content: Content, options?: RewriteOptions): Promise<Outcome | undefined> {
    const outcome = await this.preview(file, content, options)
    if (outcome) this.written.set(slash(file), outcome.text)
    return outcome
  }

  /** What `rewrite` would give, without counting the file as a part of the output. */
  async preview(file: string, content: Content, options?: RewriteOptions): Promise<Outcome | undefined> {
    return this.concerns(file, content) ? this.inspect(file, content, options) : undefined
  }

  /** Resolves any text file, included or not, without counting it as a part of the output. */
  async inspect(file: string, content: Content, options: RewriteOptions = {}): Promise<Outcome | undefined> {
    const known = options.language ?? languageOf(file)
    const decoded = decode(file, content, known !== undefined)
    if (!decoded) return undefined

    const { env, resolver } = await this.ready()
    const {
      root,
      options: { lenient = false, secrets },
    } = this.settings
    const name = known === 'js' && options.isParsedLater ? 'quickJs' : (known ?? 'text')
    const { text, edits, uses, problems, left } = await rewrite(decoded.text, language(name), {
      resolver,
      convert: (resolved, type) => convert(env, resolved, type),
      lenient,
      allowSecrets: options.server === true || secrets === false,
      reserved: options.reserved,
    })

    const source = new FileText(nameIn(root, file), decoded.text)
    if (!decoded.isUtf8) {
      const first = edits[0] ?? problems[0]
      if (!first) return undefined
      const message = 'this file holds a placeholder, and is not UTF-8\nSave it as UTF-8.'
      const fault: Fault = { start: first.start, end: first.end, code: 'unsupported', message, source }
      return { text: decoded.text, edits: [], uses, source, faults: [fault], left: [] }
    }
    const locate = (found: typeof problems): Fault[] => found.map((problem) => ({ ...problem, source }))
    return { text, edits, uses, source, faults: locate(problems), left: locate(left) }
  }

  async #load(): Promise<Ready> {
    if (this.#brokenSettings) throw this.#brokenSettings
    const loaded = await loadSources(this.settings, this.inputs)
    await validate(loaded, this.settings)
    return { ...loaded, resolver: loaded.env.catalog.resolver() }
  }
}
