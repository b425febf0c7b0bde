import type { unplugin } from './bundlers/index.ts'
import { vitePlugin } from './bundlers/vite/index.ts'

/** The plugin for Vite and Vitest: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.vite = (options) => vitePlugin(options)

export default Placeholders
export { Placeholders as 'module.exports' }
