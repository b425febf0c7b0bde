import { type NuxtModule, nuxtModule } from './frameworks/nuxt/module.ts'

/** The module for Nuxt. Its options stand under `placeholders` in `nuxt.config.ts`. */
const Placeholders: NuxtModule = nuxtModule

export default Placeholders
export { Placeholders as 'module.exports' }
