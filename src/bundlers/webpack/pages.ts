import path from 'node:path'
import type { Compilation } from 'webpack'
import { mayHoldPlaceholders, readIfPresent } from '../../project/content.ts'
import { type FileFault, FileText } from '../../project/file-text.ts'
import { nameIn, withoutQuery } from '../../project/paths.ts'
import type { Run } from '../../project/run.ts'
import { NAME } from '../session.ts'

interface Page {
  html: string
  outputName: string
  plugin: { options?: { template?: string; favicon?: string | false; cache?: boolean } }
}

interface PageHooks {
  afterTemplateExecution: { tapPromise: (name: string, handler: (page: Page) => Promise<Page>) => void }
}

type PagePlugin = Partial<Record<'getCompilationHooks' | 'getHooks', (compilation: Compilation) => PageHooks>>

const TEMPLATE_LOADER = /html-(webpack|rspack)-plugin[\\/]lib[\\/]loader/

/** Resolves the pages of html-webpack-plugin and of Rspack's own plugin. */
export class Pages {
  /** The files that these plugins copy as icons, by their name in the output. */
  readonly favicons: Map<string, string> = new Map()
  /** Templates that other loaders compile, such as html-loader. They are resolved as modules, before those. */
  readonly #compiled = new Set<string>()

  /** Whether the module is a template that is resolved once it has run, rather than now. */
  defers(file: string, otherLoaders: readonly string[]): boolean {
    if (!TEMPLATE_LOADER.test(otherLoaders[0] ?? '')) return false
    if (otherLoaders.length > 1) this.#compiled.add(file)
    return otherLoaders.length === 1
  }

  /** Right after the template has run: later, a minifier has choked on `$<key>`. */
  tap(compilation: Compilation, run: Run): void {
    const { compiler } = compilation
    const classes = new Set(compiler.options.plugins.map((plugin) => plugin && plugin.constructor))
    for (const owner of classes) {
      if (!owner || !/^Html\w+Plugin$/.test(owner.name)) continue
      const { getCompilationHooks, getHooks = getCompilationHooks } = owner as PagePlugin
      getHooks
        ?.call(owner, compilation)
        .afterTemplateExecution.tapPromise(NAME, (page) => this.#resolve(page, compiler.context, run))
    }
  }

  async #resolve(page: Page, folder: string, run: Run): Promise<Page> {
    const { project } = run
    const request = page.plugin.options?.template?.split('!').at(-1)
    const template = path.resolve(folder, withoutQuery(request ?? page.outputName))
    const favicon = page.plugin.options?.favicon
    if (favicon) this.favicons.set(path.basename(favicon), path.resolve(folder, favicon))
    // Whatever the template's language, and for the plugin's default one, the result is a page of the user's.
    const { files, syntax } = project.settings
    const file = files.isDependency(template) ? path.resolve(folder, page.outputName) : template
    const isIncluded =
      files.includes(file) ||
      (files.includes(file.replace(/\.\w+$/, '.html')) && files.statusOf(file) !== 'excluded')

    if (!isIncluded || this.#compiled.has(template) || !mayHoldPlaceholders(page.html, syntax)) return page
    // While the template is unchanged, a watcher would emit the page of the build before.
    if (page.plugin.options) page.plugin.options.cache = false
    const resolved = (await project.failure())
      ? undefined
      : await project.inspect(file, page.html, run.factsOf(file, { language: 'html' }))
    if (!resolved) return page

    const source = new FileText(
      nameIn(project.settings.root, template),
      readIfPresent(template)?.toString() ?? '',
    )
    run.add(template, {
      ...resolved,
      faults: inTemplate(resolved.faults, source),
      warnings: inTemplate(resolved.warnings, source),
    })
    return Object.assign(page, { html: resolved.text })
  }
}

/** Running the template has moved the faults. Each goes back to where the same text stands in it. */
function inTemplate(faults: readonly FileFault[], source: FileText): FileFault[] {
  const lastSeen = new Map<string, number>()
  return faults.map((fault) => {
    if (fault.source.text === source.text) return { ...fault, source }
    const text = fault.source.text.slice(fault.start, fault.end)
    const start = source.text.indexOf(text, (lastSeen.get(text + fault.key) ?? -1) + 1)
    if (start < 0) return fault
    lastSeen.set(text + fault.key, start)
    return { ...fault, source, start, end: start + text.length }
  })
}
