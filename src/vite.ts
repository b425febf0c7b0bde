import { unplugin } from './bundlers/index.ts'

/** The plugin for Vite and Vitest: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.vite = unplugin.vite

export default Placeholders
export { Placeholders as 'module.exports' }
