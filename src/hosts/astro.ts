import path from 'node:path'
import { hasServerName, isComponent } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'
import { foldersIn, type HostFile, type HostSetup, type OpenConfig, viteSetup } from './setup.ts'

const PRERENDER = /^\s*export\s+const\s+prerender\s*=\s*(true|false)/m

export const ASTRO: Host = {
  ...NO_FRAMEWORK,
  title: 'Astro',
  packages: ['astro'],
  configs: ['astro.config'],
  setupIn,
  entry: 'astro',
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['public'],
  isServerFile: (file) => hasServerName(file) || /^src\/content[./]config\.\w+$/.test(file.name),
  isRendered: isComponent,
  movesServerCode: true,
  secretCure: 'Read it in a .server.ts file that the front matter imports.',
}

/** In a static site, any module may end up in a page. An adapter makes the site a server. */
function setupIn(open: OpenConfig): HostSetup {
  const config = open('astro.config')
  const setup = {
    ...viteSetup(config, 'vite.'),
    root: config.texts('root')[0],
    publicFolders: foldersIn(config, 'publicDir'),
  }
  if (config.get('adapter') === undefined) return { ...setup, goesByName: true }

  const source = path.posix.join(config.texts('srcDir')[0] ?? 'src', '/')
  const isPage = ({ name }: HostFile): boolean => name.startsWith(`${source}pages/`)
  const usual = String(config.get('output') !== 'server')
  return {
    ...setup,
    serverEntries: [`${source}middleware`, `${source}actions`],
    isServerEntry: (file) => isPage(file) || file.name.endsWith('.astro'),
    isPrerendered: (file) => isPage(file) && (PRERENDER.exec(file.text)?.[1] ?? usual) === 'true',
  }
}
