import type { UserConfig } from 'vite'

// What we use of Astro. It is no dependency, so its types are not at hand.

export interface AstroConfig {
  root: URL
  srcDir: URL
  cacheDir: URL
  base: string
  adapter?: unknown
  vite: UserConfig
  build: { server: URL }
  cache?: { provider?: { entrypoint: string | URL } }
}

export interface SetupContext {
  config: AstroConfig
  command: 'dev' | 'build' | 'preview' | 'sync'
  logger: Record<'warn' | 'info', (text: string) => void>
  addWatchFile: (file: string) => void
  addMiddleware: (middleware: { entrypoint: URL; order: 'pre' }) => void
  injectRoute: (route: { pattern: string; entrypoint: URL; prerender: boolean }) => void
  createCodegenDir: () => URL
  updateConfig: (more: { vite?: UserConfig; integrations: object[] }) => unknown
}

export interface AstroRoute {
  /** Its pattern, such as `/blog/[slug]`. */
  route: string
  /** Its file, from the root. */
  component: string
  params: string[]
  prerender: boolean
}
