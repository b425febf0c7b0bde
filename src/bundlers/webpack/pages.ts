import path from 'node:path'
import type { Compilation } from 'webpack'
import { escapeOf } from '../../core/placeholder/syntax.ts'
import { type Diagnostic, fault } from '../../core/text/diagnostic.ts'
import { mayHoldPlaceholders } from '../../files/content.ts'
import type { FileText } from '../../core/text/file-text.ts'
import { statOf } from '../../files/files.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { FileFacts, Project, ResolvedFile } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import { NAME } from '../../build/session.ts'
import { languageOfAsset } from './assets.ts'

interface PageOptions {
  template?: string
  favicon?: string | false
  inject?: unknown
  cache?: boolean
}

interface PageTag {
  tagName: string
  attributes?: Record<string, unknown>
  innerHTML?: string
}

interface Page {
  html: string
  headTags: PageTag[]
  bodyTags: PageTag[]
  outputName: string
  plugin: { options?: PageOptions }
}

interface PageHooks {
  afterTemplateExecution: { tapPromise: (name: string, handler: (page: Page) => Promise<Page>) => void }
}

type PagePlugin = Partial<Record<'getCompilationHooks' | 'getHooks', (compilation: Compilation) => PageHooks>>

/** Resolves a piece of a page. */
type ResolvePiece = (text: string, facts: FileFacts) => Promise<string>

const TEMPLATE_LOADER = /html-(webpack|rspack)-plugin[\\/](lib[\\/]loader|htmlLoader)/

/** Resolves the pages of html-webpack-plugin, of Rsbuild's copy of it, and of Rspack's own plugin. */
export class Pages {
  /** The files that these plugins copy as icons. */
  readonly icons: Set<string> = new Set()
  /** The modules that templates require. Each is resolved by itself, and then again as a part of the page. */
  readonly required: Set<string> = new Set()
  readonly #configFile: string | undefined
  /** Templates that other loaders compile, such as html-loader. They are resolved as modules, before those. */
  readonly #compiled = new Set<string>()
  /** The options of plugins that would emit the page of the build before, while its template is unchanged. */
  readonly #cached = new Set<PageOptions>()

  constructor(configFile: string | undefined) {
    this.#configFile = configFile
  }

  /** Whether the module is a template that is resolved once it has run, rather than now. */
  isResolvedLater(file: string, otherLoaders: readonly string[]): boolean {
    if (!TEMPLATE_LOADER.test(otherLoaders[0] ?? '')) return false
    if (otherLoaders.length > 1) this.#compiled.add(file)
    return otherLoaders.length === 1
  }

  /** Right after the template has run: later, a minifier has choked on `$<key>`. */
  tap(compilation: Compilation, run: Run): void {
    const { compiler } = compilation
    const native: unknown = Reflect.get(compiler.webpack, 'HtmlRspackPlugin')
    this.#setCaching(false)
    for (const owner of new Set(compiler.options.plugins.map((plugin) => plugin && plugin.constructor))) {
      if (!owner || !/^Html\w+Plugin$/.test(owner.name)) continue
      const { getCompilationHooks, getHooks = getCompilationHooks } = owner as PagePlugin
      getHooks
        ?.call(owner, compilation)
        .afterTemplateExecution.tapPromise(NAME, (page) =>
          this.#resolve(page, run, { compilation, escapesTags: owner === native }),
        )
    }
  }

  /** Leaves the user's plugins as they were. */
  finish(): void {
    this.#setCaching(true)
  }

  #setCaching(isOn: boolean): void {
    for (const options of this.#cached) Reflect.set(options, 'cache', isOn)
  }

