import { hasServerName } from './file-names.ts'
import { type Host, NO_FRAMEWORK } from './host.ts'

export const REACT_ROUTER: Host = {
  ...NO_FRAMEWORK,
  title: 'React Router',
  packages: ['@react-router/dev'],
  configs: ['react-router.config', 'vite.config'],
  publicFolders: ['public'],
  isServerFile: (file) => hasServerName(file) || file.name.includes('/.server/'),
  serverExports: ['loader', 'action', 'middleware', 'headers'],
  secretCure: 'Move it to a file whose name ends in .server.ts, and use that in a loader or an action.',
}
