import path from 'node:path'
import { hasServerName, isComponent } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'
import { foldersIn, viteSetup } from './setup.ts'

/** The options that only Nitro's server gets. */
const ON_SERVER =
  /^(nitro\.)?(runtimeConfig\.(?!public\.|app\.)|routeRules\..*\.proxy\b)|^nitro\.(storage|devStorage|database|devDatabase|devProxy)\./

export function isServerOption(option: string): boolean {
  return ON_SERVER.test(option)
}

export const NUXT: Host = {
  ...NO_FRAMEWORK,
  title: 'Nuxt',
  packages: ['nuxt'],
  configs: ['nuxt.config'],
  setupIn(open) {
    const config = open('nuxt.config')
    const folder = path.posix.join(
      config.texts('serverDir')[0] ?? `${config.texts('srcDir')[0] ?? '.'}/server`,
      '/',
    )
    return {
      ...viteSetup(config, 'vite.'),
      publicFolders: foldersIn(config, 'dir.public'),
      isServerEntry: ({ name }) => name.startsWith(folder),
    }
  },
  optionsIn(config) {
    const { placeholders, modules } = Object(config)
    const isOurs = (each: unknown): boolean => Array.isArray(each) && each[0] === 'unplugin-placeholders/nuxt'
    return [placeholders, [modules].flat().find(isOurs)?.[1]].filter((options) => options !== undefined)
  },
  isServerOption,
  entry: 'nuxt',
  publicPrefixes: ['NUXT_PUBLIC_'],
  publicFolders: ['public'],
  isServerFile: (file) => hasServerName(file) || /^(layers\/[^/]+\/)?server\//.test(file.name),
  isRendered: (file) => isComponent(file) && !/^(layers\/[^/]+\/)?server\//.test(file.name),
  secretCure: 'Read it in a file under server/, or in a .server.ts plugin.',
}