  async #resolve(
    page: Page,
    run: Run,
    { compilation, escapesTags }: { compilation: Compilation; escapesTags: boolean },
  ): Promise<Page> {
    const folder = compilation.compiler.context
    const { options = {} } = page.plugin
    const { files, syntax } = run.project.settings
    const template = path.resolve(
      folder,
      withoutQuery(options.template?.split('!').at(-1) || page.outputName),
    )
    if (options.favicon) this.icons.add(path.resolve(folder, options.favicon))
    // Whatever the template's language, and for the plugin's default one, the result is a page of the user's.
    const isUsers = statOf(template)?.isFile() && !files.isDependency(template)
    const file = isUsers ? template : path.resolve(folder, page.outputName)
    if (isUsers) run.addModules(() => [template])
    const isIncluded =
      files.includes(file) ||
      (files.includes(file.replace(/\.\w+$/, '.html')) && files.statusOf(file) !== 'excluded')
    if (!isIncluded) return page

    let pieces = 0
    const resolveFrom = async (origins: string[], text: string, facts: FileFacts): Promise<string> => {
      const resolved =
        mayHoldPlaceholders(text, syntax) && (await run.project.inspect(file, text, run.factsOf(file, facts)))
      if (!resolved) return text
      if (options.cache) this.#cached.add(options)
      const sources = origins.map((each) => run.project.textOf(each))
      if (origins[0] === file) run.report.add(undoneEscapes(run.project, this.required, resolved))
      // Each piece counts as a file of its own, so that none takes the place of another.
      run.add(origins[0] === file ? file : path.join(file, page.outputName, String(pieces++)), {
        ...resolved,
        diagnostics: locateIn(sources, resolved.diagnostics),
      })
      return resolved.text
    }

    const config = this.#configFile ? [this.#configFile] : []
    if (this.#compiled.has(template) && options.cache) this.#cached.add(options)
    // These plugins also write other files from a template, such as a script or a manifest.
    const language =
      (options.inject === false && (await languageOfAsset(run, page.outputName, page.html))) || 'html'
    const facts = { language, isEmitted: language !== 'html' }
    if (!this.#compiled.has(template)) page.html = await resolveFrom([file, ...config], page.html, facts)
    if (options.inject === false) return page
    const resolve: ResolvePiece = (text, facts) => resolveFrom(config, text, facts)
    const isResolved = ({ innerHTML }: PageTag): boolean =>
      mayHoldPlaceholders(innerHTML ?? '', syntax) && isChunk(compilation, innerHTML!)
    for (const list of ['headTags', 'bodyTags'] as const)
      page[list] = await Promise.all(
        page[list].map(async (tag) => (isResolved(tag) ? tag : resolveTag(tag, resolve, escapesTags))),
      )
    return page
  }
}

/** The escapes of required modules that have left a placeholder in the page. */
function undoneEscapes(project: Project, required: Iterable<string>, page: ResolvedFile): Diagnostic[] {
  const escape = escapeOf(project.settings.syntax)
  const message =
    'a template requires this file, and its page is resolved again, where this escape no longer holds'
  return [...required].flatMap((file) => {
    const source = project.textOf(file)
    return page.uses.flatMap((use) => {
      const start = source.text.indexOf(escape + page.source.text.slice(use.start + 1, use.end))
      if (start < 0) return []
      const place = source.at({ start, end: start + escape.length })
      return fault('unsupported', message, { ...place, hint: 'Move the text into the template.' })
    })
  })
}

/** Rsbuild and some plugins put a chunk into the page. They may change its end, where it names its source map. */
function isChunk(compilation: Compilation, text: string): boolean {
  const [start] = text
    .trim()
    .slice(0, 200)
    .split(/<\\?\/|\/[/*]# source/)
  const names = [...compilation.chunks].flatMap((chunk) => [...chunk.files])
  return (
    start !== '' &&
    names.some((name) => String(compilation.getAsset(name)?.source.source()).trimStart().startsWith(start!))
  )
}

/** The title, `meta` and other tags from the config are put into the page after our turn. The user's objects stay. */
async function resolveTag(tag: PageTag, resolve: ResolvePiece, isEscapedLater: boolean): Promise<PageTag> {
  const within = async (start: string, text: string, end: string, isCode = false): Promise<string> =>
    isEscapedLater && !isCode
      ? resolve(text, { language: 'text', isEmitted: true })
      : (await resolve(start + text + end, { language: 'html' })).slice(start.length, -end.length)

  const { tagName, innerHTML } = tag
  const attributes = { ...tag.attributes }
  for (const [name, value] of Object.entries(attributes))
    if (typeof value === 'string') attributes[name] = await within(`<${tagName} ${name}="`, value, '">')
  if (!innerHTML) return { ...tag, attributes }
  const start =
    typeof attributes.type === 'string' ? `<${tagName} type="${attributes.type}">` : `<${tagName}>`
  const isCode = tagName === 'script' || tagName === 'style'
  return { ...tag, attributes, innerHTML: await within(start, innerHTML, `</${tagName}>`, isCode) }
}

/** Running the template has moved the faults. Each goes back to where the same text stands in a file of the user's. */
function locateIn(sources: readonly FileText[], diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const lastSeen = new Map<string, number>()
  return diagnostics.map((diagnostic) => {
    const { source: page, range, key } = diagnostic
    const text = page!.text.slice(range!.start, range!.end)
    const source = sources.find((each) => each.text.includes(text))
    if (!source) return diagnostic
    const start =
      page!.text === source.text
        ? range!.start
        : source.text.indexOf(text, (lastSeen.get(text + key) ?? -1) + 1)
    if (start < 0) return diagnostic
    lastSeen.set(text + key, start)
    return { ...diagnostic, ...source.at({ start, end: start + text.length }) }
  })
}
