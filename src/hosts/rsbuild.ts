import { type Host, NO_FRAMEWORK } from './host.ts'
import { foldersIn, textsIn } from './setup.ts'

export const RSBUILD: Host = {
  ...NO_FRAMEWORK,
  title: 'Rsbuild',
  packages: ['@rsbuild/core'],
  configs: ['rsbuild.config'],
  setupIn(open) {
    const config = open('rsbuild.config')
    const names = Object.keys(Object(config.get('environments')))
    // An environment takes from the top of the config what it does not set itself.
    const environments = (names.length > 0 ? names : ['web']).map((name) => {
      const get = (option: string): unknown =>
        config.get(`environments.${name}.${option}`) ?? config.get(option)
      return {
        isServer: get('output.target') === 'node',
        entries: textsIn(get('source.entry') ?? './src/index'),
      }
    })
    const inBrowser = environments.flatMap(({ isServer, entries }) => (isServer ? [] : entries))
    return {
      root: config.texts('root')[0],
      publicFolders: foldersIn(config, 'server.publicDir.name'),
      serverEntries: environments
        .flatMap(({ entries }) => entries)
        .filter((entry) => !inBrowser.includes(entry)),
    }
  },
  entry: 'rsbuild',
  publicPrefixes: ['PUBLIC_'],
  publicFolders: ['public'],
  secretCure: 'Only the scripts of an environment with output.target "node" may hold a secret.',
}
