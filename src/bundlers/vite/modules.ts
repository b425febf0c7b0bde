import type { Plugin } from 'vite'
import { contentFilter, readIfPresent } from '../../project/content.ts'
import { withoutQuery } from '../../project/paths.ts'
import { languageOf } from '../../rewrite/file-types.ts'
import { rewriteModule, toTransformed } from '../rollup-hooks.ts'
import { NAME } from '../session.ts'
import { Visit } from '../staging.ts'
import type { Target, ViteSession } from './session.ts'

/** Vite expands `%MODE%` in a page after us, also inside our values. */
export const PAGE_VARIABLE: RegExp = /(%)(?=[A-Za-z_]\w{2,}%)/

/** Resolves the modules that pass through `transform`, in dev and in a build alike. */
export function modulePlugin(session: ViteSession, { isServer, hasSourceMaps }: Target): Plugin {
  return {
    name: `${NAME}:modules`,
    transform: {
      // Also ahead of the plugins that are `enforce: 'pre'` themselves, such as Tailwind's.
      order: 'pre',
      filter: { code: contentFilter(session.build.settings.syntax) },
      async handler(code, id) {
        const language = languageOf(withoutQuery(id))
        const options =
          language === 'html'
            ? { reserved: PAGE_VARIABLE }
            : { audience: isServer ? ('server' as const) : undefined }
        const outcome = await rewriteModule(session.build, code, id, options)
        if (!outcome) return undefined
        await session.finish(this, new Visit([outcome]))
        return toTransformed(id, code, outcome, hasSourceMaps)
      },
    },
    // After an edit to a style alone, Vue's plugin reads the component from disk, unless it has seen it since.
    hotUpdate: {
      order: 'post',
      async handler({ file }) {
        const component = file.endsWith('.vue') && this.environment.moduleGraph.getModuleById(file)
        if (!component || !session.build.concerns(file, readIfPresent(file) ?? '')) return
        await this.environment.transformRequest(component.url)
      },
    },
  }
}
