import { astroIntegration } from './frameworks/astro/integration.ts'

/** The integration for Astro: resolves `$<key>` and `$<key:default>` at build time. */
const Placeholders: typeof astroIntegration = astroIntegration

export default Placeholders
export { Placeholders as 'module.exports' }
