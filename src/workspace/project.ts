import { adviseOnMissing } from '../core/environment/advice.ts'
import { Catalog } from '../core/environment/catalog.ts'
import { convert } from '../core/environment/invalid-value.ts'
import { type Diagnostic, fault } from '../core/text/diagnostic.ts'
import { asUserError, type PlaceholderError } from '../core/text/error.ts'
import type { Resolver } from '../core/placeholder/resolver.ts'
import { type LanguageName, languageOf } from '../core/rewrite/file-types.ts'
import { rewrite, type Rewritten } from '../core/rewrite/rewrite.ts'
import type { Rules } from '../core/rewrite/substitution.ts'
import { type Audience, type Destination, secretRule } from '../core/rewrite/audience.ts'
import { type Content, decode, mayHoldPlaceholders } from '../files/content.ts'
import { FileText } from '../core/text/file-text.ts'
import { Inputs } from '../files/inputs.ts'
import { audienceOf } from '../hosts/host.ts'
import { type Loaded, loadSources, validate } from './load.ts'
import type { Options } from './options.ts'
import { nameIn } from '../files/paths.ts'
import { loadSettings, type ProjectFacts, type Settings, settingsFor } from './settings.ts'

/** What an adapter knows of a file. */
export interface FileFacts
  extends Omit<Destination, 'audience'>, Pick<Rules, 'isParsedLater' | 'reserved' | 'deferral'> {
  /** Who gets the bundle that holds it. Default: `browser`. */
  audience?: Audience | 'either'
  /** Default: what the file's name says. */
  language?: LanguageName
}

export interface ResolvedFile extends Pick<Rewritten, 'text' | 'edits' | 'uses'> {
  source: FileText
  diagnostics: Diagnostic[]
}

export interface Ready extends Loaded {
  resolver: Resolver
}

/** A project's settings and its loaded Environment. It keeps nothing of the files that it resolves. */
export class Project {
  readonly settings: Settings
  readonly inputs: Inputs

  readonly #brokenSettings?: PlaceholderError
  #ready?: Promise<Ready>

  /** Wrong options surface in `ready()`, so that a dev server lives on and watches the file to be mended. */
  static async create(options: Options = {}, facts: ProjectFacts = {}): Promise<Project> {
    const inputs = new Inputs()
    try {
      return new Project(await loadSettings(options, facts, inputs), inputs)
    } catch (error) {
      const fault = asUserError(error)
      return new Project(await settingsFor(facts.root ?? process.cwd(), {}, facts), inputs, fault)
    }
  }

  /** A project on an Environment as it is, valid or not. */
  static on(loaded: Loaded, settings: Settings, inputs: Inputs): Project {
    const project = new Project(settings, inputs)
    project.#ready = Promise.resolve(project.#withResolver(loaded))
    return project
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
    const { syntax, files, facts } = this.settings
    return mayHoldPlaceholders(content, syntax) && files.includes(file) && !facts.isGenerated?.(file)
  }

  /** Resolves a file that is included. Nothing means that the file is not ours to change. */
  async resolve(file: string, content: Content, facts?: FileFacts): Promise<ResolvedFile | undefined> {
    return this.concerns(file, content) ? this.inspect(file, content, facts) : undefined
  }

  /** Resolves any text file, included or not. */
  async inspect(file: string, content: Content, facts: FileFacts = {}): Promise<ResolvedFile | undefined> {
    const known = facts.language ?? languageOf(file)
    const decoded = decode(file, content, known !== undefined)
    if (!decoded) return undefined

    const { env, resolver } = await this.ready()
    const { root, host, options } = this.settings
    const source = new FileText(nameIn(root, file), decoded.text)
    const audience = audienceOf(host, source, facts.audience ?? 'browser')
    const { text, edits, uses, diagnostics } = await rewrite(decoded.text, known ?? 'text', {
      resolver,
      convert: (resolved, type) => convert(env, resolved, type),
      lenient: options.lenient ?? false,
      secrets: options.secrets === false ? 'allow' : secretRule(known, { ...facts, audience }),
      secretCure: host.secretCure,
      isParsedLater: facts.isParsedLater,
      reserved: facts.reserved,
      deferral: facts.deferral,
    })

    if (!decoded.isUtf8) {
      const first = edits[0] ?? diagnostics[0]?.range
      if (!first) return undefined
      const details = { ...source.at(first), hint: 'Save it as UTF-8.' }
      const refusal = fault('unsupported', 'this file holds a placeholder, and is not UTF-8', details)
      return { text: decoded.text, edits: [], uses, source, diagnostics: [refusal] }
    }
    const located = diagnostics.map((each) => withAdvice({ ...each, ...source.at(each.range!) }, env.catalog))
    return { text, edits, uses, source, diagnostics: located }
  }

  async #load(): Promise<Ready> {
    if (this.#brokenSettings) throw this.#brokenSettings
    const loaded = await loadSources(this.settings, this.inputs)
    await validate(loaded, this.settings)
    return this.#withResolver(loaded)
  }

  #withResolver(loaded: Loaded): Ready {
    const { isDeferred } = this.settings
    return { ...loaded, resolver: loaded.env.catalog.resolver({ isDeferred }) }
  }
}

/** Only the Environment knows the nearest key, and the variable to set. */
function withAdvice(diagnostic: Diagnostic, catalog: Catalog): Diagnostic {
  const { code, key, hint } = diagnostic
  if (code !== 'unresolved' || key === undefined || hint !== undefined || diagnostic.message.includes('\n'))
    return diagnostic
  const { prefix, suffix, separator } = catalog.syntax
  const withDefault = separator === null ? '.' : `, or give a default: ${prefix}${key}${separator}…${suffix}`
  return { ...diagnostic, hint: adviseOnMissing(catalog, key) + withDefault }
}
