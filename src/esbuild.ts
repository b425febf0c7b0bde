import type { unplugin } from './frameworks/unplugin.ts'
import { setUpEsbuild } from './bundlers/esbuild/plugin.ts'
import { NAME } from './build/session.ts'

/** The plugin for esbuild: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.esbuild = (options) => ({
  name: NAME,
  setup: (build) => setUpEsbuild(build, options),
})

export default Placeholders
export { Placeholders as 'module.exports' }
