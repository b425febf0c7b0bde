import type { unplugin } from './frameworks/unplugin.ts'
import { applyToWebpack } from './bundlers/webpack/webpack.ts'

/** The plugin for webpack: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.webpack = (options) => ({
  apply: (compiler) => applyToWebpack(compiler, options),
})

export default Placeholders
export { Placeholders as 'module.exports' }
