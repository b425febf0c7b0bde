import path from 'node:path'
import type { Plugin } from 'vite'
import type { Outcome } from '../../project/build.ts'
import { contentFilter, readIfPresent } from '../../project/content.ts'
import { statOf } from '../../project/inputs.ts'
import { slash, withoutQuery } from '../../project/paths.ts'
import { Report } from '../../project/report.ts'
import { applyEdits } from '../../rewrite/edits.ts'
import { languageOf } from '../../rewrite/languages/index.ts'
import { type FileReference, inPage, inScript, inStyleElements, inStylesheet } from '../references.ts'
import { type Context, rewriteModule, toTransformed, type Transformed, watchInputs } from '../rollup-hooks.ts'
import { NAME } from '../session.ts'
import { Visit } from '../staging.ts'
import type { ViteSession } from './session.ts'

/** Vite expands `%MODE%` in a page after us, also inside our values. */
export const PAGE_VARIABLE: RegExp = /(%)(?=[A-Za-z_]\w{2,}%)/

const STYLE_ID = /\.(css|pcss|postcss|scss|sass|less)(\?|$)/
const NOT_COMPILED = /[?&](raw|url|worker|sharedworker)(&|$)/

export interface Target {
  isServer: boolean
  hasSourceMaps: boolean
}

/** A build gathers its faults. In dev, a module fails alone, and again on each request until it is mended. */
export async function settle(session: ViteSession, outcomes: readonly Outcome[]): Promise<void> {
  if (session.config.command === 'build') return outcomes.forEach((outcome) => session.report.add(outcome))
  const report = new Report(session.build)
  for (const { faults, left } of outcomes) {
    report.add({ faults })
    session.report.add({ faults: [], left })
  }
  const [error, warning] = [await report.takeError(), session.report.takeWarning()]
  if (warning) session.config.logger.warn(`[${NAME}] ${warning}`)
  if (error) throw error
}

