import { hasServerName, isComponent } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'

export const ASTRO: Host = {
  ...NO_FRAMEWORK,
  title: 'Astro',
  packages: ['astro'],
  config: 'astro.config',
  entry: 'astro',
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['public'],
  isServerFile: (file) => hasServerName(file) || /^src\/content[./]config\.\w+$/.test(file.name),
  isRendered: isComponent,
  movesServerCode: true,
  secretCure: 'Read it in a .server.ts file that the front matter imports.',
}
