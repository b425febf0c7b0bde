import { kindOf, languageOf } from '../core/rewrite/file-types.ts'
import { hasServerName } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'

export const SVELTEKIT: Host = {
  ...NO_FRAMEWORK,
  title: 'SvelteKit',
  packages: ['@sveltejs/kit'],
  config: 'svelte.config',
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['static'],
  isServerFile: (file) =>
    hasServerName(file) || /\/lib\/server\/|\/\+server\.\w+$|\.remote\.[jt]s$/.test(file.name),
  isRendered: ({ name }) => kindOf(languageOf(name)) === 'component',
  secretCure: 'Move it to +page.server.ts, or to another file whose name ends in .server.ts.',
}
