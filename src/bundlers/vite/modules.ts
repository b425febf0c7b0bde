import path from 'node:path'
import type { Plugin, Rollup } from 'vite'
import type { Syntax } from '../../core/placeholder/syntax.ts'
import { fault } from '../../core/text/diagnostic.ts'
import { contentFilter } from '../../files/content.ts'
import { statOf } from '../../files/files.ts'
import { slash, withoutQuery } from '../../files/paths.ts'
import type { FileFacts } from '../../workspace/project.ts'
import type { Run } from '../../build/run.ts'
import {
  isStylesheet,
  kindOf,
  languageOf,
  languageOfQuery,
  pathPattern,
} from '../../core/rewrite/file-types.ts'
import { resolveModule, toTransformed } from '../rollup/modules.ts'
import { NAME } from '../../build/session.ts'
import { hideQueryEscapes } from './page-queries.ts'
import type { Target, ViteSetup } from './setup.ts'

/** Vite expands `%MODE%` in a page after us, also inside our values. */
export const PAGE_FACTS: FileFacts = { isEmitted: true, reserved: /(%)(?=[A-Za-z_]\w{2,}%)/ }

/** Resolves the modules that pass through `transform`, in dev and in a build alike. */
export function modulePlugin(target: Target, syntax: Syntax): Plugin {
  return {
    name: `${NAME}:modules`,
    transform: {
      // Also ahead of the plugins that are `enforce: 'pre'` themselves, such as Tailwind's.
      order: 'pre',
      filter: { code: contentFilter(syntax) },
      async handler(code, id) {
        const file = withoutQuery(id)
        if (target.setup.frameworks.some(({ resolvesItself }) => resolvesItself?.(file))) return undefined
        if (file.startsWith(`${target.setup.config.cacheDir}/deps`))
          return target.inRun(this, (run) => refusePrebundled(run, file))
        const facts =
          kindOf(languageOfQuery(file, id.slice(file.length)) ?? languageOf(file)) === 'page'
            ? PAGE_FACTS
            : target.setup.destinationOf(file, target.environment)
        const resolved = await target.inRun(this, (run) => resolveModule(run, code, id, facts))
        return resolved && toTransformed(id, code, resolved, target.hasSourceMaps)
      },
    },
    // After an edit to a style alone, Vue's plugin reads the component from disk, unless it has seen it since.
    hotUpdate: {
      order: 'post',
      async handler({ file }) {
        const component = languageOf(file) === 'vue' && this.environment.moduleGraph.getModuleById(file)
        if (!component || !(await target.setup.session.project()).concerns(file)) return
        await this.environment.transformRequest(component.url)
      },
    },
  }
}

/** The dev server bundles dependencies without plugins, and a browser keeps them. Their maps name what went in. */
async function refusePrebundled({ project, report }: Run, file: string): Promise<undefined> {
  const { sources = [] }: { sources?: string[] } = JSON.parse(project.textOf(`${file}.map`).text || '{}')
  const message = "Vite's dev server has bundled this file ahead, without plugins"
  const hint = 'Take its package out of "optimizeDeps.include".'
  for (const source of sources) {
    const resolved = await project.resolve(path.resolve(file, '..', source), { audience: 'trusted' })
    const first = resolved?.uses[0]
    if (first) report.add(fault('unsupported', message, { ...resolved.source.at(first), hint }))
  }
}

/** Resolves a page in dev. In a build, a page is a module and passes through `transform`. */
export function pagePlugin(setup: ViteSetup): Plugin {
  return {
    name: `${NAME}:pages`,
    transformIndexHtml: {
      order: 'pre',
      async handler(html, { server, filename }) {
        if (!server) return undefined
        // A server of the user's own may name the page by its route.
        const file = languageOf(filename) === 'html' ? filename : `${server.config.root}/index.html`
        return setup.serve(async (run) => {
          await run.project.ready()
          const resolved = await run.resolve(file, { ...PAGE_FACTS, content: html })
          return resolved && hideQueryEscapes(resolved.text)
        })
      },
    },
  }
}

/** Resolves imported assets and `?raw` files, which Vite reads from disk without a `transform`. */
export function assetPlugin(target: Target): Plugin {
  const { assetsInclude, build, command, publicDir } = target.setup.config

  async function rawModule(run: Run, file: string): Promise<string | undefined> {
    const resolved = await run.resolve(file, {
      ...target.setup.destinationOf(file, target.environment),
      isString: true,
    })
    return resolved && `export default ${JSON.stringify(resolved.text)}`
  }

  async function assetModule(
    context: Rollup.PluginContext,
    run: Run,
    file: string,
    query: string,
  ): Promise<string | undefined> {
    const copy = await target.setup.copiesFor(run).copyOf(file)
    if (!copy) return undefined
    const id = slash(copy) + query
    // A library that preserves its modules would get a file at the copy's path. Its assets are data URIs.
    if (command === 'build' && build.lib && !query) return (await context.load({ id })).code ?? undefined
    return `export * from ${JSON.stringify(id)}\nexport { default } from ${JSON.stringify(id)}`
  }

  const isCode = pathPattern((name) => ['script', 'stylesheet', 'component'].includes(kindOf(name)!))
  return {
    name: `${NAME}:assets`,
    load: {
      order: 'pre',
      filter: { id: { exclude: [/^\0/, isCode] } },
      async handler(id) {
        const given = withoutQuery(id)
        const query = id.slice(given.length)
        const flags = new URLSearchParams(query)
        const isCompiled = isStylesheet(languageOf(given)) || flags.has('worker') || flags.has('sharedworker')
        if (!flags.has('raw') && !(flags.has('url') ? !isCompiled : assetsInclude(given))) return undefined

        // Of a public file, Vite only gives the URL, unless it is asked for the content.
        const isPublic = Boolean(publicDir) && !statOf(given)
        if (isPublic && !flags.has('raw') && !flags.has('inline')) return undefined
        const file = isPublic ? path.join(publicDir, given) : given

        return target.inRun(this, async (run) => {
          if (isPublic) run.addFilesRead(() => [file])
          if (!run.project.settings.files.includes(file)) return undefined
          const code = await (flags.has('raw') ? rawModule(run, file) : assetModule(this, run, file, query))
          if (!code) return undefined
          this.addWatchFile(file)
          return { code, map: { mappings: '' }, moduleType: 'js', meta: { [NAME]: true } } as const
        })
      },
    },
  }
}
