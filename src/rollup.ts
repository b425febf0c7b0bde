import { unplugin } from './bundlers/index.ts'

/** The plugin for Rollup: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rollup = unplugin.rollup

export default Placeholders
export { Placeholders as 'module.exports' }
