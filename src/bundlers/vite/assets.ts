import path from 'node:path'
import type { Plugin, Rollup } from 'vite'
import { readIfPresent } from '../../project/content.ts'
import { statOf } from '../../project/inputs.ts'
import { slash, withoutQuery } from '../../project/paths.ts'
import { isStylesheet, languageOf } from '../../rewrite/file-types.ts'
import { NAME } from '../session.ts'
import { Visit } from '../staging.ts'
import type { Target, ViteSession } from './session.ts'

/** Resolves imported assets and `?raw` files, which Vite reads from disk without a `transform`. */
export function assetPlugin(session: ViteSession, { isServer }: Target): Plugin {
  const { assetsInclude, build, command, publicDir } = session.config

  async function rawModule(file: string, visit: Visit): Promise<string | undefined> {
    const outcome = await session.build.rewrite(file, readIfPresent(file) ?? '', {
      audience: isServer ? 'server' : 'browser',
      isString: true,
    })
    if (!outcome) return undefined
    visit.outcomes.push(outcome)
    visit.copies.set(file, file)
    return `export default ${JSON.stringify(outcome.text)}`
  }

  async function assetModule(
    context: Rollup.PluginContext,
    file: string,
    query: string,
    visit: Visit,
  ): Promise<string | undefined> {
    const copy = await session.staging.copyOf(file, visit)
    if (!copy) return undefined
    const id = slash(copy) + query
    // A library that preserves its modules would get a file at the copy's path. Its assets are data URIs.
    if (command === 'build' && build.lib && !query) return (await context.load({ id })).code ?? undefined
    return `export * from ${JSON.stringify(id)}\nexport { default } from ${JSON.stringify(id)}`
  }

  return {
    name: `${NAME}:assets`,
    load: {
      order: 'pre',
      filter: { id: { exclude: [/^\0/, /\.([cm]?[jt]sx?|css|scss|vue|svelte)$/] } },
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
        if (!session.build.settings.files.includes(file)) return undefined

        const visit = new Visit()
        const code = await (flags.has('raw') ? rawModule(file, visit) : assetModule(this, file, query, visit))
        await session.finish(this, visit)
        return code && { code, map: { mappings: '' }, moduleType: 'js', meta: { [NAME]: true } }
      },
    },
  }
}
