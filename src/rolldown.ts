import type { unplugin } from './frameworks/unplugin.ts'
import { rolldownPlugin } from './bundlers/rollup/rolldown.ts'

/** The plugin for Rolldown: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rolldown = rolldownPlugin

export default Placeholders
export { Placeholders as 'module.exports' }
