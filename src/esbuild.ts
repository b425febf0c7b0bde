import { unplugin } from './bundlers/index.ts'

/** The plugin for esbuild: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof unplugin.esbuild = unplugin.esbuild

export default Placeholders
export { Placeholders as 'module.exports' }
