import fs from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Plugin } from 'vite'
import { NAME } from '../../build/session.ts'
import type { Target } from '../../bundlers/vite/setup.ts'
import { readIfPresent } from '../../files/content.ts'
import { withoutQuery } from '../../files/paths.ts'
import type { FileFacts } from '../../workspace/project.ts'
import { noDeferral } from '../../core/rewrite/deferral.ts'
import { isStylesheet, languageOf, pathPattern } from '../../core/rewrite/file-types.ts'

/** The resolved text of a file, or its own if there is nothing to resolve. */
export type ResolveText = (file: string, text: string) => Promise<string>

/**
 * Calls a function of Astro's that starts by reading a file, and has no way to be given its text. That one read
 * gets the resolved text. No other code can run before `readFile` is back, since nothing is awaited in between.
 * Should Astro come to read otherwise, the check of the output finds the placeholders.
 */
export function withResolvedRead<T>(resolve: ResolveText, start: () => T): T {
  const { readFile } = fs.promises
  const read = async (file: string | URL): Promise<string> =>
    resolve(file instanceof URL ? fileURLToPath(file) : file, await readFile(file, 'utf8'))
  Object.assign(fs.promises, { readFile: read })
  try {
    return start()
  } finally {
    Object.assign(fs.promises, { readFile })
  }
}

/** Content is fixed by the time that a server starts, and so is the config that loads it. */
export const CONTENT: FileFacts = {
  deferral: noDeferral({
    message: 'Astro reads its content while it builds',
    hint: 'Move the placeholder to a page or a component. In an MDX file, use it in an expression.',
  }),
  travels: false,
}

/** Astro makes HTML of a Markdown file. */
export function factsOf(file: string): FileFacts {
  const language = languageOf(file)
  if (language === 'markdown') return { ...CONTENT, language: 'renderedMarkdown' }
  // Its body is compiled as a module.
  return language === 'mdx' ? {} : CONTENT
}

/** For the files that Astro's own Vite plugins read from disk, past `transform`. */
export function diskReadPlugins(target: Target): Plugin[] {
  return target.setup.config.command === 'serve' ? [markdown(target), blocks(target)] : [markdown(target)]
}

function markdown(target: Target): Plugin {
  const isMarkdown = pathPattern((name) => name === 'markdown').source.replace(/\$$/, '(\\?|$)')
  return {
    name: `${NAME}:markdown`,
    load: {
      order: 'pre',
      filter: {
        id: { include: new RegExp(isMarkdown), exclude: /^\0|[?&](raw|url|direct|astroPropagatedAssets)\b/ },
      },
      async handler(id, options) {
        const file = withoutQuery(id)
        const resolved = await target.inRun(this, (run) => run.resolve(file, factsOf(file)))
        if (!resolved) return undefined
        const load = hookOf(target, 'astro:markdown', 'load')
        return withResolvedRead(
          async () => resolved.text,
          () => load?.call(this, id, options),
        )
      },
    },
  }
}

/**
 * Astro keeps the styles and scripts of the text that it last compiled. After an edit to a style, that is the
 * file on disk, so the resolved text is compiled once more before a block is served.
 */
function blocks(target: Target): Plugin {
  return {
    name: `${NAME}:blocks`,
    // Astro would put a stylesheet that the component itself watches into the page, unscoped. Its style block may.
    transform: {
      order: 'pre',
      filter: { id: pathPattern((name) => name === 'astro') },
      handler() {
        const watch = this.addWatchFile.bind(this)
        this.addWatchFile = (file) => (isStylesheet(languageOf(file)) ? undefined : watch(file))
      },
    },
    load: {
      order: 'pre',
      filter: { id: /\?astro&/ },
      async handler(id) {
        const file = withoutQuery(id)
        if (languageOf(file) !== 'astro') return
        const own = readIfPresent(file)?.toString() ?? ''
        const watcher = id.includes('type=style') ? this : { addWatchFile() {} }
        let text = own
        for (const plugin of [`${NAME}:modules`, `${NAME}:references`])
          text = (await hookOf(target, plugin, 'transform')?.call(watcher, text, file))?.code ?? text
        // For a browser, Astro compiles nothing.
        const context = { environment: { config: { consumer: 'server' } } }
        if (text !== own) await hookOf(target, 'astro:build', 'transform')?.call(context, text, file)
      },
    },
  }
}

type Handler = (this: unknown, ...args: unknown[]) => Promise<{ code: string } | undefined>

function hookOf({ environment }: Target, plugin: string, name: 'load' | 'transform'): Handler | undefined {
  const hook = environment.config.plugins.find((each) => each.name === plugin)?.[name]
  return (typeof hook === 'object' ? hook.handler : hook) as Handler | undefined
}
