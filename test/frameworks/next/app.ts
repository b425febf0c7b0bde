import path from 'node:path'
import { PACKAGE_ROOT } from '../../support/app.ts'
import { start } from '../../support/frameworks.ts'

export const NEXT = path.join(import.meta.dirname, 'node_modules/next/dist/bin/next')

/** `agentUpgrade` would ask the npm registry. */
export const COMMON = `outputFileTracingRoot: ${JSON.stringify(PACKAGE_ROOT)}, experimental: { cpus: 1, agentUpgrade: false, turbopackFileSystemCacheForBuild: true }`

/** `config` is code, in which `common` holds what every app of the tests needs. */
export const configOf = (config: string, options: object = {}) => ({
  'next.config.js': `import withPlaceholders from 'unplugin-placeholders/next'
const common = { ${COMMON} }
export default withPlaceholders(${config}, ${JSON.stringify(options)})`,
})

export const LAYOUT = {
  'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>',
}

export const build = (dir: string, flags = '--turbopack', variables?: Record<string, string>) =>
  start(dir, [NEXT, 'build', ...flags.split(' ')], variables).result
