import { hasServerName, isComponent } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'

export const NUXT: Host = {
  ...NO_FRAMEWORK,
  title: 'Nuxt',
  packages: ['nuxt'],
  config: 'nuxt.config',
  entry: 'nuxt',
  publicPrefixes: ['NUXT_PUBLIC_'],
  publicFolders: ['public'],
  isServerFile: (file) => hasServerName(file) || /^(layers\/[^/]+\/)?server\//.test(file.name),
  isRendered: (file) => isComponent(file) && !/^(layers\/[^/]+\/)?server\//.test(file.name),
  secretCure: 'Read it in a file under server/, or in a .server.ts plugin.',
}
