import type { ResolvedConfig } from 'vite'
import { NAME } from '../build/session.ts'
import type { ViteFramework } from '../bundlers/vite/setup.ts'
import { PlaceholderError } from '../core/text/error.ts'
import { ASTRO } from '../hosts/astro.ts'
import { NUXT } from '../hosts/nuxt.ts'
import { electronVite } from './electron-vite.ts'
import { pwa } from './pwa.ts'
import { reactRouter } from './react-router/index.ts'
import { storybook } from './storybook.ts'
import { svelteKit } from './sveltekit/index.ts'

/** The frameworks that need no entry of their own, by the name of one of their Vite plugins. */
const FRAMEWORKS: Array<[plugin: RegExp, describe: (config: ResolvedConfig) => ViteFramework]> = [
  [/^vite-plugin-sveltekit-setup$/, svelteKit],
  [/^react-router:virtual-modules$/, reactRouter],
  [/^vite-plugin-pwa$/, pwa],
  [/^storybook:code-generator-plugin$/, storybook],
  [/^vite:electron-(main|preload)-/, electronVite],
]

/** These run more than Vite, so the Vite plugin alone would miss files, and take the wrong root or mode. */
const OWN_ENTRIES = [
  { plugin: /^nuxt:/, host: NUXT, cure: 'add this to "modules"' },
  { plugin: /^astro(:|$)/, host: ASTRO, cure: 'add the integration from' },
]

/** For the entry of Vite itself. */
export function frameworksOnVite(config: ResolvedConfig): ViteFramework[] {
  refuseOwnEntry(config)
  return frameworksIn(config)
}

export function frameworksIn(config: ResolvedConfig): ViteFramework[] {
  const used = FRAMEWORKS.filter(([plugin]) => config.plugins.some(({ name }) => plugin.test(name)))
  return used.map(([, describe]) => describe(config))
}

/** Tests and stories borrow a framework's plugins, and ship nothing of the framework's. */
function refuseOwnEntry({ plugins }: ResolvedConfig): void {
  if (plugins.some(({ name }) => /^(vitest|storybook)\b/.test(name))) return
  const framework = OWN_ENTRIES.find(({ plugin }) => plugins.some(({ name }) => plugin.test(name)))
  if (!framework) return
  const { host, cure } = framework
  throw new PlaceholderError('unsupported', `${NAME}/vite cannot resolve all that ${host.title} builds`, {
    hint: `Remove it from Vite's plugins, and ${cure}: '${NAME}/${host.entry}'.`,
  })
}
