import type { ViteFramework } from '../bundlers/vite/setup.ts'

/** It builds the main and the preload scripts as Vite builds a server, and users install them. */
export function electronVite(): ViteFramework {
  return { audienceOf: ({ config }) => (config.consumer === 'server' ? 'package' : 'browser') }
}
