import type { unplugin } from './frameworks/unplugin.ts'
import type { Compiler } from 'webpack'
import { applyToRspack } from './bundlers/webpack/rspack.ts'

/** The plugin for Rspack: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rspack = (options) => ({
  apply: (compiler) => applyToRspack(compiler as unknown as Compiler, options),
})

export default Placeholders
export { Placeholders as 'module.exports' }
