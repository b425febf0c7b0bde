import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { hasServerName } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'

export const SVELTEKIT: Host = {
  ...NO_FRAMEWORK,
  title: 'SvelteKit',
  packages: ['@sveltejs/kit'],
  configs: ['svelte.config', 'vite.config'],
  setupIn(open) {
    // Since version 3, the options are given to the Vite plugin.
    const texts = (option: string): string[] => [
      ...open('vite.config', '@sveltejs/kit/vite').texts(option),
      ...open('svelte.config').texts(`kit.${option}`),
    ]
    return {
      envDir: texts('env.dir')[0],
      publicPrefixes: [...texts('env.publicPrefix'), ...open('vite.config').texts('envPrefix')],
      publicFolders: [texts('files.assets')[0] ?? 'static'],
      serverEntries: texts('files.hooks.server'),
    }
  },
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['static'],
  isServerFile: (file) =>
    hasServerName(file) || /\/lib\/server\/|\/\+server\.\w+$|\.remote\.[jt]s$/.test(file.name),
  isRendered: ({ name }) => kindOf(languageOf(name)) === 'component',
  secretCure:
    'Move it to a file whose name ends in .server.ts, and use that in a load function or an action.',
}
