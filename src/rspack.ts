import { unplugin } from './bundlers/index.ts'

/** The plugin for Rspack: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rspack = unplugin.rspack

export default Placeholders
export { Placeholders as 'module.exports' }
