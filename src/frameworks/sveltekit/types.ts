// The parts of SvelteKit's public types that we use.

interface KitRoute {
  id: string
  pattern: RegExp
  prerender: boolean | 'auto'
}

export interface RouteChoice {
  routes?: KitRoute[]
}

/** What SvelteKit gives an adapter. */
export interface KitBuilder {
  routes: KitRoute[]
  prerendered: { paths: string[] } & Record<'pages' | 'assets' | 'redirects', Map<string, unknown>>
  writeClient: (folder: string) => unknown
  getServerDirectory: () => string
  generateServerInstance?: (file: string, choice?: RouteChoice) => void
  /** Adapters for version 2 call this instead. */
  generateManifest: (choice: RouteChoice) => string
}

export interface KitOptions {
  adapter?: { name: string; adapt: (builder: KitBuilder) => unknown }
  appDir: string
  outDir: string
  experimental?: { remoteFunctions?: boolean }
  env: { dir: string; publicPrefix?: string }
  files: Record<'appTemplate' | 'errorTemplate' | 'assets' | 'routes', string>
  prerender: { entries: string[] }
  router?: { type: string }
  paths: { base: string; assets: string }
}