/** The hooks that see modules, in dev and in a build alike. */
export function modulePlugins(session: ViteSession, { isServer, hasSourceMaps }: Target): Plugin[] {
  const { config } = session
  const { syntax, files } = session.build.settings
  const isWatchedBuild = config.command === 'build' && Boolean(config.build.watch)

  async function finish(context: Context, { copies, outcomes }: Visit): Promise<void> {
    for (const [file, copy] of copies) {
      session.filesRead.add(file)
      // Vite watches the copy, which never changes.
      if (copy) context.addWatchFile(file)
    }
    if (isWatchedBuild && outcomes.length > 0) watchInputs(context, session.build)
    await settle(session, outcomes)
  }

  async function redirect(
    context: Context,
    code: string,
    id: string,
    references: FileReference[],
  ): Promise<Transformed | undefined> {
    const file = withoutQuery(id)
    if (id.startsWith('\0') || NOT_COMPILED.test(id) || (files.isDependency(file) && !files.includes(file)))
      return undefined
    const visit = new Visit()
    const edits = await session.staging.redirect(file, references, visit)
    await redirectPreludes(session, id, code, visit)
    await finish(context, visit)
    return toTransformed(id, code, { text: applyEdits(code, edits), edits }, hasSourceMaps)
  }

  const substitute: Plugin = {
    name: `${NAME}:substitute`,
    transform: {
      // Also ahead of the plugins that are `enforce: 'pre'` themselves, such as Tailwind's.
      order: 'pre',
      filter: { code: contentFilter(syntax) },
      async handler(code, id) {
        const isPage = languageOf(withoutQuery(id)) === 'html'
        const outcome = await rewriteModule(session.build, code, id, {
          server: isServer && !isPage,
          reserved: isPage ? PAGE_VARIABLE : undefined,
        })
        if (!outcome) return undefined
        if (isWatchedBuild) watchInputs(this, session.build)
        await settle(session, [outcome])
        return toTransformed(id, code, outcome, hasSourceMaps)
      },
    },
    // Vite reads these from disk, and inlines or emits them without a `transform`.
    load: {
      order: 'pre',
      filter: { id: { exclude: [/^\0/, /\.([cm]?[jt]sx?|css|scss|vue|svelte)$/] } },
      async handler(id) {
        const isRaw = /[?&]raw(&|$)/.test(id)
        const given = withoutQuery(id)
        const isAsset = /[?&]url(&|$)/.test(id)
          ? !STYLE_ID.test(id) && !/[?&](shared)?worker/.test(id)
          : config.assetsInclude(given)
        if (!isRaw && !isAsset) return undefined
        const isPublic = Boolean(config.publicDir) && !statOf(given)
        const file = isPublic ? path.join(config.publicDir, given) : given
        if (!session.build.settings.files.includes(file) || (isPublic && !isRaw && !/[?&]inline/.test(id)))
          return undefined

        const visit = new Visit()
        const code = isRaw
          ? await rawModule(file, visit)
          : await assetModule(file, id.slice(given.length), visit)
        await finish(this, visit)
        return code && { code, map: { mappings: '' }, moduleType: 'js', meta: { [NAME]: true } }
      },
    },
  }

  async function rawModule(file: string, visit: Visit): Promise<string | undefined> {
    const outcome = await session.build.rewrite(file, readIfPresent(file) ?? '', { server: isServer })
    if (!outcome) return undefined
    visit.outcomes.push(outcome)
    visit.copies.set(file, file)
    return `export default ${JSON.stringify(outcome.text)}`
  }

  async function assetModule(file: string, query: string, visit: Visit): Promise<string | undefined> {
    const copy = await session.staging.copyOf(file, visit)
    const specifier = copy && JSON.stringify(slash(copy) + query)
    return specifier && `export * from ${specifier}\nexport { default } from ${specifier}`
  }

  const styles: Plugin = {
    name: `${NAME}:references`,
    transform: {
      order: 'pre',
      filter: { id: [STYLE_ID, /\.(html|svelte)$/] },
      handler(code, id) {
        // Svelte compiles a component's Sass itself, before it becomes a module.
        const find = STYLE_ID.test(id)
          ? inStylesheet
          : id.endsWith('.html')
            ? inPage
            : id.endsWith('.svelte')
              ? inStyleElements
              : undefined
        return find && redirect(this, code, id, find(code))
      },
    },
  }

  const urls: Plugin = {
    name: `${NAME}:urls`,
    transform: {
      order: 'pre',
      filter: { code: 'import.meta.url', id: { exclude: /\.html$/ } },
      handler(code, id) {
        return code.includes('import.meta.url') && !id.endsWith('.html')
          ? redirect(this, code, id, inScript(code))
          : undefined
      },
    },
  }

  // On a server, Vite leaves `new URL()` as it is written.
  return isServer ? [substitute, styles] : [substitute, styles, urls]
}

const preludes = new WeakMap<object, string>()

/** `additionalData` is put before a stylesheet after our hook, and often imports the project's variables. */
async function redirectPreludes(session: ViteSession, id: string, code: string, visit: Visit): Promise<void> {
  const language = STYLE_ID.exec(id)?.[1] ?? /<style[^>]*\slang=["'](\w+)/.exec(code)?.[1]
  if (language !== 'scss' && language !== 'sass' && language !== 'less') return
  const options = session.config.css.preprocessorOptions?.[language]
  if (typeof options?.additionalData !== 'string') return
  const prelude = preludes.get(options) ?? options.additionalData
  preludes.set(options, prelude)
  const file = withoutQuery(id)
  const edits = await session.staging.redirect(file, inStylesheet(prelude), visit)
  // One prelude serves stylesheets in every folder.
  const absolute = edits.map((edit) => ({
    ...edit,
    text: slash(path.resolve(path.dirname(file), edit.text)),
  }))
  options.additionalData = applyEdits(prelude, absolute)
}
