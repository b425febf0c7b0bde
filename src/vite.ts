import { frameworksOnVite } from './frameworks/on-vite.ts'
import type { unplugin } from './frameworks/unplugin.ts'
import { vitePlugin } from './bundlers/vite/index.ts'

/** The plugin for Vite and Vitest: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.vite = (options) => vitePlugin(options, frameworksOnVite)

export default Placeholders
export { Placeholders as 'module.exports' }
