import { ASTRO } from './astro.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'
import { NEXT } from './next.ts'
import { NUXT } from './nuxt.ts'
import { REACT_ROUTER } from './react-router.ts'
import { RSBUILD } from './rsbuild.ts'
import { SVELTEKIT } from './sveltekit.ts'

/** Rsbuild comes last, since other frameworks may build with it. */
const HOSTS = [NEXT, NUXT, ASTRO, SVELTEKIT, REACT_ROUTER, RSBUILD]

/** A project's framework, by the names of the files in its root, else by the packages that it depends on. */
export function detectHost(names: readonly string[], packages: readonly string[]): Host {
  const used = HOSTS.filter((host) => host.packages.some((name) => packages.includes(name)))
  const hasConfig = ({ configs: [own] }: Host): boolean => names.some((name) => name.startsWith(`${own}.`))
  // Svelte has a config file without SvelteKit too.
  return (
    used.find(hasConfig) ?? HOSTS.find((host) => host.entry && hasConfig(host)) ?? used[0] ?? NO_FRAMEWORK
  )
}
