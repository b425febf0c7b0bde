import { adviseOnMissing } from '../core/environment/advice.ts'
import { Catalog } from '../core/environment/catalog.ts'
import { checkDefaults } from '../core/environment/check-declarations.ts'
import { convert } from '../core/environment/invalid-value.ts'
import { createKeyTest, type KeyTest } from '../core/environment/key-globs.ts'
import { shippedSecret } from '../core/environment/shipped-secrets.ts'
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
import { type Loaded, loadSources, throwFaults, validate } from './load.ts'
import { nameIn } from '../files/paths.ts'
import type { Settings } from './settings.ts'

/** What an adapter knows of a file. */
export interface FileFacts
  extends
    Omit<Destination, 'audience'>,
    Pick<Rules, 'isParsedLater' | 'secretGap' | 'reserved' | 'deferral'> {
  /** Default: what the file holds. */
  content?: Content
  /** Who gets the bundle that holds it. Default: `browser`. */
  audience?: Audience | 'either'
  /** Default: what the file's name says. */
  language?: LanguageName
  /** The project defers keys, and so means this output to travel from one environment to the next. */
  travels?: boolean
}

export interface ResolvedFile extends Pick<Rewritten, 'text' | 'edits' | 'uses'> {
  source: FileText
  diagnostics: Diagnostic[]
}

/** What a project has loaded for its mode, valid or not. */
export interface Mode extends Loaded {
  project: Project
  resolver: Resolver
  /** Whether the options defer a key, also where this project resolves it like any other. */
  isDeferred: KeyTest
}

/** A project's settings and its loaded Environment. It keeps nothing of the files that it resolves. */
export class Project {
  readonly settings: Settings
  readonly inputs: Inputs

  /** What is wrong with the options. The project then has the default ones, and watches the file to be mended. */
  readonly brokenSettings: readonly Diagnostic[]
  /** The warnings that have been printed, so that the runs of one build print each once. */
  readonly warned: Set<string> = new Set()
  #loaded?: Promise<Mode>
  #diagnostics?: Promise<Diagnostic[]>
  #ready?: Promise<Mode>

  constructor(settings: Settings, inputs: Inputs, brokenSettings: readonly Diagnostic[] = []) {
    this.settings = settings
    this.inputs = inputs
    this.brokenSettings = brokenSettings
  }

  get mode(): string {
    return this.settings.profiles[0]!
  }

  /** The Environment, as far as it can be loaded. The commands and the editor are needed most when it is broken. */
  load(): Promise<Mode> {
    return (this.#loaded ??= loadSources(this.settings, this.inputs).then((loaded) => ({
      ...loaded,
      diagnostics: this.brokenSettings.length > 0 ? [...this.brokenSettings] : loaded.diagnostics,
      resolver: loaded.env.catalog.resolver({ isDeferred: this.settings.isDeferred }),
      project: this,
      isDeferred: createKeyTest(this.settings.options.deferred ?? []),
    })))
  }

  /** What is wrong whichever files are built: the options, the sources, and the keys that must be valid. */
  diagnostics(): Promise<Diagnostic[]> {
    return (this.#diagnostics ??= this.load().then((loaded) => validate(loaded, this.settings)))
  }

  /** The Environment for a build. It throws if that has a fault. */
  ready(): Promise<Mode> {
    return (this.#ready ??= this.load().then(async (loaded) => {
      throwFaults({ ...loaded, diagnostics: await this.diagnostics() })
      return loaded
    }))
  }

  /** What keeps anything from being built, if something does. */
  failure(): Promise<PlaceholderError | undefined> {
    return this.ready().then(() => undefined, asUserError)
  }

  /** A file's bytes. There are none if it is missing or cannot be read. */
  read(file: string): Buffer {
    try {
      const { files } = this.inputs
      if (files.stat(file)?.kind === 'file') return files.read(file)
    } catch {
      // Whoever needs the file reports that.
    }
    return Buffer.alloc(0)
  }

  /** A file's text, for a diagnostic that stands in it. */
  textOf(file: string): FileText {
    return new FileText(nameIn(this.settings.root, file), this.read(file).toString())
  }

  /** Whether the file is included, and may hold a placeholder. Without `content`, it reads the file. */
  concerns(file: string, content?: Content): boolean {
    const { syntax, files, facts } = this.settings
    if (content !== undefined && !mayHoldPlaceholders(content, syntax)) return false
    if (!files.includes(file) || facts.isGenerated?.(file)) return false
    return content !== undefined || mayHoldPlaceholders(this.read(file), syntax)
  }

  /** Resolves a file that is included. Nothing means that it is not ours to change. It throws as `ready` does. */
  async resolve(file: string, facts: FileFacts = {}): Promise<ResolvedFile | undefined> {
    const content = facts.content ?? (this.settings.files.includes(file) ? this.read(file) : '')
    if (!this.concerns(file, content)) return undefined
    await this.ready()
    return this.inspect(file, content, facts)
  }

  /** Resolves any text file, included or not. */
  async inspect(file: string, content: Content, facts: FileFacts = {}): Promise<ResolvedFile | undefined> {
    const known = facts.language ?? languageOf(file)
    const decoded = decode(file, content, known !== undefined)
    if (!decoded) return undefined

    const { env, resolver } = await this.load()
    const { root, host, options } = this.settings
    const source = new FileText(nameIn(root, file), decoded.text)
    const audience = audienceOf(host, source, facts.audience ?? 'browser')
    const secrets = options.secrets === false ? 'allow' : secretRule(known, { ...facts, audience })
    const { text, edits, uses, diagnostics } = await rewrite(decoded.text, known ?? 'text', {
      resolver,
      convert: (resolved, type) => convert(env, resolved, type),
      lenient: options.lenient ?? false,
      secrets,
      secretCure: host.secretCure,
      isParsedLater: facts.isParsedLater,
      secretGap: facts.secretGap,
      reserved: facts.reserved,
      deferral: facts.deferral,
    })
    const isShipped =
      facts.travels && secrets === 'allow' && options.secrets !== false && audience !== 'trusted'
    for (const { start, end, trace } of isShipped ? uses : []) {
      const leak = trace && shippedSecret(trace, resolver, env.catalog.rules)
      if (leak) diagnostics.push({ ...leak, range: { start, end } })
    }
    for (const { start, end, parts, trace } of options.schema ? uses : [])
      for (const each of trace ? await checkDefaults(env, parts, trace) : [])
        diagnostics.push({ ...each, range: { start, end } })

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
}

/** Only the Environment knows the nearest key, and the variable to set. */
function withAdvice(diagnostic: Diagnostic, catalog: Catalog): Diagnostic {
  const { code, key, hint } = diagnostic
  if (code !== 'unresolved' || key === undefined || hint !== undefined) return diagnostic
  const { prefix, suffix, separator } = catalog.syntax
  const withDefault = separator === null ? '.' : `, or give a default: ${prefix}${key}${separator}…${suffix}`
  return { ...diagnostic, hint: adviseOnMissing(catalog, key) + withDefault }
}
