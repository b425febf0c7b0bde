import type { ResolvedConfig } from 'vite'
import { NAME } from '../build/session.ts'
import type { Framework } from '../bundlers/vite/setup.ts'
import { PlaceholderError } from '../core/text/error.ts'
import { pwa } from './pwa.ts'
import { reactRouter } from './react-router.ts'
import { storybook } from './storybook.ts'
import { svelteKit } from './sveltekit.ts'

/** The frameworks that need no entry of their own, by the name of one of their Vite plugins. */
const FRAMEWORKS: Record<string, (config: ResolvedConfig) => Framework> = {
  'vite-plugin-sveltekit-setup': svelteKit,
  'react-router:virtual-modules': reactRouter,
  'vite-plugin-pwa': pwa,
  'storybook:code-generator-plugin': storybook,
}

/** These run more than Vite, so the Vite plugin alone would miss files, and take the wrong root or mode. */
const OWN_ENTRIES = [
  { plugin: /^nuxt:/, name: 'Nuxt', cure: `add '${NAME}/nuxt' to "modules"` },
  { plugin: /^astro(:|$)/, name: 'Astro', cure: `add the integration from '${NAME}/astro'` },
]

export function frameworksIn(config: ResolvedConfig): Framework[] {
  const names = new Set(config.plugins.map(({ name }) => name))
  return Object.entries(FRAMEWORKS).flatMap(([name, describe]) => (names.has(name) ? describe(config) : []))
}

/** Tests and stories borrow a framework's plugins, and ship nothing of the framework's. */
export function refuseOwnEntry({ plugins }: ResolvedConfig): void {
  if (plugins.some(({ name }) => /^(vitest|storybook)\b/.test(name))) return
  const framework = OWN_ENTRIES.find(({ plugin }) => plugins.some(({ name }) => plugin.test(name)))
  if (!framework) return
  const message = `${NAME}/vite cannot resolve all that ${framework.name} builds\nRemove it from Vite's plugins, and ${framework.cure}.`
  throw new PlaceholderError('unsupported', message)
}
