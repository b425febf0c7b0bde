import type { Plugin } from 'rollup'
import { contentFilter } from '../project/content.ts'
import type { Options } from '../project/options.ts'
import { checkBundle, lifecycle, rewriteModule, toTransformed, watchInputs } from './rollup-hooks.ts'
import { NAME, Session } from './session.ts'

/**
 * Adds a plugin of its own to each build, ahead of all others. So two builds share no state, and the
 * filter can follow a prefix that stands in the config file.
 */
export function rollupPlugin(options: Options | undefined): Plugin {
  return {
    name: NAME,
    async options(input) {
      const session = await new Session(options, {}).renew()
      return { ...input, plugins: [buildPlugin(session, false), input.plugins] }
    },
  }
}

export function buildPlugin(session: Session, server: boolean): Plugin {
  return {
    name: `${NAME}:build`,
    ...lifecycle(session),
    transform: {
      // Rollup ignores `enforce`, and a compiler or minifier would fold `'$<k>' === 'x'`.
      order: 'pre',
      filter: { code: contentFilter(session.build.settings.syntax) },
      async handler(code, id) {
        const outcome = await rewriteModule(session.build, code, id, {
          audience: server ? 'server' : 'browser',
        })
        if (!outcome) return undefined
        session.report.add(outcome)
        // A resource joins the inputs only when a module asks for it.
        if (this.meta.watchMode) watchInputs(this, session.build)
        return toTransformed(id, code, outcome)
      },
    },
    generateBundle: {
      order: 'post',
      handler(_, bundle) {
        return checkBundle(session, bundle, () => this.getModuleIds())
      },
    },
  }
}
