import { type RsbuildPlugin, rsbuildPlugin } from './frameworks/rsbuild.ts'
import type { Options } from './workspace/options.ts'

/** The plugin for Rsbuild: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: (options?: Options) => RsbuildPlugin = rsbuildPlugin

export default Placeholders
export { Placeholders as 'module.exports' }
