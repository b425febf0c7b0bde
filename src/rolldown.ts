import { unplugin } from './bundlers/index.ts'

/** The plugin for Rolldown: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.rolldown = unplugin.rolldown

export default Placeholders
export { Placeholders as 'module.exports' }
