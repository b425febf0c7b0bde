import { unplugin } from './bundlers/index.ts'

/** The plugin for webpack: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.webpack = unplugin.webpack

export default Placeholders
export { Placeholders as 'module.exports' }
