import type { ResolvedConfig } from 'vite'
import type { Framework } from '../bundlers/vite/setup.ts'
import type { Host } from '../project/settings.ts'

/** The folder of the dotenv files, by the project's root. */
const envDirs = new Map<string, Host['envDir']>()

export function reactRouter({ root, envDir, plugins }: ResolvedConfig): Framework {
  // React Router starts a second Vite without dotenv files, only to learn what each route exports.
  const isChild = !plugins.some(({ name }) => name === 'react-router')
  if (!isChild) envDirs.set(root, envDir)
  return {
    isSilent: isChild,
    host: {
      name: 'react-router',
      envDir: envDirs.get(root),
      secretCure: 'Move it to a file whose name ends in .server.ts, and use that in a loader or an action.',
    },
  }
}
