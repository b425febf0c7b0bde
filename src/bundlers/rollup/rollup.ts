import type { Plugin } from 'rollup'
import type { Options } from '../../workspace/options.ts'
import { NAME, Session } from '../../build/session.ts'
import { requireVersion } from '../versions.ts'
import { isAdded, RollupBuild } from './build.ts'

/**
 * Adds a plugin of its own to each build, ahead of all others. So two builds share no state, and the
 * filter can follow a prefix that stands in the config file.
 */
export function rollupPlugin(options: Options | undefined): Plugin {
  return {
    name: NAME,
    async options(input) {
      requireVersion('Rollup', this.meta.rollupVersion)
      if (isAdded(input.plugins, options)) return undefined
      const build = await RollupBuild.create(new Session(options, { canDefer: true }), {
        audience: 'browser',
      })
      return { ...input, plugins: [...build.plugins(), input.plugins, build.lastPlugin()] }
    },
  }
}
