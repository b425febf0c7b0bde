import { type Host, NO_FRAMEWORK } from './host.ts'

export const RSBUILD: Host = {
  ...NO_FRAMEWORK,
  title: 'Rsbuild',
  packages: ['@rsbuild/core'],
  config: 'rsbuild.config',
  entry: 'rsbuild',
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['public'],
  secretCure: 'Only the scripts of an environment with output.target "node" may hold a secret.',
}
