import type { unplugin } from './frameworks/unplugin.ts'
import { rollupPlugin } from './bundlers/rollup/rollup.ts'

/** The plugin for Rollup: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rollup = rollupPlugin

export default Placeholders
export { Placeholders as 'module.exports' }
