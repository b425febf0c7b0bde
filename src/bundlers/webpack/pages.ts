import path from 'node:path'
import type { Compilation } from 'webpack'
import { mayHoldPlaceholders, readIfPresent } from '../../project/content.ts'
import { type FileFault, FileText } from '../../project/file-text.ts'
import { nameIn, withoutQuery } from '../../project/paths.ts'
import { NAME, type Session } from '../session.ts'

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
  tap(compilation: Compilation, session: Session): void {
    const { compiler } = compilation
    const classes = new Set(compiler.options.plugins.map((plugin) => plugin && plugin.constructor))
    for (const owner of classes) {
      if (!owner || !/^Html\w+Plugin$/.test(owner.name)) continue
      const { getCompilationHooks, getHooks = getCompilationHooks } = owner as PagePlugin
      getHooks
        ?.call(owner, compilation)
        .afterTemplateExecution.tapPromise(NAME, (page) => this.#resolve(page, compiler.context, session))
    }
  }

  async #resolve(page: Page, folder: string, { build, report }: Session): Promise<Page> {
    const request = page.plugin.options?.template?.split('!').at(-1)
    const template = path.resolve(folder, withoutQuery(request ?? page.outputName))
    const favicon = page.plugin.options?.favicon
    if (favicon) this.favicons.set(path.basename(favicon), path.resolve(folder, favicon))
    // Whatever the template's language, and for the plugin's default one, the result is a page of the user's.
    const { files, syntax } = build.settings
    const file = files.isDependency(template) ? path.resolve(folder, page.outputName) : template
    const isIncluded =
      files.includes(file) || (files.includes(file.replace(/\.\w+$/, '.html')) && !files.isExcluded(file))
    if (!isIncluded) build.written.set(file, page.html)
    if (!isIncluded || this.#compiled.has(template) || !mayHoldPlaceholders(page.html, syntax)) return page
    // While the template is unchanged, a watcher would emit the page of the build before.
    if (page.plugin.options) page.plugin.options.cache = false
    const outcome = (await build.failure())
      ? undefined
      : await build.inspect(file, page.html, { language: 'html' })
    if (!outcome) return page

    const source = new FileText(
      nameIn(build.settings.root, template),
      readIfPresent(template)?.toString() ?? '',
    )
    report.add({ faults: inTemplate(outcome.faults, source), warnings: inTemplate(outcome.warnings, source) })
    build.written.set(template, outcome.text)
    return Object.assign(page, { html: outcome.text })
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
